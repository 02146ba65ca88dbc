"""Picks a line's channels out of its universes."""

from collections.abc import Iterable, Mapping

import numpy as np
from numpy.typing import NDArray

from bridge.show.addressing import Span
from bridge.show.model import Fixture
from bridge.show.schema import SLOTS


def straight_runs(fixtures: Iterable[Fixture]) -> list[Span]:
    """The fixtures' spans in order, with those that follow one another joined."""
    runs: list[Span] = []
    for span in (span for fixture in fixtures for span in fixture.spans):
        if runs and (runs[-1].universe, runs[-1].last + 1) == (span.universe, span.address):
            runs[-1] = runs[-1]._replace(length=runs[-1].length + span.length)
        else:
            runs.append(span)
    return runs


def slot_index(runs: Iterable[Span], universes: list[int]) -> NDArray[np.intp]:
    """Where each channel stands when the 512 slots of these universes are laid end to end."""
    starts = {universe: n * SLOTS - 1 for n, universe in enumerate(universes)}
    pieces = [np.arange(run.address, run.last + 1) + starts[run.universe] for run in runs]
    return np.concatenate(pieces).astype(np.intp) if pieces else np.zeros(0, np.intp)


class Patch:
    """The result is the fixtures' channels in order and without gaps, as the console sent them."""

    def __init__(self, fixtures: Iterable[Fixture]) -> None:
        runs = straight_runs(fixtures)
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
        joined = np.frombuffer(b"".join([levels[universe] for universe in self.universes]), np.uint8)
        return joined.take(self._index).tobytes()
