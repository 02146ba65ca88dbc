"""Plays a reel in a thread of its own, since the loop must not wait for an SD card."""

import asyncio
import contextlib
import threading
from collections.abc import Callable, Sequence
from pathlib import Path

from bridge.playback.playlist import Cue, Playlist, Position, Reel
from bridge.show.schedule import Item
from bridge.support.realtime import use_any_core

_RETRY_S = 1.0


class Deck:
    def __init__(
        self, playlist: Callable[[], Playlist], position: Position, on_cue: Callable[[Cue | None], None]
    ) -> None:
        """`playlist` is asked in the thread, and anew whenever a file has changed.

        `on_cue` is called on the loop. None says that the playlist has ended, or that none of it plays.
        """
        self.faults: dict[Path, str] = {}
        self.has_ended = False
        self.items: Sequence[Item] = ()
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
            while not self._stop.is_set():
                self.items = (playlist := self._playlist()).items
                with contextlib.closing(Reel(playlist)) as reel:
                    self._play(reel)

    def _play(self, reel: Reel) -> None:
        for cue in reel.cues(self._position, self._stop):
            self.faults, self.has_ended = dict(reel.faults), False
            self._hand_over(cue)
        if reel.is_empty or reel.has_ended:
            self.faults, self.has_ended = reel.faults, reel.has_ended
            self._hand_over(None)
            # What has ended may be a copy that is still being written.
            while not (self._stop.wait(_RETRY_S) or reel.is_empty or reel.has_changed()):
                pass

    def _hand_over(self, cue: Cue | None) -> None:
        self._is_taken.acquire()
        self._loop.call_soon_threadsafe(self._take, cue)

    def _take(self, cue: Cue | None) -> None:
        self._is_taken.release()
        if not self._stop.is_set():
            self._on_cue(cue)
