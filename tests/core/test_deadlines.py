import os
import subprocess
import sys
import time
from contextlib import ExitStack
from urllib.parse import quote

import pytest
from celery import Celery
from django.conf import settings
from django.db import connection

from apps.auctions.services import stages
from apps.contracts.models import Contract
from apps.core import tasks
from apps.core.models import AuditEntry, Deadline, Notice
from apps.core.services import deadlines
from apps.ledger.models import Entry
from portal.embedded import broker
from tests.market import BILL, THURSDAY, TUESDAY, WEDNESDAY, fresh, together


def test_deadlines_fire_in_due_order_each_as_of_its_due_time(market):
    late, early = market.announce(opens="10:00"), market.announce(opens="08:30")
    market.go(WEDNESDAY, "09:00")
    steps = AuditEntry.objects.filter(target="subscription").order_by("pk")
    assert [(step.subject_id, step.at) for step in steps] == [
        (str(a.pk), a.opens_at) for a in (early, late)
    ]


def test_a_deadline_that_raises_is_retried_and_holds_back_only_its_own_row(market, monkeypatch):
    broken, sound = market.announce(), market.announce(BILL)
    pricer = stages.Pricer

    def fail_for_one(auction):
        if auction.pk == broken.pk:
            raise RuntimeError("a sealed figure")
        return pricer(auction)

    monkeypatch.setattr(stages, "Pricer", fail_for_one)
    market.go(TUESDAY, "11:00")
    market.go(TUESDAY, "11:10")
    assert (fresh(broken).state, fresh(sound).state) == ("announced", "allotment")
    assert Deadline.objects.get(attempts=2).error == "RuntimeError"
    assert (
        Notice.objects.filter(
            user=market.user("operations"), wording__en__icontains="has failed"
        ).count()
        == 1
    )
    assert "have failed and are being retried" in market.browser("operations").get("/admin/").text
    monkeypatch.undo()
    market.go(TUESDAY, "11:20")
    assert fresh(broken).state == "allotment"
    market.verify()


def test_ticks_at_once_fire_each_deadline_once(committed):
    committed.allotted(("alfa", 5, 1000), code=BILL)
    committed.go(THURSDAY, "09:00", tick=False)
    assert (
        sum(together(*[lambda: deadlines.fire_due(wait=True)] * 3)) == 6
    )  # the close, and a batch's five
    committed.verify()


def wait_for(condition):
    give_up = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < give_up
        time.sleep(0.1)


@pytest.fixture
def celery(committed):
    """A real broker and a real worker with two processes, on this test's database."""
    where = connection.settings_dict
    url = f"postgresql://postgres@{quote(where['HOST'], safe='')}/{where['NAME']}"
    environment = {
        **os.environ,
        "DATABASE_URL": url,
        "DJANGO_SETTINGS_MODULE": "portal.settings",
        "CELERY_SKIP_CHECKS": "1",
    }
    worker = [
        sys.executable,
        "-m",
        "celery",
        "-q",
        "-A",
        "portal.celery",
        "worker",
        "-c",
        "2",
        "--without-mingle",
    ]
    with ExitStack() as stack:
        for command in (broker.command(settings.RUEDA_HOME), worker):
            process = stack.enter_context(subprocess.Popen(command, env=environment))
            stack.callback(process.terminate)
            wait_for(lambda: broker.is_up(settings.RUEDA_HOME))
        yield stack.enter_context(Celery(broker=settings.CELERY_BROKER_URL, set_as_current=False))


def test_a_task_delivered_twice_has_one_effect(committed, celery):
    committed.allotted(("alfa", 5, 1000), code=BILL)
    committed.go(THURSDAY, "09:00", tick=False)
    for _ in range(4):
        celery.send_task("apps.core.tasks.tick", task_id="the-same-message")
    queue = celery.connection().default_channel.client
    wait_for(
        lambda: (
            not Deadline.objects.exists() and not queue.llen("celery") and not queue.hlen("unacked")
        )
    )
    assert Contract.objects.get().state == "settled"
    assert (Entry.objects.filter(kind="settlement").count(), committed.balance("ALFA", BILL)) == (
        1,
        1000,
    )
    committed.verify()


def test_staff_are_warned_while_no_tick_runs(market):
    browser = market.browser("operations")
    assert "worker has not run" in browser.get("/admin/").text
    tasks.tick()
    assert "worker has not run" not in browser.get("/admin/").text
