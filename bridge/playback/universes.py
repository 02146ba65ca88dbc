"""The universes that a console would send for a picture, for `send` and `demo`."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.typing import NDArray

from bridge.inputs.sources.flat_map import FlatMap
from bridge.playback.animation import Animation, Canvas
from bridge.playback.palette import Palette
from bridge.show.model import Show
from bridge.show.modes import MODES, SLOT
from bridge.show.schedule import Scene

LEDS = ("red", "green", "blue", "warm white", "cold white")


class Universes:
    def __init__(self, show: Show) -> None:
        self._show, self._map = show, FlatMap(show.originals)
        self._canvas = Canvas(show, show.originals)

    def animation(self, scene: Scene) -> Animation:
        """As a box would play it."""
        return Animation(scene, self._canvas, self._canvas.in_a_row(self._show.lit_by(scene)))

    def on_each_fixture(self, scene: Scene, colours: Palette | None) -> Animation:
        return Animation(scene, self._canvas, self._canvas.apart(), colours)

    def of(self, channels: bytes | NDArray[np.uint8]) -> dict[int, bytes]:
        buffer = self._map.buffer(bytes(channels))
        universes = {number: slots.levels(buffer) for number, slots in self._map.slots.items()}
        if (faders := self._show.faders) and (levels := universes.get(faders.universe)):
            # The dimmer at full and no scene, or the picture would not be seen.
            at = faders.address - 1
            universes[faders.universe] = levels[:at] + b"\xff\0" + levels[at + 2 :]
        return universes

    def solid(self, levels: Sequence[float], colours_as_whites: bool) -> dict[int, bytes]:
        """`levels` are those of the `LEDS`. With `colours_as_whites`, whites stand in for red and blue."""

        @cache
        def cell(mode: str, bits: int) -> bytes:
            own, roles = dict(zip("rgbwc", levels, strict=True)), MODES[mode]
            if len(roles) == 1:
                return bytes([0 if roles == SLOT else round(max(levels) * 255)])
            if colours_as_whites and "r" not in roles and not (own["w"] or own["c"]):
                own |= {"w": own["r"], "c": own["b"]}
            if "c" not in roles:
                white = own["w"] + own["c"]
                own |= {"t": own["c"] / max(white, 1e-9), "l": min(white, 1), "w": min(white, 1)}
            return b"".join(round(own[role] * (2**bits - 1)).to_bytes(bits // 8) for role in roles)

        return self.of(
            b"".join(b"\xff" * f.dimmer + cell(f.mode, f.bits) * f.cells for f in self._show.originals)
        )
