import http.client
import logging
import os
import socket
import tempfile
import time
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management import call_command
from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.db import connection
from django.utils import translation

from apps.core import clock
from apps.core.models import Exchange
from apps.core.rules.refusals import Refusal
from apps.operations.queues import QUEUES
from apps.operations.selectors import health
from apps.rulebook import shipped
from apps.sandbox import cast
from apps.sandbox.simulation import market
from portal import processes, safety
from portal.embedded import broker, postgres
from portal.home import is_root
from portal.supervisor import BROKER, Supervisor

_START_SECONDS = 300
# Celery would give six lines to this for each worker. `announce` says it once.
_QUIET_AS_ROOT = {"PYTHONWARNINGS": "ignore:You're running the worker with superuser privileges"}


class Command(BaseCommand):
    help = "Migrate, then run the web server, the Celery workers and beat until SIGINT or SIGTERM."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--demo", action="store_true", help="run a sandbox, seeding it if it is new"
        )
        parser.add_argument("--port", type=int, default=8000)
        parser.add_argument(
            "--host", default=safety.LOOPBACK, help="the address to listen on; not for a sandbox"
        )
        parser.add_argument(
            "--rulebook", choices=shipped.names(), help="for a new sandbox (default: bnv)"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        host, port = options["host"], options["port"]
        _require_free(host, port)
        url = os.environ.get("RUEDA_URL") or f"http://{safety.LOOPBACK}:{port}"
        settings.RUEDA_URL = url.rstrip("/")
        self.prepare(demo=options["demo"], rulebook=options["rulebook"])
        safety.require_safe(host)
        with (
            tempfile.TemporaryDirectory() as scratch,
            Supervisor(_QUIET_AS_ROOT | processes.environment(Path(scratch))) as supervisor,
        ):
            if self.start(supervisor, host, port, Path(scratch)):
                self.announce(url)
                connection.close()
                supervisor.watch(lambda: _keep_embedded_up(supervisor))
            elif not supervisor.stopping:
                raise CommandError("The exchange did not start: see the messages above.")

    def prepare(self, *, demo: bool, rulebook: str | None) -> None:
        call_command("upgrade")
        if not Exchange.objects.exists():
            if not demo:
                raise CommandError(
                    "There is no exchange here yet. Run `init --rulebook bnv`, or `serve --demo`."
                )
            self.stdout.write(
                f"Creating the sandbox and playing {market.DEMO_DAYS} days of history…"
            )
            self.stdout.flush()
        if demo:
            try:
                market.open_demo(rulebook_name=rulebook)
            except Refusal as refusal:
                raise CommandError(refusal) from refusal

    def start(self, supervisor: Supervisor, host: str, port: int, scratch: Path) -> bool:
        """True once a message has gone from beat through each worker, and the web server answers."""
        home = settings.RUEDA_HOME
        if _start_broker(supervisor) and not supervisor.wait_until(
            lambda: broker.is_up(home), _START_SECONDS
        ):
            return False
        started = time.monotonic()
        for queue in QUEUES:
            supervisor.start(f"{queue} worker", processes.worker(queue))
        supervisor.start("beat", processes.beat(scratch))
        supervisor.start("web server", processes.web(host, port))
        return supervisor.wait_until(
            lambda: _all_worked_since(started) and _answers(host, port), _START_SECONDS
        )

    def announce(self, url: str) -> None:
        lines = [
            f"\nRueda is running at {url}/  (Ctrl-C stops it; its data is in {settings.RUEDA_HOME})"
        ]
        if is_root():
            lines.append("It is running as root. Run a real exchange as a user of its own.")
        if clock.exchange().is_sandbox:
            lines.append(
                f"\nStart with the tour: {url}/sandbox/\nEvery password is: {cast.PASSWORD}\n"
            )
            with translation.override("en"):
                lines += [f"  {login.email:<30} {login.part}" for login in cast.OFFERED_LOGINS]
        self.stdout.write("\n".join(lines))
        self.stdout.flush()


def _require_free(host: str, port: int) -> None:
    try:
        socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        ).close()
    except (OSError, OverflowError) as error:
        raise CommandError(
            f"Cannot listen on {host}:{port} ({error}). Choose another with --port."
        ) from error


def _all_worked_since(started: float) -> bool:
    seconds = time.monotonic() - started
    return {queue for queue, ago in health.silences().items() if ago < seconds} >= set(QUEUES)


def _answers(host: str, port: int) -> bool:
    own = {"0.0.0.0": safety.LOOPBACK, "::": "::1"}.get(host, host)
    probe = http.client.HTTPConnection(own, port, timeout=5)
    try:
        probe.request("GET", "/healthz", headers={"Host": "localhost"})
        return probe.getresponse().status == 200
    except (OSError, http.client.HTTPException):
        return False
    finally:
        probe.close()


def _start_broker(supervisor: Supervisor) -> bool:
    """Whether it had to. Another `serve` of this home may be running one, for as long as it lasts."""
    home = settings.RUEDA_HOME
    if os.environ.get("REDIS_URL") or BROKER in supervisor.children or broker.is_up(home):
        return False
    supervisor.start(BROKER, broker.command(home))
    return True


def _keep_embedded_up(supervisor: Supervisor) -> None:
    _start_broker(supervisor)
    if not os.environ.get("DATABASE_URL"):
        try:
            postgres.ensure_started(settings.RUEDA_HOME)
        except postgres.CannotStart as error:
            logging.getLogger(__name__).error("%s Trying again.", error)
