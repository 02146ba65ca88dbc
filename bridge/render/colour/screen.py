"""How a string's levels would look, as colours for a screen."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from bridge.render.colour.tint import tint
from bridge.show.modes import SLOT
from bridge.show.parts import Settings

_SCREEN_GAMMA = 2.2  # an LED's light goes with its level, a screen's with this power of it


@lru_cache(maxsize=256)
def emitters(settings: Settings) -> list[list[float]]:
    """The colour of each LED of a pixel, in wire order, as red, green and blue in linear light."""
    whites = {
        "w": tint(settings.warm_kelvin if "c" in settings.order else settings.white_kelvin),
        "c": tint(settings.cold_kelvin),
    }
    colours = dict(zip("rgb", np.eye(3), strict=True)) | whites | {SLOT: np.ones(3)}
    return [colours[letter].round(3).tolist() for letter in settings.order]


def screen_colours(levels: bytes, colours: Sequence[Sequence[float]]) -> NDArray[np.uint8]:
    """A row of red, green and blue for each pixel. `colours` are those of its emitters."""
    pixels = np.frombuffer(levels, np.uint8).reshape(-1, len(colours), 1) / 255
    light = (pixels * np.array(colours)).sum(axis=1)
    light /= np.maximum(light.max(axis=1, keepdims=True), 1)
    return np.asarray(np.rint(light ** (1 / _SCREEN_GAMMA) * 255), np.uint8)
