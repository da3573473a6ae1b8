import os
import shutil
from argparse import ArgumentTypeError
from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.db import OperationalError, connection

from apps.core import migrating
from apps.core.selectors import has_exchange
from apps.operations.queues import QUEUES
from portal import processes, safety
from portal.home import private_folder


def _count(text: str) -> int:
    if not text.isdecimal() or not 1 <= int(text) <= 256:
        raise ArgumentTypeError("must be from 1 to 256")
    return int(text)


class Command(BaseCommand):
    help = "Become one process of an exchange whose PostgreSQL and Redis run by themselves."

    def add_arguments(self, parser: CommandParser) -> None:
        kinds = parser.add_subparsers(dest="kind", required=True)
        web = kinds.add_parser("web", help="the portal, the admin and the API")
        web.add_argument("--host", default=safety.LOOPBACK)
        web.add_argument("--port", type=int, default=8000)
        web.add_argument("--processes", type=_count, default=2)
        worker = kinds.add_parser("worker", help="a Celery worker for one queue")
        worker.add_argument("queue", choices=QUEUES)
        worker.add_argument("--processes", type=_count)
        kinds.add_parser("beat", help="Celery's scheduler; a second one is harmless")

    def handle(self, *args: Any, **options: Any) -> None:
        if missing := [name for name in ("DATABASE_URL", "REDIS_URL") if not os.environ.get(name)]:
            raise CommandError(f"Set {' and '.join(missing)}, or use `serve`, which needs neither.")
        _require_current_database()
        safety.require_safe(options.get("host", safety.LOOPBACK))
        connection.close()

        kind = options["kind"]
        name = f"{kind}-{options.get('port') or options.get('queue', '')}".rstrip("-")
        scratch = private_folder(settings.RUEDA_HOME / "run") / name
        shutil.rmtree(scratch, ignore_errors=True)
        scratch.mkdir(exist_ok=True)
        if kind == "web":
            command = processes.web(options["host"], options["port"], options["processes"])
        elif kind == "worker":
            command = processes.worker(options["queue"], options["processes"])
        else:
            command = processes.beat(scratch)
        environment = {"RUEDA_LOG_REQUESTS": "true", **processes.environment(scratch)}
        os.execve(command[0], command, environment)


def _require_current_database() -> None:
    try:
        applied = migrating.applied()
    except OperationalError as error:
        raise CommandError(f"The database does not answer: {error}") from error
    if applied and migrating.is_behind(applied):
        raise CommandError("The database is behind this release. Run `upgrade` first.")
    if migrating.is_ahead(applied):
        raise CommandError("The database belongs to a later release of Rueda.")
    if not has_exchange():
        raise CommandError("There is no exchange here yet. Run `init` or `restore` first.")
