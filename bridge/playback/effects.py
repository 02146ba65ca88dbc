"""The moving pictures of `send` and `demo`. Each is drawn for all fixtures at once."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Levels = NDArray[np.float64]
"""One row for each of the console's pixels: red, green, blue, warm and cold, from 0 to 1."""


class Cells(NamedTuple):
    """For each of the console's pixels: its place in its fixture, and how many that fixture has."""

    place: NDArray[np.intp]
    total: NDArray[np.intp]

    @classmethod
    def of(cls, sizes: Sequence[int]) -> "Cells":
        return cls(np.concatenate([np.arange(size) for size in sizes]), np.repeat(sizes, sizes))


Pattern = Callable[[Cells, int, float, Levels], Levels]
"""From the pixels, their number of channels, the seconds since the start and the chosen colour."""

CHANNEL_NAMES = ("red", "green", "blue", "warm white", "cold white")
CHANNEL_S = 1.0
_CHASE_PIXELS_PER_S = 10
_RAINBOW_S = 6.0

# As many hues as 8 bits can tell apart. Looking them up is several times faster than working them out.
_HUES = 6 * 255
_TURNS = (np.arange(_HUES)[:, None] / _HUES + np.array([0, 2 / 3, 1 / 3])) % 1
_WHEEL = np.pad(np.clip(np.abs(_TURNS * 6 - 3) - 1, 0, 1), ((0, 0), (0, 2)))


def solid(cells: Cells, width: int, seconds: float, colour: Levels) -> Levels:
    return np.tile(colour, (len(cells.place), 1))


def chase(cells: Cells, width: int, seconds: float, colour: Levels) -> Levels:
    levels = np.zeros((len(cells.place), 5))
    levels[cells.place == int(seconds * _CHASE_PIXELS_PER_S) % cells.total] = colour
    return levels


def rainbow(cells: Cells, width: int, seconds: float, colour: Levels) -> Levels:
    hues = cells.place * _HUES // cells.total - int(seconds / _RAINBOW_S * _HUES) % _HUES
    levels: Levels = (_WHEEL * colour.max()).take(hues, axis=0)
    return levels


def channels(cells: Cells, width: int, seconds: float, colour: Levels) -> Levels:
    levels = np.zeros((len(cells.place), 5))
    levels[:, int(seconds / CHANNEL_S) % width] = colour.max()
    return levels


PATTERNS: dict[str, Pattern] = {"solid": solid, "chase": chase, "rainbow": rainbow, "channels": channels}
