"""A backup is a ZIP of `manifest.json`, `database.dump` (pg_dump's custom format) and any generated
`secret-key`. The dump is of one snapshot, and holds the documents, which live in the database."""

import json
import os
import shutil
import subprocess
import tempfile
import zipfile
from pathlib import Path
from typing import IO, Any

from django.conf import settings
from django.core.management import CommandError
from django.db import connection
from django.utils.crypto import salted_hmac
from psycopg import pq
from psycopg.conninfo import make_conninfo

from apps.core import clock, migrating
from portal import home
from portal.embedded import programs

FORMAT = 1
_MANIFEST, _DUMP, _KEY = "manifest.json", "database.dump", "secret-key"


def write(path: Path) -> None:
    """The file appears whole or not at all, and only its owner can read it."""
    dump = _tool("pg_dump", _server_version())
    manifest = {
        "format": FORMAT,
        "exchange": clock.exchange().name,
        "taken_at": clock.now().isoformat(timespec="seconds"),
        "pg_dump": programs.major_version(dump),
        "migrations": migrating.applied(),
        "key_check": _key_check(settings.SECRET_KEY),
    }
    with tempfile.NamedTemporaryFile(dir=path.parent, prefix=".backup-") as draft:
        with zipfile.ZipFile(draft, "w") as archive:
            archive.writestr(_MANIFEST, json.dumps(manifest))
            if _is_key_generated():
                archive.writestr(_KEY, settings.SECRET_KEY)
            with archive.open(_DUMP, "w", force_zip64=True) as member:
                _run([dump, "--format=custom"], into=member)
        draft.flush()
        os.fsync(draft.fileno())
        Path(draft.name).replace(path)
        Path(draft.name).touch()  # for the context manager to remove


def load(path: Path) -> dict[str, Any]:
    """Into an empty database, whole or not at all. Returns the manifest."""
    if connection.introspection.table_names():
        raise CommandError(
            "This database is not empty. Set RUEDA_HOME or DATABASE_URL to a new one."
        )
    try:
        with zipfile.ZipFile(path) as archive, tempfile.TemporaryDirectory() as folder:
            manifest: dict[str, Any] = json.loads(archive.read(_MANIFEST))
            key = archive.read(_KEY).decode() if _KEY in archive.namelist() else None
            _require_usable(manifest, key)
            restore = _tool("pg_restore", max(_server_version(), manifest["pg_dump"]))
            options = ["--single-transaction", "--no-owner", "--no-privileges", "--no-comments"]
            _run([restore, *options, archive.extract(_DUMP, folder)])
    except (zipfile.BadZipFile, KeyError, ValueError, TypeError) as error:
        raise CommandError(f"{path} is not a Rueda backup, or is damaged ({error}).") from error
    if key and _is_key_generated():
        home.replace_secret_key(settings.RUEDA_HOME, key)
    with connection.cursor() as cursor:
        cursor.execute("ANALYZE")
    return manifest


def _require_usable(manifest: dict[str, Any], key: str | None) -> None:
    if manifest["format"] > FORMAT or migrating.is_ahead(manifest["migrations"]):
        raise CommandError("This backup is from a later release of Rueda.")
    if key is None and _is_key_generated():
        raise CommandError(
            "This backup does not hold its secret key. Set RUEDA_SECRET_KEY to the one that it was made "
            "under, or to a new one if that is lost."
        )


def has_the_same_key(manifest: dict[str, Any]) -> bool:
    return _is_key_generated() or _key_check(settings.SECRET_KEY) == manifest["key_check"]


def _is_key_generated() -> bool:
    return not os.environ.get("RUEDA_SECRET_KEY")


def _key_check(key: str) -> str:
    return salted_hmac(__name__, "", secret=key, algorithm="sha256").hexdigest()


def _server_version() -> int:
    return int(connection.pg_version) // 10_000  # type: ignore[attr-defined]


def _tool(name: str, version: int) -> Path:
    if found := programs.postgres_tool(name, version):
        return found
    raise CommandError(f"Install {name} of PostgreSQL {version} or later.")


def _run(command: list[Any], into: IO[bytes] | None = None) -> None:
    """The password goes in the environment, where other users cannot read it."""
    known = {option.keyword.decode() for option in pq.Conninfo.get_defaults()}
    given = connection.get_connection_params()  # some of which are only for psycopg
    where = {name: value for name, value in given.items() if name in known}
    password = where.pop("password", None)
    environment = {**os.environ, **({"PGPASSWORD": str(password)} if password else {})}
    with (
        tempfile.TemporaryFile() as said,
        subprocess.Popen(
            [*command, "--no-password", "--dbname", make_conninfo("", **where)],
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE if into else subprocess.DEVNULL,
            stderr=said,
        ) as process,
    ):
        if into and process.stdout:
            shutil.copyfileobj(process.stdout, into)
        if process.wait():
            said.seek(0)
            raise CommandError(said.read().decode(errors="replace").strip())
