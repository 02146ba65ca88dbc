"""Notices that the show on the disk is no longer the one that runs."""

import asyncio
import contextlib
import time
from collections.abc import Iterator
from pathlib import Path

from bridge.show.load import load_show
from bridge.show.model import Show
from bridge.support.errors import UserError
from bridge.support.files import Stamp, stamp_of
from bridge.support.threads import in_thread

_LONGEST_START_S = 60.0
_CATCH_UP_S = 1.0


class FileWatch:
    """The files are read only when one has been touched, and then away from the loop."""

    def __init__(self) -> None:
        self._paths: list[Path] = []
        self._stamps: list[Stamp | None] = []
        self._reading: asyncio.Task[None] | None = None
        self._is_reloading = False

    def configure(self, show: Show) -> None:
        is_start = not self._paths
        self._paths = [show.path, *(path for path in show.files if path not in show.recordings)]
        self._show: Show = show
        self._version_on_disk: str | None = show.version
        stamps = list(map(stamp_of, self._paths))
        # A younger file may have been saved while the show was loading.
        if is_start and all(s and s.changed_ns / 1e9 < time.time() - _LONGEST_START_S for s in stamps):
            self._stamps = stamps

    @property
    def is_edited(self) -> bool:
        return self._version_on_disk != self._show.version

    @property
    def has_mistakes(self) -> bool:
        return self._version_on_disk is None

    @contextlib.contextmanager
    def reloading(self) -> Iterator[None]:
        """Around a reload, which reads the files itself. Reading them twice takes a small Pi seconds."""
        stamps, self._is_reloading = list(map(stamp_of, self._paths)), True
        try:
            yield
            self._stamps = stamps
        finally:
            self._is_reloading = False

    def check(self) -> None:
        if self._reading or self._is_reloading:
            return
        if (stamps := list(map(stamp_of, self._paths))) != self._stamps:
            self._stamps = stamps
            self._reading = asyncio.create_task(self._read(self._show))

    async def catch_up(self) -> None:
        """For a `status` that follows an edit at once. A large file is not waited for."""
        for _ in range(2):  # the first reading may have begun before the edit
            self.check()
            if self._reading and (await asyncio.wait([self._reading], timeout=_CATCH_UP_S))[1]:
                return

    async def _read(self, show: Show) -> None:
        try:
            version = await in_thread(lambda: _version_of(show.path))
        finally:
            self._reading = None
        if show is self._show:
            self._version_on_disk = version


def _version_of(path: Path) -> str | None:
    try:
        return load_show(path).version
    except UserError:
        return None
