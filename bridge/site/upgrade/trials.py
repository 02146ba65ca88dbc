"""The laptop's note of each box that got a release first, and has not been seen well since.

A box that has stopped answering cannot say so itself, and a later run would take it for one that is merely off.
"""

import contextlib
from collections.abc import Collection
from pathlib import Path

from bridge.support.errors import UserError
from bridge.support.files import write_atomically


class Trials:
    """A hidden file beside the show, with lines "NODE RELEASE". It exists only while it has any."""

    def __init__(self, show: Path, release: str) -> None:
        self.path, self._release = show.with_name(f".{show.name}.upgrading"), release
        self._lines: set[str] = set()
        with contextlib.suppress(OSError):
            self._lines = set(self.path.read_text(errors="replace").splitlines())

    def is_open(self, node: str) -> bool:
        return self._line(node) in self._lines

    def open(self, node: str) -> None:
        self._save(self._lines | {self._line(node)})

    def cancel(self, node: str) -> None:
        """For an install that has changed nothing."""
        self._save(self._lines - {self._line(node)})

    def close(self, nodes: Collection[str]) -> None:
        """For boxes that are well, whichever release they were tried with."""
        self._save({line for line in self._lines if line.partition(" ")[0] not in nodes})

    def _line(self, node: str) -> str:
        return f"{node} {self._release}"

    def _save(self, lines: set[str]) -> None:
        """The show's folder may be read-only, which must not prevent an upgrade."""
        if lines == self._lines:
            return
        self._lines = lines
        with contextlib.suppress(UserError, OSError):
            if lines:
                write_atomically(self.path, "".join(f"{line}\n" for line in sorted(lines)).encode())
            else:
                self.path.unlink()
