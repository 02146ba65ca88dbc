"""How a fixture's pixels lie along the wire, and among its channels."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from bridge.show.maps import GAP
from bridge.show.parts import Fixture

_FOOTPRINT = np.dtype(
    [(key, np.int32) for key in ("cells", "roles", "size", "has_dimmer", "has_temperature")]
)


def footprints(fixtures: Iterable[Fixture]) -> NDArray[np.void]:
    """What the compiled fades need to know of each one's channels."""
    rows = [(f.cells, len(f.roles), f.bits // 8, f.dimmer, "t" in f.roles) for f in fixtures]
    return np.array(rows, _FOOTPRINT)


def positions(fixture: Fixture) -> NDArray[np.intp]:
    """For each pixel along the wire, its place among those that the console sends, or GAP if it has none.

    The console counts row by row, but where a map's gaps take no channels, by the map's own numbers.
    """
    position = np.arange(fixture.pixels)
    if grid := fixture.grid:
        position[:] = GAP
        position[list(grid.pixels)] = grid.places if fixture.gaps else grid.pixels
    elif fixture.zigzag:
        row, column = np.divmod(position, fixture.zigzag)
        start = row * fixture.zigzag
        length = np.minimum(fixture.zigzag, fixture.pixels - start)  # the last row may be short
        position = start + np.where(row % 2, length - 1 - column, column)
    return position[::-1] if fixture.reverse else position


def cells(fixture: Fixture) -> NDArray[np.intp]:
    """For each pixel along the wire, which of the console's pixels it shows, or GAP."""
    return positions(fixture) // fixture.group
