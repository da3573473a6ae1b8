import http.client
import logging
import os
import socket
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management import call_command
from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.db import connection
from django.utils import translation

from apps.core import clock, selectors
from apps.core.models import Exchange
from apps.core.rules.refusals import Refusal
from apps.rulebook import shipped
from apps.rulebook.services import load_rulebook
from apps.sandbox import cast
from apps.sandbox.simulation import market
from portal.embedded import broker, postgres
from portal.supervisor import Supervisor

_LOOPBACK = "127.0.0.1"
_START_SECONDS = 300
_CELERY = [sys.executable, "-m", "celery", "--quiet", "-A", "portal.celery"]


class Command(BaseCommand):
    help = "Migrate, then run the web server, a Celery worker and beat until SIGINT or SIGTERM."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--demo", action="store_true", help="run a sandbox, seeding it if it is new"
        )
        parser.add_argument("--port", type=int, default=8000)
        parser.add_argument(
            "--host", default=_LOOPBACK, help="the address to listen on; not for a sandbox"
        )
        parser.add_argument(
            "--rulebook", choices=shipped.names(), help="for a new sandbox (default: bnv)"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        host, port = options["host"], options["port"]
        _require_free(host, port)
        url = os.environ.get("RUEDA_URL") or f"http://{_LOOPBACK}:{port}"
        settings.RUEDA_URL = url.rstrip("/")
        project = str(Path(__file__).resolve().parents[3])
        paths = os.pathsep.join(filter(None, [project, os.environ.get("PYTHONPATH")]))
        environment = {
            **os.environ,
            "RUEDA_URL": url,
            "RUEDA_HOME": str(settings.RUEDA_HOME),
            "PYTHONPATH": paths,
        }
        environment["CELERY_SKIP_CHECKS"] = "1"  # this command has just run them
        environment["C_FORCE_ROOT"] = "1"  # Celery's warning is about pickle, which is not accepted
        self.prepare(demo=options["demo"], rulebook=options["rulebook"])
        if clock.exchange().is_sandbox and host != _LOOPBACK:
            raise CommandError("A sandbox's logins are public, so it listens only on loopback.")
        with tempfile.TemporaryDirectory() as scratch, Supervisor(environment) as supervisor:
            if self.start(supervisor, host, port, scratch):
                self.announce(url)
                connection.close()
                supervisor.watch(lambda: _keep_embedded_up(supervisor))
            elif not supervisor.stopping:
                raise CommandError("The exchange did not start: see the messages above.")

    def prepare(self, *, demo: bool, rulebook: str | None) -> None:
        call_command("migrate", verbosity=0, skip_checks=True)
        if Exchange.objects.exists():
            load_rulebook()
        elif demo:
            self.stdout.write(
                f"Creating the sandbox and playing {market.DEMO_DAYS} days of history…"
            )
            self.stdout.flush()
        else:
            raise CommandError(
                "There is no exchange here yet. Run `init --rulebook bnv`, or `serve --demo`."
            )
        if demo:
            try:
                market.open_demo(rulebook_name=rulebook)
            except Refusal as refusal:
                raise CommandError(refusal) from refusal

    def start(self, supervisor: Supervisor, host: str, port: int, scratch: str) -> bool:
        """True once a tick has gone from beat through the worker, and the web server answers."""
        home = settings.RUEDA_HOME
        if _start_broker(supervisor) and not supervisor.wait_until(
            lambda: broker.is_up(home), _START_SECONDS
        ):
            return False
        quiet = ["--loglevel", "WARNING"]
        alone = ["--without-gossip", "--without-mingle", "--without-heartbeat"]
        supervisor.start("worker", [*_CELERY, "worker", "--concurrency", "2", *alone, *quiet])
        supervisor.start("beat", [*_CELERY, "beat", "--schedule", f"{scratch}/beat", *quiet])
        granian = [sys.executable, "-m", "granian", "--interface", "wsgi", "--log-level", "error"]
        threads = [
            "--blocking-threads",
            "8",
            "--backpressure",
            "512",
            "--workers-kill-timeout",
            "5",
        ]
        address = ["--host", host, "--port", str(port)]
        supervisor.start("web server", [*granian, *threads, *address, "portal.wsgi:application"])
        started = time.monotonic()
        return supervisor.wait_until(
            lambda: (
                selectors.has_ticked_within(time.monotonic() - started) and _answers(host, port)
            ),
            _START_SECONDS,
        )

    def announce(self, url: str) -> None:
        lines = [
            f"\nRueda is running at {url}/  (Ctrl-C stops it; its data is in {settings.RUEDA_HOME})"
        ]
        if clock.exchange().is_sandbox:
            lines.append(
                f"\nStart with the tour: {url}/sandbox/\nEvery password is: {cast.PASSWORD}\n"
            )
            with translation.override("en"):
                lines += [f"  {login.email:<28}{login.part}" for login in cast.OFFERED_LOGINS]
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


def _answers(host: str, port: int) -> bool:
    own = {"0.0.0.0": _LOOPBACK, "::": "::1"}.get(host, host)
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
    if os.environ.get("REDIS_URL") or "broker" in supervisor.children or broker.is_up(home):
        return False
    supervisor.start("broker", broker.command(home))
    return True


def _keep_embedded_up(supervisor: Supervisor) -> None:
    _start_broker(supervisor)
    if not os.environ.get("DATABASE_URL"):
        try:
            postgres.ensure_started(settings.RUEDA_HOME)
        except postgres.CannotStart as error:
            logging.getLogger(__name__).error("%s Trying again.", error)
