"""Changing a user's files so that a full disk or a kill leaves the old ones whole, and noticing a change."""

import contextlib
import errno
import itertools
import os
import secrets
import shutil
import stat
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from bridge.support.errors import UserError, reason


class Stamp(NamedTuple):
    """It differs once a file has been written to or replaced."""

    inode: int
    size: int
    changed_ns: int  # unlike the time of modification, no copy can set this back


def stamp_of(path: Path) -> Stamp | None:
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    return Stamp(status.st_ino, status.st_size, status.st_ctime_ns)


def real_path(path: Path) -> Path:
    """What is replaced, so that a link stays a link."""
    return Path(os.path.realpath(path))


def refuse_to_overwrite(path: Path) -> None:
    if os.path.lexists(path):
        raise UserError(f"{path} exists already. Choose another name, or add --force to replace it.")


def backup_name(path: Path) -> Path:
    """A Pi has no battery clock, so the time alone may come twice."""
    stem = f"{path.name}.{time.strftime('%Y%m%d-%H%M%S')}"
    names = (path.with_name(f"{stem}{f'-{n}' * (n > 1)}.bak") for n in itertools.count(1))
    return next(name for name in names if not os.path.lexists(name))


def write_atomically(path: Path, data: bytes, may_replace: bool = True) -> None:
    target = real_path(path)
    new = target.with_name(f".pixelbridge-{secrets.token_hex(4)}")
    try:
        try:
            prepare_file(new, data, target)
            (os.replace if may_replace else rename_unless_taken)(new, target)
        finally:
            new.unlink(missing_ok=True)
    except OSError as error:
        raise UserError(f"Cannot write {path}: {reason(error)}. Nothing was changed.") from None
    with contextlib.suppress(OSError):
        sync(target.parent)


def prepare_file(new: Path, content: bytes | Path, target: Path) -> None:
    """Puts `new` on the disk, with the owner and the rights of the `target` that it is to replace."""
    old = target.stat() if target.exists() else None
    if isinstance(content, Path):
        shutil.move(content, new)
    elif old and not (stat.S_ISREG(old.st_mode) and os.access(target, os.W_OK)):
        raise PermissionError("it is read-only, or not a regular file")
    else:
        mode = 0o600 if old else 0o666  # the old file may be closed to others
        with open(new, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            file.write(content)
    with opened(new) as descriptor:
        if old:
            # As far as we may. After an edit under sudo, the daemon's user must still be able to read the file.
            with contextlib.suppress(PermissionError):
                os.chown(descriptor, -1, old.st_gid)
                os.chown(descriptor, old.st_uid, -1)
            with contextlib.suppress(PermissionError):  # FAT has no rights
                os.chmod(descriptor, stat.S_IMODE(old.st_mode))
        os.fsync(descriptor)


def rename_unless_taken(source: Path, target: Path) -> None:
    """Raises FileExistsError, also for a file that appears at this very moment."""
    try:
        os.link(source, target)
    except OSError:  # it is taken, or this is FAT, which has no links
        if os.path.lexists(target):
            raise FileExistsError(errno.EEXIST, "another program has just made that file") from None
        os.rename(source, target)
    else:
        os.unlink(source)


def sync(path: Path) -> None:
    """Puts a file or a folder on the disk."""
    with opened(path) as descriptor:
        os.fsync(descriptor)


@contextlib.contextmanager
def opened(path: Path) -> Iterator[int]:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        yield descriptor
    finally:
        os.close(descriptor)
