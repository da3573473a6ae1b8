"""Writes docs/workflows.md from the declared transitions. With --check, fails if it is stale."""

import os
import sys
from pathlib import Path

import django
from django.utils import translation

PAGE = Path(__file__).resolve().parent.parent / "docs/workflows.md"
INTRO = """# Workflows

`make docs` writes this page from the declared transitions. An action's name is its last word in the
portal's, the admin's and the API's URLs, with hyphens for underscores.
"""


def main() -> int:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")
    django.setup()
    from apps.core.workflow import WORKFLOWS, diagram

    with translation.override("en"):
        text = "\n".join(
            [INTRO, *(f"{diagram.markdown(WORKFLOWS[name])}\n" for name in sorted(WORKFLOWS))]
        )
    if "--check" not in sys.argv:
        PAGE.write_text(text, encoding="utf-8")
    elif PAGE.read_text(encoding="utf-8") != text:
        print("docs/workflows.md is stale: run `make docs`.")
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
