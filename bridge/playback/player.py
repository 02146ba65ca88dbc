"""Plays all that comes from a file, in a thread of its own, since the loop must not wait for an SD card."""

import asyncio
import contextlib
import threading
from collections.abc import Callable, Sequence
from pathlib import Path

from bridge.playback.playlist import Cue, Playhead, Playlist, Position
from bridge.show.schedule import Item
from bridge.support.realtime import use_any_core

_RETRY_S = 1.0


class Player:
    def __init__(self, position: Position, on_cue: Callable[[Cue | None], None]) -> None:
        """`on_cue` is called on the loop. None says that the playlist has ended, or that none of it plays."""
        self.items: Sequence[Item] = ()  # that it has found
        self.faults: dict[Path, str] = {}
        self.has_ended = False
        self._position, self._on_cue = position, on_cue
        self._playlist: Playlist | None = None
        self._stop, self._is_taken = threading.Event(), threading.Semaphore()

    def play(self, playlist: Playlist) -> None:
        """In the place of another, as after a reload, it goes on at the same time."""
        if playlist != self._playlist:
            self.stop()
            # One frame waits for the loop at most.
            self._stop, self._is_taken = threading.Event(), threading.Semaphore()
            arguments = (playlist, asyncio.get_running_loop(), self._stop, self._is_taken)
            threading.Thread(target=self._run, args=arguments, name="player", daemon=True).start()
        self._playlist = playlist

    def stop(self) -> None:
        self._stop.set()
        self._is_taken.release()

    def _run(
        self,
        playlist: Playlist,
        loop: asyncio.AbstractEventLoop,
        stop: threading.Event,
        is_taken: threading.Semaphore,
    ) -> None:
        def take(cue: Cue | None, head: Playhead, faults: dict[Path, str]) -> None:
            is_taken.release()
            if not stop.is_set():
                self.items, self.faults, self.has_ended = head.items, faults, cue is None and head.has_ended
                self._on_cue(cue)

        def hand_over(cue: Cue | None, head: Playhead) -> None:
            is_taken.acquire()
            loop.call_soon_threadsafe(take, cue, head, dict(head.faults))

        use_any_core()
        with contextlib.suppress(RuntimeError):  # the loop has closed
            while not stop.is_set():
                with contextlib.closing(Playhead(playlist)) as head:
                    for cue in head.cues(self._position, stop):
                        hand_over(cue, head)
                    if head.is_empty or head.has_ended:
                        hand_over(None, head)
                        # What has ended may be a copy that is still being written.
                        while not (stop.wait(_RETRY_S) or head.is_empty or head.has_changed()):
                            pass
