"""The way back from the fixtures' channels to universes, for sources that know no universes."""

from collections.abc import Iterable, Sequence

import numpy as np

from bridge.patch.channels import slot_index, straight_runs
from bridge.show.model import Fixture
from bridge.show.schema import SLOTS


class FlatMap:
    """Channels count through the fixtures in order, without gaps. Where two overlap, the first one's count."""

    def __init__(self, fixtures: Sequence[Fixture]) -> None:
        runs = straight_runs(fixtures)
        self.universes = sorted({run.universe for run in runs})
        self._rows = {universe: row for row, universe in enumerate(self.universes)}
        slots = slot_index(runs, self.universes)
        self.size = len(slots)
        self._run_ends = np.cumsum([run.length for run in runs])
        self._run_universes = [run.universe for run in runs]
        # A slot that no fixture reads points past the end, where `spread` finds a zero.
        channel_of_slot = np.full(len(self.universes) * SLOTS, self.size, np.int32)
        read, first_reader = np.unique(slots, return_index=True)
        channel_of_slot[read] = first_reader
        self._channel_of_slot = channel_of_slot.reshape(-1, SLOTS)

    def universes_between(self, start: int, stop: int) -> list[int]:
        first, last = self._run_ends.searchsorted([start, stop - 1], "right")
        return self._run_universes[first : last + 1]

    def spread(self, channels: bytes | bytearray, universes: Iterable[int]) -> dict[int, bytes]:
        levels = np.frombuffer(bytes(channels) + b"\0", np.uint8)
        return {u: levels.take(self._channel_of_slot[self._rows[u]]).tobytes() for u in universes}
