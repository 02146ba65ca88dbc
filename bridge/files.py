"""Writing a user's file so that a full disk or a kill leaves the old one whole."""

import contextlib
import os
import stat
import tempfile
from pathlib import Path

from bridge.errors import UserError, reason


def refuse_to_overwrite(path: Path) -> None:
    if os.path.lexists(path):
        raise UserError(f"{path} exists already. Choose another name, or add --force to replace it.")


def write_atomically(path: Path, data: bytes) -> None:
    target = Path(os.path.realpath(path))  # a link stays a link
    try:
        _replace(target, data)
    except OSError as error:
        raise UserError(f"Cannot write {path}: {reason(error)}. Nothing was changed.") from None


def _replace(target: Path, data: bytes) -> None:
    old = target.stat() if target.exists() else None
    if old and not (stat.S_ISREG(old.st_mode) and os.access(target, os.W_OK)):
        raise PermissionError("it is read-only, or not a regular file")
    descriptor, name = tempfile.mkstemp(prefix=".pixelbridge-", dir=target.parent)
    try:
        with open(descriptor, "wb") as file:
            file.write(data)
            file.flush()
            if old:
                # After an edit under sudo, the daemon's user must still be able to read it.
                with contextlib.suppress(PermissionError):
                    os.fchown(descriptor, -1, old.st_gid)
                    os.fchown(descriptor, old.st_uid, -1)
            os.fchmod(descriptor, stat.S_IMODE(old.st_mode) if old else 0o666 & ~_umask())
            os.fsync(descriptor)
        os.replace(name, target)
    except BaseException:
        os.unlink(name)
        raise
    with contextlib.suppress(OSError):
        folder = os.open(target.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def _umask() -> int:
    mask = os.umask(0o077)
    os.umask(mask)
    return mask
