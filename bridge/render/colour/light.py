"""From the console's channels to linear light: dimmer, gamma, whites, balance and brightness."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from bridge.render.colour.tint import tint
from bridge.show.model import Fixture, Settings

Light = NDArray[np.float32]
"""Levels from 0 to 255 that keep their fractions, with 24 bits of precision."""


def recipe(fixture: Fixture) -> tuple[object, ...]:
    """Fixtures with the same recipe take the same steps, and are worked out together."""
    return fixture.mode, fixture.bits, fixture.dimmer, fixture.settings.gamma, fixture.settings.white


def cold_share(settings: Settings, kelvin: float | None = None) -> float:
    """How much of this white, or else of `white_kelvin`, comes from the cold LEDs. Whites mix about evenly in mired."""
    warm, cold = 1 / settings.warm_kelvin, 1 / settings.cold_kelvin
    return (warm - 1 / (kelvin or settings.white_kelvin)) / (warm - cold)


@lru_cache(maxsize=32)
def _curve(bits: int, gamma: float) -> Light:
    return (np.linspace(0, 1, 2**bits) ** gamma * 255).astype(np.float32)


class Blender:
    """For fixtures of one recipe. Its arrays have a row for each channel and a column for each cell."""

    def __init__(self, fixtures: Sequence[Fixture], starts: Sequence[int], chip_channels: int) -> None:
        """`starts` says where each fixture begins among the channels."""
        first, counts = fixtures[0], [fixture.cells for fixture in fixtures]

        def for_each_cell(values: Sequence[object]) -> Light:
            return np.repeat(np.array(values, np.float32).T, counts, axis=-1)

        self._roles, self._white, self._chip_channels = first.roles, first.settings.white, chip_channels
        cell_starts = np.concatenate(
            [
                start + f.dimmer + np.arange(f.cells) * f.width
                for f, start in zip(fixtures, starts, strict=True)
            ]
        )
        self._coarse = cell_starts + np.arange(0, first.width, first.bits // 8)[:, None]
        self._fine = self._coarse + 1 if first.bits == 16 else None
        self._dimmers = np.repeat(starts, counts) if first.dimmer else None
        self._curve = _curve(first.bits, first.settings.gamma)
        # Dimming before the curve is the same as multiplying by the dimmer's own place on it.
        self._dimmer_curve = _curve(8, first.settings.gamma) / 255
        all_settings = [fixture.settings for fixture in fixtures]
        self._gains = for_each_cell(
            [np.multiply(settings.balance, settings.brightness) for settings in all_settings]
        )
        self._cold_share = for_each_cell([cold_share(settings) for settings in all_settings])
        self._tint = for_each_cell([_white_tint(settings, chip_channels) for settings in all_settings])

    def light(self, channels: NDArray[np.uint8]) -> Light:
        """Rows of red, green, blue, warm and cold, as far as the chip has them."""
        raw = channels.take(self._coarse).astype(np.intp)
        if self._fine is not None:
            raw = raw << 8 | channels.take(self._fine)
        levels = self._curve.take(raw)
        if self._dimmers is not None:
            levels *= self._dimmer_curve.take(channels.take(self._dimmers))
        light = np.zeros(self._gains.shape, np.float32)
        if self._roles.startswith("rgb"):
            light[:3] = levels[:3]
        if self._roles.endswith("wc"):
            light[3:] = levels[-2:]
        elif self._roles.endswith("lt"):
            # A temperature is no brightness, so it passes neither the curve nor the dimmer.
            self._add_white(light, levels[-2], raw[-1].astype(np.float32) / (len(self._curve) - 1))
        elif self._roles.endswith("w"):
            self._add_white(light, levels[-1], self._cold_share)
        elif self._white != "off":
            # The most white that fits under all three colours. A saturated colour has none.
            white = np.minimum((light[:3] / self._tint).min(axis=0), 255)
            if self._white == "extract":
                light[:3] = np.maximum(light[:3] - white * self._tint, 0)
            self._add_white(light, white, self._cold_share)
        light *= self._gains
        return light

    def _add_white(self, light: Light, white: Light, share: Light) -> None:
        if self._chip_channels == 5:
            light[4] = white * share
            light[3] = white - light[4]
        elif self._chip_channels == 4:
            light[3] = white
        else:
            np.minimum(light + white * self._tint, 255, out=light)


def _white_tint(settings: Settings, chip_channels: int) -> NDArray[np.float64]:
    if chip_channels < 5:
        return tint(settings.white_kelvin)
    share = cold_share(settings)
    return (1 - share) * tint(settings.warm_kelvin) + share * tint(settings.cold_kelvin)
