"""Picks a line's channels out of its universes."""

from collections.abc import Iterable

import numpy as np

from bridge.render.compiled import join_runs
from bridge.show.addressing import straight_runs
from bridge.show.parts import Fixture


class Patch:
    """The result is the fixtures' channels in order and without gaps, as the console sent them."""

    def __init__(self, fixtures: Iterable[Fixture]) -> None:
        runs = straight_runs(span for fixture in fixtures for span in fixture.spans)
        self.universes = sorted({run.universe for run in runs})
        rows = [(run.universe, run.slots.start, run.slots.stop - run.slots.start) for run in runs]
        self._runs = np.array(rows, np.intc).reshape(-1, 3).data
        self._size = sum(count for _, _, count in rows)

    def channels(self, levels: dict[int, bytes]) -> bytes:
        return join_runs(levels, self._runs, self._size)
