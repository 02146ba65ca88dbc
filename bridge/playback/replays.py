"""Loops the recordings that fixtures name as their loss look, for as long as one of them is lost."""

import time
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

from bridge.playback.player import Deck
from bridge.playback.playlist import Cue, Playlist, from_now, since
from bridge.playback.reader import NO_PATCH
from bridge.playback.stored_patch import ShowPatch


class Replays:
    def __init__(self, on_frame: Callable[[Path], None]) -> None:
        self.frames: dict[Path, bytes] = {}
        self._on_frame = on_frame
        self._decks: dict[tuple[Path, int, bool], Deck] = {}
        self._patch = NO_PATCH

    @property
    def faults(self) -> dict[Path, str]:
        return {path: fault for deck in self._decks.values() for path, fault in deck.faults.items()}

    def keep(self, wanted: Mapping[Path, int], is_in_step: bool, patch: ShowPatch) -> None:
        """Play exactly these, each for the show's first so many channels. In step, the wall clock gives the place."""
        keys = {(path, channels, is_in_step) for path, channels in wanted.items()}
        stale, self._patch = self._decks.keys() - (keys if patch == self._patch else ()), patch
        for key in stale:
            self._decks.pop(key).stop()
            path = key[0]
            last = self.frames.pop(path, None)
            if last and path in wanted:
                self.frames[path] = last.ljust(wanted[path], b"\0")  # until it has started again
        for key in keys - self._decks.keys():
            path, channels, _ = key
            position = since(0, time.time) if is_in_step else from_now(time.monotonic)
            self._decks[key] = Deck(
                partial(Playlist, [path], [(0, channels)], patch=patch), position, partial(self._show, path)
            )

    def _show(self, path: Path, cue: Cue | None) -> None:
        if cue and cue.frame and cue.frame != self.frames.get(path):
            self.frames[path] = cue.frame
            self._on_frame(path)
