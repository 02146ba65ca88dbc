"""How a fixture's pixels lie along the wire."""

import numpy as np
from numpy.typing import NDArray

from bridge.show.maps import GAP
from bridge.show.model import Fixture


def positions(fixture: Fixture) -> NDArray[np.intp]:
    """For each pixel along the wire, its place in the picture, counted row by row, or GAP if it has none."""
    position = np.arange(fixture.pixels)
    if fixture.grid:
        leds = np.array(fixture.grid.leds)
        position[:] = GAP
        position[leds[leds != GAP]] = np.flatnonzero(leds != GAP)
    elif fixture.zigzag:
        row, column = np.divmod(position, fixture.zigzag)
        start = row * fixture.zigzag
        length = np.minimum(fixture.zigzag, fixture.pixels - start)  # the last row may be short
        position = start + np.where(row % 2, length - 1 - column, column)
    return position[::-1] if fixture.reverse else position


def cells(fixture: Fixture) -> NDArray[np.intp]:
    """For each pixel along the wire, which of the console's pixels it shows, or GAP."""
    return positions(fixture) // fixture.group
