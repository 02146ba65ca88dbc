"""How a scene looks on a short string, in a screen's colours."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from bridge.playback.animation import Picture
from bridge.playback.effects import Cells
from bridge.playback.palette import Palette, still_colour
from bridge.render.colour.tint import tints
from bridge.show.rules.settings import NEUTRAL_KELVIN
from bridge.show.schedule import Scene

CELLS = 18
FPS = 20
FRAMES = 12 * FPS  # at their own speed, most effects come round exactly in this time
_BLENDED = FPS  # frames at the end, in which the others find back to their start
_KEPT_FILMS = 32
_SCREEN_GAMMA = 2.2


def colour(scene: Scene) -> str | None:
    """Of a still scene."""
    if scene.effect or scene.play:
        return None
    return f"#{_on_screen(still_colour(scene), scene.level).tobytes().hex()}"


@lru_cache(maxsize=_KEPT_FILMS)
def film(scene: Scene) -> bytes:
    """A loop of a scene's effect: red, green and blue for each cell of each frame. It is work for a thread."""
    along = np.arange(CELLS, dtype=float)
    picture = Picture(scene, Cells(along, along / CELLS, np.zeros(CELLS), along, float(CELLS)))
    rows = np.array([picture.rows(frame / FPS) for frame in range(_BLENDED + FRAMES)])
    # A faint LED looks brighter than a screen at the same level, on which a comet would lose its tail.
    peaks = np.maximum(picture.palette[:, :4].max(axis=1, keepdims=True), 1e-9)
    colours = _on_screen(picture.palette * peaks ** (1 / _SCREEN_GAMMA - 1), scene.level)
    lead_in, frames = np.split(colours[rows].astype(float), [_BLENDED])
    frames[-_BLENDED:] += (lead_in - frames[-_BLENDED:]) * np.linspace(0, 1, _BLENDED)[:, None, None]
    return bytes(np.rint(frames).astype(np.uint8))


def _on_screen(palette: Palette, level: float) -> NDArray[np.uint8]:
    white, mired = palette[:, 3], palette[:, 4]
    kelvin = np.divide(1e6 * white, mired, out=np.full(len(white), NEUTRAL_KELVIN, float), where=mired > 0)
    colours = np.minimum(palette[:, :3] + white[:, None] * tints(kelvin) ** (1 / _SCREEN_GAMMA), 1)
    return np.asarray(np.rint(255 * colours * level ** (1 / _SCREEN_GAMMA)), np.uint8)
