"""The way from the fixtures' channels to universes, for sources that know no universes."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from bridge.inputs.compiled import SlotMap
from bridge.show.addressing import straight_runs
from bridge.show.channel_index import slot_index
from bridge.show.model import Show
from bridge.show.parts import Fixture
from bridge.show.rules.schema import SLOTS


class FlatMap:
    """Channels count through the fixtures in order, without gaps. Where two overlap, the first one's count."""

    def __init__(self, fixtures: Sequence[Fixture]) -> None:
        self._runs = straight_runs(span for fixture in fixtures for span in fixture.spans)
        self._starts = list(accumulate((run.length for run in self._runs), initial=0))
        self.universes = sorted({run.universe for run in self._runs})
        slots = slot_index(self._runs, self.universes)
        self.size = len(slots)
        channel_of_slot = np.full(len(self.universes) * SLOTS, -1, np.int32)  # for one that no fixture reads
        read, first_reader = np.unique(slots, return_index=True)
        channel_of_slot[read] = first_reader
        rows = zip(self.universes, channel_of_slot.reshape(-1, SLOTS), strict=True)
        self.slots = {universe: SlotMap(row.tolist()) for universe, row in rows}

    @classmethod
    def if_needed(cls, show: Show) -> "FlatMap":
        """An empty one for a show without DDP and MultiSync, as a large one takes long to make."""
        return cls(show.originals if show.ddp.enabled or show.multisync.enabled else [])

    def buffer(self, channels: bytes | bytearray = b"") -> bytearray:
        return bytearray(channels[: self.size].ljust(self.size, b"\0"))

    def pieces(self, start: int, stop: int) -> dict[int, range]:
        """For each universe that these channels reach, from the first to the last of them that it has."""
        pieces: dict[int, range] = {}
        for n in range(bisect_right(self._starts, start) - 1, bisect_right(self._starts, stop - 1)):
            universe = self._runs[n].universe
            first = pieces[universe].start if universe in pieces else max(start, self._starts[n])
            pieces[universe] = range(first, min(stop, self._starts[n + 1]))
        return pieces
