"""Putting several files in the place of others, so that all of it can be undone."""

import contextlib
import os
import shutil
import time
from collections.abc import Iterator, Mapping
from pathlib import Path


@contextlib.contextmanager
def swapped(files: Mapping[Path, Path]) -> Iterator[dict[Path, Path]]:
    """Moves each new file (a value) over its target (the key), in order, and back if the block raises.

    All that can fill the disk comes first, and then only renames: a target is never missing or half written.
    Gives the old files by their targets. They are deleted at the end, unless the block has moved them.
    """
    real = {target: Path(os.path.realpath(target)) for target in files}  # a link stays a link
    new = {target: _beside(path, "new") for target, path in real.items()}
    old = {target: _beside(path, "old") for target, path in real.items() if path.exists()}
    with contextlib.ExitStack() as tidy:
        for target, source in files.items():
            real[target].parent.mkdir(parents=True, exist_ok=True)
            tidy.callback(new[target].unlink, missing_ok=True)
            shutil.move(source, new[target])
            if target in old:
                tidy.callback(old[target].unlink, missing_ok=True)
                _duplicate(real[target], old[target])
                _copy_rights(real[target], new[target])
            _sync(new[target])
        with contextlib.ExitStack() as undo:
            for target, path in real.items():
                os.replace(new[target], path)
                undo.callback(_restore, old.get(target), path)
                _sync(path.parent)
            yield old
            undo.pop_all()


def keep_as_backup(old: Path, target: Path) -> Path:
    stamp = time.strftime("%Y%m%d-%H%M%S")
    backup, number = old.with_name(f"{target.name}.{stamp}.bak"), 1
    while os.path.lexists(backup):
        number += 1
        backup = old.with_name(f"{target.name}.{stamp}-{number}.bak")
    return old.rename(backup)


def _beside(path: Path, kind: str) -> Path:
    return path.with_name(f".{path.name}.{kind}")


def _duplicate(path: Path, to: Path) -> None:
    to.unlink(missing_ok=True)  # left by a power cut
    try:
        os.link(path, to)
    except OSError:  # FAT has no links
        shutil.copy2(path, to)
        _sync(to)


def _copy_rights(old: Path, new: Path) -> None:
    """The daemon's user must still be able to read it."""
    status = old.stat()
    with contextlib.suppress(PermissionError):
        shutil.copymode(old, new)
        os.chown(new, -1, status.st_gid)
        os.chown(new, status.st_uid, -1)


def _restore(old: Path | None, path: Path) -> None:
    if old:
        os.replace(old, path)
    else:
        path.unlink()
    _sync(path.parent)


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
