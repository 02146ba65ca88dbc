"""The one way in which a show and the files that it names are replaced: by a command, the page, RDM or a push."""

import contextlib
import fcntl
import os
import shutil
from collections.abc import Iterator
from pathlib import Path

from bridge.support.errors import UserError, reason
from bridge.support.files import backup_name, opened, prepare_file, real_path, rename_unless_taken, sync

_COMPARED_BYTES = 4_000_001  # more than a show may have


class Transaction:
    """Whenever the power goes, each file is whole, and the show names no file that is missing."""

    def __init__(self, show: Path) -> None:
        self.show = show
        self._seen = {show: self._state(show)}
        self._contents: dict[Path, bytes | Path] = {}
        self._to_back_up: set[Path] = set()

    def watch(self, path: Path) -> None:
        """From now on, a change to this file by another program makes the commit fail."""
        self._seen.setdefault(path, self._state(path))

    def put(self, path: Path, content: bytes | Path, back_up: bool = False) -> None:
        """A `content` that is a file is moved. Nothing is written before the commit."""
        self.watch(path)
        self._contents[path] = content
        if back_up and self._seen[path] is not None:
            self._to_back_up.add(path)

    def commit(self) -> None:
        with self.committed():
            pass

    @contextlib.contextmanager
    def committed(self) -> Iterator[list[Path]]:
        """Replaces the files, and puts the old ones back if the block raises. Gives the backups. Raises UserError.

        All that can fill the disk comes first, and then only renames, the show's last.
        """
        paths = sorted(self._contents, key=lambda path: path == self.show)
        backups = [backup_name(real_path(path)) for path in paths if path in self._to_back_up]
        with contextlib.ExitStack() as tidy, contextlib.ExitStack() as undo:
            for path in paths:
                with _explained(path):
                    self._prepare(path, tidy)
            for path, backup in zip(filter(self._to_back_up.__contains__, paths), backups, strict=True):
                with _explained(path):
                    undo.callback(backup.unlink, missing_ok=True)
                    duplicate(real_path(path), backup)
                    sync(backup.parent)
            for path in paths:
                with _explained(path):
                    self._replace(path, undo)
            self._contents, self._to_back_up = {}, set()
            yield backups
            undo.pop_all()

    def _prepare(self, path: Path, tidy: contextlib.ExitStack) -> None:
        target = real_path(path)
        target.parent.mkdir(parents=True, exist_ok=True)
        for kind in ("new", "old"):
            _beside(target, kind).unlink(missing_ok=True)  # left by a power cut
            tidy.callback(_beside(target, kind).unlink, missing_ok=True)
        prepare_file(_beside(target, "new"), self._contents[path], target)
        if target.exists():
            duplicate(target, _beside(target, "old"))

    def _replace(self, path: Path, undo: contextlib.ExitStack) -> None:
        target, is_new = real_path(path), self._seen[path] is None
        # A text editor knows nothing of the lock.
        if self._state(path) != self._seen[path]:
            raise UserError(f"Another program has changed {path} meanwhile. Nothing was changed: try again.")
        (rename_unless_taken if is_new else os.replace)(_beside(target, "new"), target)
        self._seen[path] = self._state(path)
        undo.callback(self._restore, path, is_new)
        sync(target.parent)

    def _restore(self, path: Path, is_new: bool) -> None:
        target = real_path(path)
        if self._state(path) != self._seen[path]:
            return  # somebody has saved it again, and that stays
        if is_new:
            target.unlink()
        else:
            os.replace(_beside(target, "old"), target)
        self._seen[path] = self._state(path)
        sync(target.parent)

    def _state(self, path: Path) -> object:
        """None where there is no file. A show goes by its bytes, as two saves can fall in one tick of the clock."""
        try:
            status = path.stat()
            if path == self.show and path.is_file():
                with path.open("rb") as file:
                    return file.read(_COMPARED_BYTES)
        except PermissionError:
            return "unreadable"
        except (OSError, ValueError):
            return None
        return status.st_ino, status.st_size, status.st_mtime_ns


@contextlib.contextmanager
def transaction(show: Path, wait: bool = True) -> Iterator[Transaction]:
    """Locks the folder in which the show really lies, so that writers by way of different links take turns too."""
    with contextlib.ExitStack() as stack:
        try:
            folder = stack.enter_context(opened(real_path(show).parent))
            fcntl.flock(folder, fcntl.LOCK_EX if wait else fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise UserError("Another push or edit is under way. Try again.") from None
        except OSError as error:
            raise UserError(f"{show}: cannot open its folder: {reason(error)}.") from None
        yield Transaction(show)


@contextlib.contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise UserError(f"Cannot write {path}: {reason(error)}. Nothing was changed.") from None


def _beside(path: Path, kind: str) -> Path:
    return path.with_name(f".{path.name}.{kind}")


def duplicate(path: Path, to: Path) -> None:
    """Without taking room, where the disk allows that."""
    try:
        os.link(path, to)
    except OSError:  # FAT has no links
        shutil.copy2(path, to)
        sync(to)
