"""Picks a line's channels out of its universes."""

from collections.abc import Iterable, Mapping

import numpy as np

from bridge.show.addressing import straight_runs
from bridge.show.channel_index import slot_index
from bridge.show.parts import Fixture
from bridge.show.rules.schema import SLOTS


class Patch:
    """The result is the fixtures' channels in order and without gaps, as the console sent them."""

    def __init__(self, fixtures: Iterable[Fixture]) -> None:
        runs = straight_runs(span for fixture in fixtures for span in fixture.spans)
        self.universes = sorted({run.universe for run in runs})
        self._slices = [(run.universe, run.slots) for run in runs]
        # Copying slices beats a gather until the patch is in many small pieces.
        scattered = len(runs) > 4 * len(self.universes) + 8
        self._index = slot_index(runs, self.universes) if scattered else None

    def channels(self, levels: Mapping[int, bytes]) -> bytes:
        if self._index is None:
            pieces = []
            for universe, slots in self._slices:
                pieces.append(levels[universe][slots])
            return b"".join(pieces)
        joined = np.frombuffer(
            b"".join([levels[universe].ljust(SLOTS, b"\0") for universe in self.universes]), np.uint8
        )
        return joined.take(self._index).tobytes()
