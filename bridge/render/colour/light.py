"""From the console's channels to linear light: dimmer, gamma, whites, balance and brightness."""

from collections.abc import Sequence
from functools import cache, lru_cache

import numpy as np
from numpy.typing import NDArray

from bridge.render.colour.tint import tint
from bridge.render.compiled import Blender, White
from bridge.render.geometry import cells
from bridge.show.chips.profiles import LETTERS
from bridge.show.parts import Fixture, Settings

Light = NDArray[np.float32]
"""Levels from 0 to 255 that keep their fractions, with 24 bits of precision."""


def recipe(fixture: Fixture) -> tuple[object, ...]:
    """Fixtures with the same recipe take the same steps, and are worked out together."""
    settings = fixture.settings
    return fixture.mode, fixture.bits, fixture.dimmer, settings.gamma, settings.white, settings.smooth


def cold_share(settings: Settings, kelvin: float | None = None) -> float:
    """How much of this white, or else of `white_kelvin`, comes from the cold LEDs. Whites mix about evenly in mired."""
    warm, cold = 1 / settings.warm_kelvin, 1 / settings.cold_kelvin
    return (warm - 1 / (kelvin or settings.white_kelvin)) / (warm - cold)


@lru_cache(maxsize=32)
def _curve(bits: int, gamma: float) -> Light:
    return (np.linspace(0, 1, 2**bits) ** gamma * 255).astype(np.float32)


_FIXTURE = np.dtype(
    [
        *((name, np.int32) for name in ("first_channel", "first_level", "pixels")),
        ("places", np.int32, 5),
        ("gains", np.float32, 5),
        ("cold_share", np.float32),
        ("tint", np.float32, 3),
    ]
)


def blender_for(placed: Sequence[tuple[Fixture, int, int]], chip_channels: int) -> Blender:
    """For fixtures of one recipe, each with its first channel and the place of its first level."""
    first = placed[0][0]

    @cache
    def mixture(settings: Settings) -> tuple[object, ...]:
        places = [settings.order.find(letter) for letter in LETTERS]
        gains = np.resize(np.multiply(settings.balance, settings.brightness), 5)
        return places, gains, cold_share(settings), _white_tint(settings, chip_channels)

    return Blender(
        np.array(
            [(channel, level, f.pixels, *mixture(f.settings)) for f, channel, level in placed], _FIXTURE
        ),
        np.concatenate([cells(fixture) for fixture, _, _ in placed]).astype(np.int32),
        _curve(first.bits, first.settings.gamma),
        (_curve(8, first.settings.gamma) / 255).astype(np.float32) if first.dimmer else None,
        _curve(16, first.settings.gamma) if first.settings.smooth else None,
        len(first.roles),
        _white(first),
        chip_channels,
    )


def _white(fixture: Fixture) -> White:
    by_channels = {"c": White.DIRECT, "t": White.TEMPERATURE, "w": White.SINGLE}
    by_setting = {"off": White.NONE, "extract": White.EXTRACT}
    return by_channels.get(fixture.roles[-1]) or by_setting.get(fixture.settings.white, White.ADD)


def _white_tint(settings: Settings, chip_channels: int) -> NDArray[np.float64]:
    if chip_channels < 5:
        return tint(settings.white_kelvin)
    share = cold_share(settings)
    return (1 - share) * tint(settings.warm_kelvin) + share * tint(settings.cold_kelvin)
