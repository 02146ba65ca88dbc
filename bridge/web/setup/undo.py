"""The page's latest changes, and how to take each back. The list ends with the daemon."""

import hashlib
import secrets
import shutil
import zlib
from pathlib import Path

from bridge.support.errors import UserError
from bridge.support.transaction import Transaction, duplicate

MAX_STEPS = 50
MAX_BYTES = 8_000_000  # of the older shows, compressed
MAX_REPLACED_FILES = 3  # each takes room on the card


class Step:
    """Made under the transaction's lock, before the commit."""

    def __init__(self, done: str, show: Path, new_show: bytes | None) -> None:
        self.id, self.done, self._show = secrets.token_hex(8), done, show
        old_show = show.read_bytes()
        self.old_show = b"" if new_show is None else zlib.compress(old_show)
        self._left = hashlib.sha256(old_show if new_show is None else new_show).digest()
        self.upload: Path | None = None
        self.replaced: Path | None = None
        self._upload_state: tuple[int, int] | None = None

    def note_upload(self, target: Path, staged: Path) -> None:
        """The file that it replaces is kept in the upload's own folder. Raises OSError."""
        self.upload, self._upload_state = target, _state(staged)
        if target.exists():
            self.replaced = staged.with_name(".replaced")
            duplicate(target, self.replaced)

    def obstacle(self) -> str | None:
        """The name of the file that is no longer as this step has left it."""
        if hashlib.sha256(self._show.read_bytes()).digest() != self._left:
            return "the show file"
        if self.upload and _state(self.upload) != self._upload_state:
            return self.upload.name
        return None

    def check(self) -> None:
        if changed := self.obstacle():
            raise UserError(f"Somebody has changed {changed} since, and an undo would throw that away.")

    def put_back(self, change: Transaction) -> None:
        """After `check`. Raises OSError."""
        if self.old_show:
            change.put(self._show, zlib.decompress(self.old_show))
        if self.upload and self.replaced:
            # The transaction uses its file up, also if it then fails.
            (copy := self.replaced.with_name(".again")).unlink(missing_ok=True)
            duplicate(self.replaced, copy)
            change.put(self.upload, copy)
        elif self.upload:
            self.upload.unlink()  # the show is as it was before this file came, and ran without it

    def forget(self) -> None:
        if self.replaced:
            shutil.rmtree(self.replaced.parent, ignore_errors=True)


class UndoList:
    """Its methods touch the card, so they are for a thread."""

    def __init__(self) -> None:
        self._steps: list[Step] = []

    @property
    def latest(self) -> Step | None:
        return next(iter(self._steps[-1:]), None)

    def add(self, step: Step) -> None:
        steps = self._steps
        steps.append(step)
        while (
            len(steps) > MAX_STEPS
            or sum(len(each.old_show) for each in steps) > MAX_BYTES
            or sum(bool(each.replaced) for each in steps) > MAX_REPLACED_FILES
        ):
            steps.pop(0).forget()

    def keeps(self, folder: Path) -> bool:
        return any(step.replaced and step.replaced.parent == folder for step in self._steps[:])

    def drop_latest(self) -> None:
        self._steps.pop().forget()


def _state(path: Path) -> tuple[int, int] | None:
    """Unlike a `Stamp`, it outlasts being put aside and back."""
    try:
        status = path.lstat()
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns
