"""Loops the recordings that fixtures name as their loss look, for as long as one of them is lost."""

import asyncio
import contextlib
import threading
from collections.abc import Callable, Mapping
from pathlib import Path

from bridge.errors import UserError
from bridge.scheduling import use_any_core

_RETRY_S = 5.0


class Replays:
    def __init__(self, on_frame: Callable[[Path], None]) -> None:
        self.frames: dict[Path, bytes] = {}
        self.faults: dict[Path, str] = {}
        self._on_frame = on_frame
        self._loop = asyncio.get_running_loop()
        self._playing: dict[tuple[Path, int], threading.Event] = {}

    def keep(self, wanted: Mapping[Path, int]) -> None:
        """Play exactly these, each for the show's first so many channels."""
        for path, channels in self._playing.keys() - wanted.items():
            self._playing.pop((path, channels)).set()
            self.faults.pop(path, None)
            last = self.frames.pop(path, None)
            if last and path in wanted:
                self.frames[path] = last.ljust(wanted[path], b"\0")  # until it has started again
        for path, channels in wanted.items() - self._playing.keys():
            stop = self._playing[path, channels] = threading.Event()
            # A thread of its own, since the loop must not wait for an SD card.
            threading.Thread(
                target=self._play, args=(path, channels, stop), name="replay", daemon=True
            ).start()

    def _play(self, path: Path, channels: int, stop: threading.Event) -> None:
        from bridge.playback.reader import paced_frames

        use_any_core()
        with contextlib.suppress(RuntimeError):  # the loop has closed
            while not stop.is_set():
                try:
                    for frame in paced_frames(path, [(0, channels)], True, stop):
                        self._loop.call_soon_threadsafe(self._show, path, stop, frame)
                except UserError as error:
                    self._loop.call_soon_threadsafe(self._fail, path, stop, str(error))
                    stop.wait(_RETRY_S)

    def _show(self, path: Path, stop: threading.Event, frame: bytes) -> None:
        if not stop.is_set():
            self.faults.pop(path, None)
            if frame != self.frames.get(path):
                self.frames[path] = frame
                self._on_frame(path)

    def _fail(self, path: Path, stop: threading.Event, fault: str) -> None:
        if not stop.is_set():
            self.faults[path] = fault
