"""The lowest layer: what a fixture shows by its `on_loss`. Each look but `hold` takes the held levels' place."""

import math
import time
from collections import defaultdict
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from bridge.layers.box_channels import BoxChannels, Index, Levels, Mask, Section
from bridge.layers.fixture_state import State
from bridge.layers.layer import AT_ONCE, Layer, Look, OnChange
from bridge.playback.player import Player
from bridge.playback.playlist import Cue, Playlist, from_now, since
from bridge.playback.remap import Remap
from bridge.show.parts import Fixture
from bridge.support.text import some


@dataclass
class _Loop:
    """A recording, with the channels and the lines that play it."""

    playlist: Playlist
    channels: Index
    in_recording: Index
    lines: set[str]
    frame: Levels | None = None  # until the first has been read, what was shown stays


class LossLayer(Layer):
    def __init__(self, kind: str, on_change: OnChange, state: State) -> None:
        super().__init__(kind, on_change)
        self._state = state
        self._players: dict[Path, Player] = {}  # for as long as one of a file's fixtures has no source

    @property
    def faults(self) -> dict[Path, str]:
        return {path: fault for player in self._players.values() for path, fault in player.faults.items()}

    @property
    def playing(self) -> list[Path]:
        return [path for path, loop in self._loops.items() if loop.frame is not None]

    def configure(self, channels: BoxChannels, remap: Remap, now: float) -> None:
        super().configure(channels, remap, now)
        self.look = Look("", np.broadcast_to(True, len(self._state.held)), self._state.held)
        self.fade_s = np.array(channels.for_each(_fade_s), float)
        is_still = ~np.isnan(self.fade_s)
        self._still = (channels.channels_of(is_still), channels.join(_levels)) if is_still.any() else None
        users = defaultdict(list)
        for key, line in channels.lines.items() if channels.show.recordings else ():
            for fixture, start in zip(line.fixtures, line.starts + line.of_channels.start, strict=True):
                if isinstance(fixture.settings.on_loss, Path):
                    users[fixture.settings.on_loss].append((key, start, fixture))
        self._loops = {}
        for path, own in users.items():
            playlist = Playlist([path], [(0, max(f.end for *_, f in own))], patch=channels.patch)
            played = np.concatenate([np.arange(start, start + f.channels) for _, start, f in own])
            self._loops[path] = _Loop(
                playlist, played, channels.in_recording[played], {key for key, *_ in own}
            )
        self.tick(now)

    def refresh(self, section: Section) -> None:
        state, at = self._state, section.of_channels
        if self._still:
            is_still, levels = self._still
            np.copyto(state.held[at], levels[at], where=is_still[at] & ~state.is_driven[at])
        for loop in self._loops.values():
            self._hold(loop, slice(*np.searchsorted(loop.channels, [at.start, at.stop])))
        if self._loops:
            self.due_at = AT_ONCE
            self._on_change(())

    def tick(self, now: float) -> None:
        self.due_at, is_driven = math.inf, self._state.is_driven
        needed = {path: loop for path, loop in self._loops.items() if not is_driven[loop.channels].all()}
        for path in self._players.keys() - needed.keys():
            self._players.pop(path).stop()
            if path in self._loops:
                self._loops[path].frame = None
        for path, loop in needed.items():
            if path not in self._players:
                # The boxes of a site are in step because each takes its place from the wall clock.
                position = since(0, time.time) if self._channels.show.site else from_now(time.monotonic)
                self._players[path] = Player(self._delayed(position), partial(self._take, path))
            self._players[path].play(loop.playlist)

    def close(self) -> None:
        for player in self._players.values():
            player.stop()

    def name_on(self, fixtures: Mask) -> str | None:
        looks = (first.settings.on_loss for first, is_ours, _ in self._channels.runs(fixtures) if is_ours)
        words = (look.name if isinstance(look, Path) else look for look in dict.fromkeys(looks))
        return some((word if isinstance(word, str) else str(list(word)) for word in words), 3)

    def _take(self, path: Path, cue: Cue | None) -> None:
        if cue and cue.frame:
            loop = self._loops[path]
            loop.frame = np.frombuffer(cue.frame, np.uint8).take(loop.in_recording)
            self._hold(loop, slice(None))
            self._on_change(loop.lines)

    def _hold(self, loop: _Loop, part: slice) -> None:
        if loop.frame is not None:
            is_lost = ~self._state.is_driven[loop.channels[part]]
            self._state.held[loop.channels[part][is_lost]] = loop.frame[part][is_lost]


def _fade_s(fixture: Fixture) -> float:
    look = fixture.settings.on_loss
    if look == "hold" or isinstance(look, Path):
        return math.nan
    return fixture.settings.fade_seconds if look == "fade" else 0


def _levels(fixture: Fixture) -> bytes:
    look = fixture.settings.on_loss
    if isinstance(look, tuple):
        return b"\xff" * fixture.dimmer + bytes(look) * fixture.cells
    return bytes(fixture.channels)
