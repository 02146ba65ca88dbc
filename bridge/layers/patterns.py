"""Pictures that the operator puts over the console's: test patterns, identify and blackout."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bridge.show.chips.profiles import LETTERS
from bridge.show.model import Fixture

Overlay = NDArray[np.int16]
"""A string's levels in wire order, with CLEAR where the console's picture shows through."""

CLEAR = -1
_LEVEL = 96  # easy to see, and gentle on a supply that has not been sized yet


class Pattern(NamedTuple):
    paint: Callable[[Fixture, int], NDArray[np.int16]]  # a row for each pixel, or one for all; from the step
    step_s: float
    legend: str


def _lit(fixture: Fixture, letters: str, level: int = _LEVEL) -> NDArray[np.int16]:
    return np.array([level * (letter in letters) for letter in fixture.settings.order], np.int16)


def _order(fixture: Fixture, step: int) -> NDArray[np.int16]:
    order = fixture.settings.order
    return _lit(fixture, order[step % (len(order) + 1) :][:1])


def _whites(fixture: Fixture, step: int) -> NDArray[np.int16]:
    whites = LETTERS[3 : len(fixture.settings.order)]
    return _lit(fixture, [whites[:1] or "rgb", whites[-1:] or "rgb", ""][step % 3])


def _count(fixture: Fixture, step: int) -> NDArray[np.int16]:
    pixels = np.tile(_lit(fixture, "g", _LEVEL // 4), (fixture.pixels, 1))
    pixels[9::10], pixels[99::100], pixels[-1] = _lit(fixture, "r"), _lit(fixture, "b"), _lit(fixture, "rgb")
    return pixels


TESTS = {
    "order": Pattern(
        _order,
        2.0,
        "After a dark pause, each channel lights in wire order. Write down what you see as letters: r red, g green, "
        "b blue, w warm white, c cold white. Those letters are the string's order.",
    ),
    "whites": Pattern(
        _whites,
        2.0,
        "After a dark pause, warm white lights, then cold. If cold comes first, swap w and c in order.",
    ),
    "count": Pattern(
        _count,
        3600.0,
        "Every 10th pixel is red, every 100th blue, and a fixture's last is white. If the string goes on after the "
        "white one, raise pixels; if you see no white one, count to the end and lower it.",
    ),
}
IDENTIFY = Pattern(lambda fixture, step: _lit(fixture, "" if step % 2 else LETTERS), 0.3, "It blinks white.")
BLACKOUT = Pattern(lambda fixture, step: _lit(fixture, ""), 3600.0, "It is dark.")
