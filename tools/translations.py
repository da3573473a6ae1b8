"""Keeps the Spanish catalogue in step with the code, with no gettext programs installed.

python -m tools.translations           adds new messages and drops unused ones
python -m tools.translations --check   fails if any is missing, unused or has other placeholders
"""

import io
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import django
from babel.messages import Catalog, extract, pofile
from django.conf import settings
from django.utils.translation import templatize

ROOT = Path(__file__).resolve().parent.parent
CATALOGUE = ROOT / "portal/locale/es/LC_MESSAGES/django.po"

# A context, or "", and a text. A state whose Spanish must agree with its row has a context.
Message = tuple[str, str]

# Each function or class that takes a message, and which argument that is.
KEYWORDS: dict[str, Any] = {
    "pgettext_lazy": ((1, "c"), 2),
    **dict.fromkeys(("_", "gettext", "gettext_lazy", "Text")),
    **dict.fromkeys(("Problem", "Refusal", "NotAllowed", "Conflict", "Unknown", "Busy"), (2,)),
}
# What the admin's theme shows on Rueda's pages. It ships no Spanish of its own.
THEME = (
    "Apply Filters",
    "Expand row",
    "Filters",
    "No results found",
    "Reset filters",
    "Return to site",
    "This page yielded into no results. Create a new item or reset your filters.",
    "Type to search",
)
# Commands speak English, like their options.
_UNTRANSLATED = ("apps/calculators/", "/migrations/", "/management/")


def messages() -> Iterator[Message]:
    yield from (("", text) for text in THEME)
    paths = [
        *ROOT.glob("apps/**/*.py"),
        *ROOT.glob("portal/**/*.py"),
        *ROOT.glob("templates/**/*.html"),
    ]
    for path in paths:
        if any(part in path.relative_to(ROOT).as_posix() for part in _UNTRANSLATED):
            continue
        source = path.read_text(encoding="utf-8")
        if path.suffix == ".html":
            source = "\n".join(line.strip() for line in templatize(source).splitlines())
        for _line, text, _comments, context in extract.extract(
            "python", io.BytesIO(source.encode()), KEYWORDS
        ):
            yield context or "", str(text)


def placeholders(text: str) -> list[str]:
    return sorted(re.findall(r"%\(\w+\)s|%%|\{\}", text))


def main() -> int:
    settings.configure()
    django.setup()
    with CATALOGUE.open("rb") as file:
        entries = (entry for entry in pofile.read_po(file) if entry.id)
        known = {(entry.context or "", str(entry.id)): str(entry.string) for entry in entries}
    used = sorted(set(messages()))
    if "--check" in sys.argv:
        faults = [f"unused: {message}" for message in known.keys() - set(used)]
        for message in used:
            if not known.get(message):
                faults.append(f"untranslated: {message}")
            elif placeholders(known[message]) != placeholders(message[1]):
                faults.append(f"placeholders differ: {message}")
        print("\n".join(faults) or f"All {len(used)} messages are translated.")
        return bool(faults)
    catalogue = Catalog(locale="es")
    for context, text in used:
        catalogue.add(text, known.get((context, text), ""), context=context or None).flags.clear()
    body = io.BytesIO()
    pofile.write_po(body, catalogue, width=0, omit_header=True)
    header = (
        'msgid ""\nmsgstr ""\n"Language: es\\n"\n"Content-Type: text/plain; charset=utf-8\\n"\n\n'
    )
    CATALOGUE.write_bytes(header.encode() + body.getvalue().rstrip() + b"\n")
    return 0


if __name__ == "__main__":
    sys.exit(main())
