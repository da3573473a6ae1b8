"""A real broker, with real Celery workers and beat on a test's own database."""

import os
import subprocess
import sys
import time
from pathlib import Path
from urllib.parse import quote

from celery import Celery
from django.conf import settings
from django.db import connection

from apps.operations.queues import BACKGROUND, QUEUES
from portal import schedule
from portal.embedded import broker
from portal.processes import beat, worker

MANAGE = Path(__file__).resolve().parent.parent / "manage.py"
_CELERY = [sys.executable, "-m", "celery", "-q", "-A", "portal.celery"]


def wait_for(condition):
    give_up = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < give_up
        time.sleep(0.1)


def is_anyone_blocked():
    with connection.cursor() as cursor:
        cursor.execute("SELECT EXISTS (SELECT FROM pg_locks WHERE NOT granted)")
        return cursor.fetchone()[0]


def environment():
    """For another process, on this test's database."""
    where = connection.settings_dict
    return {
        **os.environ,
        "DATABASE_URL": f"postgresql://postgres@{quote(where['HOST'], safe='')}/{where['NAME']}",
        "DJANGO_SETTINGS_MODULE": "portal.settings",
        "CELERY_SKIP_CHECKS": "1",
        "C_FORCE_ROOT": "1",
    }


class Workers:
    def __init__(self, stack):
        self._stack, self._environment = stack, environment()
        self.start_broker()
        app = stack.enter_context(Celery(broker=settings.CELERY_BROKER_URL, set_as_current=False))
        app.conf.update(task_routes=schedule.ROUTES, task_default_queue=BACKGROUND)
        self.send, self.redis = app.send_task, app.connection().default_channel.client

    def start_broker(self):
        self.broker = self._run(broker.command(settings.RUEDA_HOME))
        wait_for(lambda: broker.is_up(settings.RUEDA_HOME))

    def start(self, processes=1, queues=QUEUES):
        """A lone process does the work itself, so that killing it kills its task."""
        pool = ["--pool", "solo"] if processes == 1 else ["-c", str(processes)]
        command = [*_CELERY, "worker", "--without-mingle", "-Q", ",".join(queues), *pool]
        return self._run(command, has_children=processes > 1)

    def start_as_served(self, queue):
        return self._run(worker(queue), has_children=True)

    def start_beat(self, folder):
        return self._run(beat(folder))

    def have_taken_all(self):
        return not any(map(self.redis.llen, QUEUES))

    def _run(self, command, *, has_children=False):
        process = self._stack.enter_context(subprocess.Popen(command, env=self._environment))
        self._stack.callback(process.terminate if has_children else process.kill)
        return process
