"""The moving pictures of `send` and `demo`."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from bridge.show.model import Fixture
from bridge.show.schema import SLOTS

Levels = NDArray[np.float64]
"""One row for each of the console's pixels: red, green, blue, warm and cold, from 0 to 1."""

Pattern = Callable[[int, int, float, Levels], Levels]
"""From the number of pixels, their channels, the seconds since the start and the chosen colour."""

CHANNEL_NAMES = ("red", "green", "blue", "warm white", "cold white")
CHANNEL_S = 1.0
_CHASE_PIXELS_PER_S = 10
_RAINBOW_S = 6.0


def solid(pixels: int, width: int, seconds: float, colour: Levels) -> Levels:
    return np.tile(colour, (pixels, 1))


def chase(pixels: int, width: int, seconds: float, colour: Levels) -> Levels:
    levels = np.zeros((pixels, 5))
    levels[int(seconds * _CHASE_PIXELS_PER_S) % pixels] = colour
    return levels


def rainbow(pixels: int, width: int, seconds: float, colour: Levels) -> Levels:
    hue = (np.arange(pixels) / pixels - seconds / _RAINBOW_S)[:, None]
    rgb = np.clip(np.abs((hue + np.array([0, 2 / 3, 1 / 3])) % 1 * 6 - 3) - 1, 0, 1)
    return np.pad(rgb * colour.max(), ((0, 0), (0, 2)))


def channels(pixels: int, width: int, seconds: float, colour: Levels) -> Levels:
    levels = np.zeros((pixels, 5))
    levels[:, int(seconds / CHANNEL_S) % width] = colour.max()
    return levels


PATTERNS: dict[str, Pattern] = {"solid": solid, "chase": chase, "rainbow": rainbow, "channels": channels}


def _as_channels(fixture: Fixture, levels: Levels) -> bytes:
    columns = dict(zip("rgbwc", levels.T, strict=True))
    white = columns["w"] + columns["c"]
    columns |= {"l": np.minimum(white, 1), "t": columns["c"] / np.maximum(white, 1e-9)}
    if fixture.mode == "rgbw":
        columns["w"] = columns["l"]
    cells = np.column_stack([columns[role] for role in fixture.roles])
    scaled = np.rint(cells * (2**fixture.bits - 1)).astype(f">u{fixture.bits // 8}")
    return b"\xff" * fixture.dimmer + bytes(scaled.tobytes())


def as_universes(fixtures: Sequence[Fixture], pictures: Iterable[Levels]) -> dict[int, bytes]:
    """What a console would send to show one picture on each fixture."""
    universes: dict[int, bytearray] = {}
    for fixture, levels in zip(fixtures, pictures, strict=True):
        data = _as_channels(fixture, levels)
        for span in fixture.spans:
            universes.setdefault(span.universe, bytearray(SLOTS))[span.slots] = data[: span.length]
            data = data[span.length :]
    return {number: bytes(slots) for number, slots in sorted(universes.items())}
