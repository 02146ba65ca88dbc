"""Takes what is known of fixtures from one patch to the next. They are found as in a recording."""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from bridge.playback.patch_matching import FILLING, FULL, RecordedChannels, match
from bridge.playback.stored_patch import stored_fixtures
from bridge.render.compiled import join_runs
from bridge.show.model import Show

T = TypeVar("T", bound=np.generic)


class Remap:
    def __init__(self, old: Show | None, new: Show) -> None:
        """For the channels of all fixtures, laid end to end, line by line."""
        fixtures = new.in_line_order
        self._size, self._count = sum(fixture.channels for fixture in fixtures), len(fixtures)
        before = stored_fixtures(old, old.in_line_order) if old else ()
        after = stored_fixtures(new, fixtures) if before else ()
        self._is_same = bool(before) and before == after
        self._runs: NDArray[np.intc] | None = None
        self._rounding: NDArray[np.uint8] | int = 0  # by how much each level may be off after a new depth
        if self._is_same or not after:
            return
        channels = match(before, after).channels
        starts = {fixture.name: stored.offset for fixture, stored in zip(fixtures, after, strict=True)}
        own = {f.name: slice(starts[f.name], starts[f.name] + f.channels) for f in fixtures}
        for fixture in fixtures:
            # A new mirror joins its original.
            if fixture.mirror in own and channels[own[fixture.name]].max() < 0:
                channels[own[fixture.name]] = np.resize(channels[own[fixture.mirror]], fixture.channels)
        self._runs = runs = _runs(channels)
        self._longest_new_run = int(runs[runs[:, 0] < 0, 2].max(initial=0))
        last = np.maximum.reduceat(channels, list(starts.values()))
        self._old_fixtures = np.searchsorted([fixture.offset for fixture in before], last, "right") - 1
        dimmers = np.full(self._size, FULL)  # the old one of each channel that has lost it
        self._rounding = np.zeros(self._size, np.uint8)
        for fixture, was in zip(fixtures, self._old_fixtures.tolist(), strict=True):
            if was >= 0 and before[was].bits != fixture.bits:
                cells = self._rounding[own[fixture.name]][fixture.dimmer :]
                cells[:] = np.resize([1, 255][: fixture.bits // 8], len(cells))
            if was >= 0 and before[was].dimmer and not fixture.dimmer:
                roles = np.resize(np.repeat([*fixture.roles], fixture.bits // 8), fixture.channels)
                dimmers[own[fixture.name]] = np.where(roles == "t", FULL, before[was].offset)
        self._undimmed = np.flatnonzero(dimmers != FULL)
        self._dropped_dimmers = dimmers[self._undimmed]

    def levels(self, old: NDArray[np.uint8]) -> NDArray[np.uint8]:
        """New pixels are dark, and so stay those that a dimmer has kept dark."""
        if self._runs is None:
            return self.channels(old, 0)
        new = self._moved(old, FILLING)
        if len(self._undimmed):
            new[self._undimmed] = new[self._undimmed] * old[self._dropped_dimmers].astype(np.uint16) // 255
        return new

    def rounded_to(self, new: NDArray[np.uint8], moved: NDArray[np.uint8]) -> NDArray[np.uint8]:
        """`moved`, but with the levels of `new` where the two differ only by the rounding to another depth."""
        return np.where(np.maximum(moved, new) - np.minimum(moved, new) <= self._rounding, new, moved)

    def channels(self, old: NDArray[T], new: int) -> NDArray[T]:
        """`old` has a byte for each channel."""
        if self._runs is None:
            if self._is_same:
                return old
            # Zeros take no memory until they are written to.
            return np.full(self._size, new, old.dtype) if new else np.zeros(self._size, old.dtype)
        return self._moved(old, bytes([new]) * len(FILLING))

    def fixtures(self, old: NDArray[np.float64]) -> NDArray[np.float64]:
        """New ones get 0."""
        if self._runs is None:
            return old if self._is_same else np.zeros(self._count)
        return np.append(old, 0)[self._old_fixtures]

    def _moved(self, old: NDArray[T], filling: bytes) -> NDArray[T]:
        """It runs between two frames, so it copies whole runs."""
        assert self._runs is not None
        origins = {n: bytes([filling[n]]) * self._longest_new_run for n in range(-len(filling), 0)}
        moved = join_runs(origins | {0: old.tobytes()}, self._runs.data, self._size)
        return np.frombuffer(bytearray(moved), old.dtype)


def _runs(channels: RecordedChannels) -> NDArray[np.intc]:
    """For `join_runs`. Each comes from the old channels (0), or from one of the places in FILLING."""
    origins, places = np.minimum(channels, 0), np.maximum(channels, 0)
    goes_on = (np.diff(origins) == 0) & ((origins[1:] < 0) | (np.diff(places) == 1))
    starts = np.flatnonzero(np.append(True, ~goes_on))
    counts = np.diff(starts, append=len(channels))
    return np.column_stack([origins[starts], places[starts], counts]).astype(np.intc)
