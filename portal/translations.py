"""Compiles the catalogues at start-up, because a new machine has no `msgfmt`."""

import hashlib
import io
import os
from pathlib import Path

CATALOGUES = Path(__file__).parent / "locale"


def compiled_locale(home: Path) -> Path:
    """A folder for `LOCALE_PATHS`, named after the catalogues' content so that it is never stale."""
    sources = sorted(CATALOGUES.glob("*/LC_MESSAGES/*.po"))
    version = hashlib.sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()[:16]
    folder = home / "locale" / version
    for source in sources:
        target = folder / source.relative_to(CATALOGUES).with_suffix(".mo")
        if not target.exists():
            _compile(source, target)
    return folder


def _compile(source: Path, target: Path) -> None:
    from babel.messages import mofile, pofile

    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_suffix(f".{os.getpid()}")
    with draft.open("wb") as out:
        mofile.write_mo(out, pofile.read_po(io.BytesIO(source.read_bytes())))
    draft.replace(target)
