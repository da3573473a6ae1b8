"""The embedded servers trust whoever reaches their socket, so its folder is their only lock."""

import os
import socket
import stat
from pathlib import Path


class CannotStart(Exception):
    """An embedded server did not come up. The message says what the operator can do."""


def claim_folder(path: Path, owner: int | None = None) -> None:
    """Make `path` a folder that only `owner` (by default, this user) can enter."""
    path.mkdir(mode=0o700, exist_ok=True)
    found = path.lstat()
    if not stat.S_ISDIR(found.st_mode) or found.st_uid not in (os.getuid(), owner):
        raise CannotStart(f"{path} belongs to another user. Remove it, or change RUEDA_HOME.")
    path.chmod(0o700)
    if owner is not None:
        os.chown(path, owner, -1)


def is_listening(path: Path) -> bool:
    with socket.socket(socket.AF_UNIX) as probe:
        return probe.connect_ex(str(path)) == 0
