"""The `rueda` entry point."""

import os
import signal
import sys
from contextlib import nullcontext

# These need no database, so the embedded one is not started for them.
_OFFLINE = ("help", "--help", "-h", "version", "--version", "check", "spectacular")


def main() -> None:
    command = sys.argv[1] if len(sys.argv) > 1 else "help"
    if command == "calc":
        from apps.calculators import cli

        sys.exit(cli.main(sys.argv[2:]))

    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")
    from django.core.management import execute_from_command_line

    from portal.embedded import postgres
    from portal.home import home

    # By default SIGTERM would end this process without stopping the database that it started.
    signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(128 + number))
    offline = command in _OFFLINE or "--help" in sys.argv or os.environ.get("DATABASE_URL")
    try:
        with nullcontext() if offline else postgres.running(home()):
            execute_from_command_line(sys.argv)
    except postgres.CannotStart as error:
        sys.exit(str(error))
    except KeyboardInterrupt:
        sys.exit(128 + signal.SIGINT)
