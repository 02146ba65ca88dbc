"""How a string's levels would look, as colours for a screen."""

import numpy as np
from numpy.typing import NDArray

from bridge.colour.tint import tint
from bridge.show.model import Output

_SCREEN_GAMMA = 2.2  # an LED's light goes with its level, a screen's with this power of it


def screen_colours(output: Output, levels: bytes) -> list[NDArray[np.uint8]]:
    """For each fixture, one row of red, green and blue for each of its pixels along the string."""
    string = np.frombuffer(levels, np.uint8).reshape(-1, output.chip.channels) / 255
    colours, start = [], 0
    for fixture in output.fixtures:
        look, start = fixture.look, start + fixture.skip
        whites = {
            "w": tint(look.warm_kelvin if "c" in look.order else look.white_kelvin),
            "c": tint(look.cold_kelvin),
        }
        emitters = dict(zip("rgb", np.eye(3), strict=True)) | whites
        pixels = string[start : start + fixture.pixels, :, None]
        light = (pixels * np.array([emitters[letter] for letter in look.order])).sum(axis=1)
        light /= np.maximum(light.max(axis=1, keepdims=True), 1)
        colours.append(np.rint(light ** (1 / _SCREEN_GAMMA) * 255).astype(np.uint8))
        start += fixture.pixels
    return colours
