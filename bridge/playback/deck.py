"""Plays a reel in a thread of its own, since the loop must not wait for an SD card."""

import asyncio
import contextlib
import threading
from collections.abc import Callable
from pathlib import Path

from bridge.playback.reel import Cue, Playlist, Position, Reel
from bridge.scheduling import use_any_core

_RETRY_S = 1.0


class Deck:
    def __init__(self, playlist: Playlist, position: Position, on_cue: Callable[[Cue | None], None]) -> None:
        """`on_cue` is called on the loop. None says that the playlist has ended, or that none of it plays."""
        self.faults: dict[Path, str] = {}
        self.has_ended = False
        self._playlist, self._position, self._on_cue = playlist, position, on_cue
        self._loop = asyncio.get_running_loop()
        self._stop = threading.Event()
        self._is_taken = threading.Semaphore(1)  # one frame waits for the loop at most
        threading.Thread(target=self._run, name="deck", daemon=True).start()

    def stop(self) -> None:
        self._stop.set()
        self._is_taken.release()

    def _run(self) -> None:
        use_any_core()
        with contextlib.suppress(RuntimeError):  # the loop has closed
            while not (self._stop.is_set() or self.has_ended):
                with contextlib.closing(Reel(self._playlist)) as reel:
                    self._play(reel)

    def _play(self, reel: Reel) -> None:
        for cue in reel.cues(self._position, self._stop):
            self.faults = dict(reel.faults)
            self._hand_over(cue)
        if reel.is_empty or reel.has_ended:
            self.faults, self.has_ended = reel.faults, reel.has_ended
            self._hand_over(None)
            self._stop.wait(_RETRY_S * reel.is_empty)

    def _hand_over(self, cue: Cue | None) -> None:
        self._is_taken.acquire()
        self._loop.call_soon_threadsafe(self._take, cue)

    def _take(self, cue: Cue | None) -> None:
        self._is_taken.release()
        if not self._stop.is_set():
            self._on_cue(cue)
