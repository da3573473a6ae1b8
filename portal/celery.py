"""The Celery application."""

import os
from typing import Any

from celery import Celery, signals
from django.db import close_old_connections

from apps.operations import logs

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")

app = Celery("rueda")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()


@signals.setup_logging.connect
def keep_djangos_logging(**options: Any) -> None:
    """While this signal has a receiver, Celery installs no handlers of its own."""


@signals.task_prerun.connect
def name_the_task(task_id: str, **options: Any) -> None:
    logs.request_id.set(task_id)


@signals.task_prerun.connect
@signals.task_postrun.connect
def check_the_connection(task: Any, **options: Any) -> None:
    """As around a request: one that is old or broken is replaced."""
    if not task.request.is_eager:
        close_old_connections()
