#!/usr/bin/env python3
"""Rueda's command line in a checkout. Installed, the same thing is called `rueda`."""

import os
import sys
from importlib.util import find_spec
from pathlib import Path

if __name__ == "__main__":
    own_environment = Path(__file__).resolve().parent / ".venv"
    if find_spec("django_fsm") is None and Path(sys.prefix) != own_environment:
        python = own_environment / "bin" / "python"
        if not python.exists():
            sys.exit("Rueda's requirements are not installed. Run `make setup` first.")
        os.execv(python, [str(python), *sys.argv])

    from portal.cli import main

    main()
