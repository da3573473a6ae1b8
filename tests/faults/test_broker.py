"""A worker outlives its broker, whatever it is doing when the broker dies."""

import time

from django.db import connection

from apps.operations.models import Heartbeat
from apps.operations.queues import DEADLINES
from apps.operations.tasks import note_pulse
from tests.market import held_open
from tests.workers import is_anyone_blocked, wait_for


def hold_the_pulses():
    with connection.cursor() as cursor:
        cursor.execute("LOCK TABLE operations_heartbeat IN SHARE MODE")


def test_a_worker_that_starts_a_task_while_the_broker_is_down_takes_more_once_it_is_back(workers):
    def send(name):
        workers.send(note_pulse.name, [name], queue=DEADLINES)

    worker = workers.start_as_served(DEADLINES)
    with held_open(hold_the_pulses):
        send("running")
        wait_for(is_anyone_blocked)
        send("fetched")
        wait_for(workers.have_taken_all)
        time.sleep(0.5)  # for the worker to put it aside
        workers.broker.kill()
        workers.broker.wait()
    wait_for(Heartbeat.objects.filter(queue="fetched").exists)
    workers.start_broker()
    send("afterwards")
    wait_for(Heartbeat.objects.filter(queue="afterwards").exists)
    assert worker.poll() is None
