"""The moving looks. Each is a palette, and a function that says where in it each cell is at a time.

They keep no state and draw no random numbers, so all boxes show the same picture at the same instant.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bridge.playback.palette import Palette
from bridge.show.schedule import Colour

ROWS = 2048  # of a palette

Values = NDArray[np.float64]


class Cells(NamedTuple):
    """Where each of the cells lies. Distances are counted in cells."""

    along: Values  # in the effect's direction, across all its fixtures
    height: Values  # from 0 to 1: up a matrix, or along a string
    across: Values  # at right angles to the height
    number: Values  # rises by one from cell to cell of a fixture, and is far from that of any other fixture
    length: Values | float  # of the whole


class Effect(NamedTuple):
    palette: Callable[[Palette], Palette]  # from the scene's colours
    places: Callable[
        [Cells, Values | float, float], Values
    ]  # from size and seconds; 0 to 1 is the palette, once
    colours: tuple[Colour, ...]  # for a scene that gives none
    size: float | None = None  # likewise; None is the whole length
    takes_turns: bool = False  # each colour has a whole round of its own


_SHARES = np.arange(ROWS) / ROWS
_TOP = 1 - 1 / ROWS
_BLACK = np.zeros((1, 5))


def _scatter(numbers: Values) -> Values:
    """From 0 to 1, with no likeness between neighbours. Whole numbers, as every processor agrees on those."""
    mixed = numbers.astype(np.int64).astype(np.uint32) + np.uint32(1)
    for factor in (0x9E3779B1, 0x85EBCA6B, 0xC2B2AE35):
        mixed = (mixed ^ mixed >> np.uint32(15)) * np.uint32(factor)
    return np.asarray(mixed / 2**32)


_KNOTS, _STEPS = 1024, 64
_EASE = (1 - np.cos(np.pi * np.arange(_STEPS) / _STEPS)) / 2
_VALUES = _scatter(np.arange(_KNOTS, dtype=float))
_NOISE = (np.outer(_VALUES, 1 - _EASE) + np.outer(np.roll(_VALUES, -1), _EASE)).ravel()


def _noise(at: Values) -> Values:
    """Wanders smoothly between 0 and 1, with a new aim at each whole number."""
    return np.asarray(_NOISE.take((at * _STEPS).astype(np.int64) & len(_NOISE) - 1))


def _ramp(colours: Palette) -> Palette:
    """From the first to the last."""
    stops = np.linspace(0, 1, len(colours))
    return np.column_stack([np.interp(_SHARES, stops, column) for column in colours.T])


def _ring(colours: Palette) -> Palette:
    """And back to the first."""
    return _ramp(np.concatenate([colours, colours[:1]]))


def _each(shape: Callable[[Values], Values]) -> Callable[[Palette], Palette]:
    """One colour after the other, each with this brightness over its part of the palette."""

    def palette(colours: Palette) -> Palette:
        which, within = np.divmod(_SHARES * len(colours), 1)
        return np.asarray(colours[which.astype(int)] * shape(within)[:, None])

    return palette


def _swell(least: float) -> Callable[[Values], Values]:
    return lambda share: least + (1 - least) * np.sin(np.pi * share) ** 2


def _travelling(period_s: float) -> Callable[[Cells, Values | float, float], Values]:
    return lambda cells, size, seconds: cells.along / size - seconds / period_s


def _chase(cells: Cells, size: Values | float, seconds: float) -> Values:
    """One cell in each `size` is lit, and they step on ten times a second."""
    which, behind = np.divmod(
        np.rint(cells.along).astype(np.int64) - int(seconds * 10), np.rint(size).astype(np.int64)
    )
    return np.asarray(np.where(behind == 0, (which % _CHASE_TURNS + 1.5) / ROWS, 0))


_CHASE_TURNS = 1680  # which up to 8 colours, and most larger numbers, go into evenly


def _chase_palette(colours: Palette) -> Palette:
    return np.concatenate([_BLACK, np.resize(colours, (ROWS - 1, 5))])


def _breathe(cells: Cells, size: Values | float, seconds: float) -> Values:
    return np.full(len(cells.along), seconds / 6)


def _twinkle(cells: Cells, size: Values | float, seconds: float) -> Values:
    """Each cell has a pace of its own, of 3 to 6 s for a round."""
    number = np.floor(cells.number / size)
    return (seconds / 6) * (1 + _scatter(number)) + _scatter(number + 0x10000) * _KNOTS


def _candle(cells: Cells, size: Values | float, seconds: float) -> Values:
    flame = _scatter(np.floor(cells.number / size)) * _KNOTS
    return _TOP * (0.6 * _noise(flame + seconds * 1.3) + 0.4 * _noise(flame * 7 + seconds * 4.7))


def _candle_palette(colours: Palette) -> Palette:
    return _ramp(colours) * (0.5 + 0.5 * _SHARES[:, None])


def _fire(cells: Cells, size: Values | float, seconds: float) -> Values:
    """Two slanted layers of noise rise at different speeds, and the heat falls off with the height."""
    up, across = cells.height * 4, cells.across / size
    flames = _noise(up + across - seconds * 2.3) + _noise(1.7 * up - 1.3 * across - seconds * 3.1)
    return np.clip(0.5 + 0.4 * flames - cells.height, 0, _TOP)


def _fire_palette(colours: Palette) -> Palette:
    return _ramp(np.concatenate([_BLACK, colours]))


def _flare(begins: float, peak: float, ends: float) -> Callable[[Values], Values]:
    return lambda share: np.interp(share, [begins, peak, ends], [0, 1, 0]) ** 2


_HUES = ((255, 0, 0), (255, 255, 0), (0, 255, 0), (0, 255, 255), (0, 0, 255), (255, 0, 255))
_WARM = (2700.0,)

EFFECTS = {
    "rainbow": Effect(_ring, _travelling(6), _HUES),
    "gradient": Effect(_ring, _travelling(40), ((255, 60, 0), (255, 0, 90), (40, 0, 255))),
    "chase": Effect(_chase_palette, _chase, _WARM, size=6),
    "comet": Effect(_each(_flare(0.6, 0.985, 1)), _travelling(4), _WARM, takes_turns=True),
    "wave": Effect(_each(_swell(0.1)), _travelling(4), ((0, 90, 255),), size=30, takes_turns=True),
    "breathe": Effect(_each(_swell(0.1)), _breathe, _WARM, takes_turns=True),
    "twinkle": Effect(_each(_flare(0.3, 0.42, 0.7)), _twinkle, _WARM, size=1, takes_turns=True),
    "candle": Effect(_candle_palette, _candle, ((255, 125, 20), 2200.0), size=1),
    "fire": Effect(_fire_palette, _fire, ((190, 10, 0), (255, 80, 0), (255, 170, 20)), size=4),
    "drift": Effect(_ring, _travelling(60), (2700.0, 6500.0), size=1000),
}
