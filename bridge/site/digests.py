"""The SHA-256 of a show's files. That of a large one is remembered beside the show until the file changes."""

import contextlib
import hashlib
import json
import time
from pathlib import Path

from bridge.support.errors import UserError, reason
from bridge.support.files import real_path, stamp_of, write_atomically

SMALL_BYTES = 256_000  # these are read every time
_CLOCK_TICK_S = 2.0  # FAT's. A file that is written twice within a tick keeps its stamp


def digest_of(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def read_digest(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise UserError(f"Cannot read {path}: {reason(error)}.") from None


class Digests:
    def __init__(self, show: Path) -> None:
        self._file = show.with_name(f".{show.name}.digests")
        self._known: dict[str, list[object]] = {}  # by path: the stamp, and then the digest
        with contextlib.suppress(OSError, ValueError, TypeError, AttributeError):
            stored = json.loads(self._file.read_bytes())
            self._known = {path: list(row) for path, row in stored.items() if Path(path).exists()}

    def of(self, path: Path) -> str | None:
        """None where there is no file. Raises UserError."""
        if not (stamp := stamp_of(path)):
            return None
        if not path.is_file():
            raise UserError(f"{path} is not a regular file.")
        row = self._known.get(str(real_path(path)), [])
        if row[:-1] == list(stamp):
            return str(row[-1])
        is_settled = abs(time.time() - stamp.changed_ns / 1e9) > _CLOCK_TICK_S
        digest = read_digest(path)
        if is_settled and stamp_of(path) == stamp:
            self.remember({path: digest})  # at once, so that a run which is cut short has not read in vain
        return digest

    def remember(self, digests: dict[Path, str]) -> None:
        rows: dict[str, list[object]] = {
            str(real_path(path)): [*stamp, digest]
            for path, digest in digests.items()
            if (stamp := stamp_of(path)) and stamp.size > SMALL_BYTES
        }
        if rows:
            self._known |= rows
            with contextlib.suppress(UserError):  # they are then read again
                write_atomically(self._file, json.dumps(self._known).encode())
