"""Takes what is known of fixtures from one patch to the next. They are found as in a recording."""

from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from bridge.playback.matching import FILLING, match
from bridge.playback.stored_patch import stored_fixtures
from bridge.show.model import Fixture, Show

T = TypeVar("T", bound=np.generic)


class Remap:
    def __init__(self, old: Show | None, new: Show, fixtures_of: Callable[[Show], Sequence[Fixture]]) -> None:
        """For the channels of `fixtures_of`, laid end to end."""
        fixtures = fixtures_of(new)
        self._size, self._count = sum(fixture.channels for fixture in fixtures), len(fixtures)
        if old is None:
            self._is_same, self._channels = False, None
            return
        before, after = stored_fixtures(old, fixtures_of(old)), stored_fixtures(new, fixtures)
        self._is_same = before == after
        self._channels = match(before, after).channels if before and after and not self._is_same else None
        if self._channels is not None:
            last = np.maximum.reduceat(self._channels, [fixture.offset for fixture in after])
            self._fixtures = np.searchsorted([fixture.offset for fixture in before], last, "right") - 1

    def levels(self, old: NDArray[np.uint8]) -> NDArray[np.uint8]:
        """New pixels are dark."""
        if self._channels is None:
            return old if self._is_same else np.zeros(self._size, np.uint8)
        return np.append(old, np.frombuffer(FILLING, np.uint8))[self._channels]

    def channels(self, old: NDArray[T], new: int) -> NDArray[T]:
        if self._channels is None:
            return old if self._is_same else np.full(self._size, new, old.dtype)
        return np.append(old, np.full(len(FILLING), new, old.dtype))[self._channels]

    def fixtures(self, old: NDArray[np.float64]) -> NDArray[np.float64]:
        """New ones get 0."""
        if self._channels is None:
            return old if self._is_same else np.zeros(self._count)
        return np.append(old, 0)[self._fixtures]
