"""What a box remembers of the last push, in hidden files beside its show. It tells an edit from an old copy."""

import contextlib
from collections.abc import Iterable
from pathlib import Path

from bridge.site.digests import digest_of
from bridge.support.errors import UserError
from bridge.support.files import write_atomically
from bridge.support.textfile import decode


class LastPush:
    def __init__(self, show: Path) -> None:
        self._record = show.with_name(f".{show.name}.pushed")
        self._copy = show.with_name(f".{show.name}.base")
        self.digests: set[str] = set()  # of all its files
        with contextlib.suppress(OSError):
            self.digests = set(self._record.read_text(errors="replace").split())

    def show_text(self) -> str | None:
        """None after a push that an earlier release has received, which kept no copy."""
        with contextlib.suppress(OSError, UnicodeError):
            if digest_of(data := self._copy.read_bytes()) in self.digests:
                return decode(data).text
        return None

    def save(self, digests: Iterable[str], show: bytes) -> None:
        """Without them a push makes a needless backup and a pull merges nothing, so a failure is no error."""
        with contextlib.suppress(UserError, OSError):
            write_atomically(self._record, "".join(f"{digest}\n" for digest in digests).encode())
            self._copy.touch(0o600)  # a show may hold a password
            write_atomically(self._copy, show)
