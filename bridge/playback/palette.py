"""Colours that belong to no fixture yet, and the channels that a console would send for them."""

from collections.abc import Hashable, Sequence

import numpy as np
from numpy.typing import NDArray

from bridge.render.colour.tint import tint, tints
from bridge.show.modes import SLOT
from bridge.show.parts import Fixture, Settings
from bridge.show.schedule import Colour, Scene

Palette = NDArray[np.float64]
"""A row for each colour: red, green, blue and white from 0 to 1, and that white times its mired.

So any two rows can be mixed. A white of 0 mired is the fixture's plain one.
"""

_WARM_MIRED, _COLD_MIRED = 1e6 / 2700, 1e6 / 6500


def palette_of(colours: Sequence[Colour]) -> Palette:
    rows = [[*np.divide(c, 255), 0, 0] if isinstance(c, tuple) else [0, 0, 0, 1, 1e6 / c] for c in colours]
    return np.array(rows, float)


def still_colour(scene: Scene) -> Palette:
    """One row, with both its `colour` and its `kelvin`."""
    colours = [colour for colour in (scene.colour, scene.kelvin) if colour]
    return palette_of(colours).sum(axis=0, keepdims=True) if colours else np.array([[0, 0, 0, 1.0, 0]])


def from_leds(levels: NDArray[np.float64]) -> Palette:
    """One row, from red, green, blue, warm and cold."""
    *colour, warm, cold = levels / [1, 1, 1, *[max(1, levels[3:].sum())] * 2]
    return np.array([[*colour, warm + cold, warm * _WARM_MIRED + cold * _COLD_MIRED]])


def in_whites(palette: Palette) -> Palette:
    """For a fixture without colours, on which an effect should still move: red is warm, and blue is cold."""
    red, green, blue, white, mired = palette.T
    added = np.minimum(palette[:, :3].max(axis=1), 1 - white)
    cold = (blue + green / 2) / np.maximum(red + green + blue, 1e-9)
    mired = mired + added * (_WARM_MIRED + cold * (_COLD_MIRED - _WARM_MIRED))
    return np.pad(np.column_stack([white + added, mired]), ((0, 0), (3, 0)))


def with_tints(palette: Palette, settings: Settings) -> Palette:
    """For a fixture with colours and one white, on which several temperatures should still differ.

    Its white gives as much of each as it can, and the colours add the rest.
    """
    rows = palette[:, 4] > 0
    white = palette[rows, 3]
    mired = palette[rows, 4] / white
    if not rows.any() or np.ptp(mired) < 1:
        return palette
    wanted, own, undone = tints(1e6 / mired), tint(settings.white_kelvin), 1 / settings.gamma
    share = (wanted / own).min(axis=1)
    rest = np.maximum(wanted - share[:, None] * own, 0)
    tinted = palette.copy()
    tinted[rows, :3] = np.minimum(palette[rows, :3] + white[:, None] * rest**undone, 1)
    tinted[rows, 3], tinted[rows, 4] = white * share**undone, 0
    return tinted


def colour_kind(fixture: Fixture) -> Hashable:
    """Fixtures of one kind take the same channels for a colour."""
    own = fixture.settings
    return fixture.mode, fixture.bits, own.gamma, own.warm_kelvin, own.cold_kelvin, own.white_kelvin


def cell_channels(palette: Palette, level: float, fixture: Fixture) -> NDArray[np.uint8]:
    """For each row, the channels of one of the fixture's cells."""
    settings, roles = fixture.settings, fixture.roles
    colour, white, has_kelvin = palette[:, :3], palette[:, 3], palette[:, 4] > 0
    kelvin = np.divide(
        1e6 * white, palette[:, 4], out=np.full(len(white), settings.white_kelvin, float), where=has_kelvin
    )
    if "r" not in roles:
        white = np.maximum(white, colour.min(axis=1))  # the white that is in the colour
    # Whites mix about evenly in mired.
    cold = np.interp(-1 / kelvin, [-1 / settings.warm_kelvin, -1 / settings.cold_kelvin], [0, 1])
    # Mixtures are of light, so the fixture's curve, which they are yet to pass, is undone.
    undone = 1 / settings.gamma
    if roles == "rgb":
        colour = np.minimum(
            colour + white[:, None] * np.where(has_kelvin[:, None], tints(kelvin) ** undone, 1), 1
        )
    levels = dict(zip("rgb", colour.T, strict=True)) | {"w": white, "l": white, SLOT: white}
    if "c" in roles:
        levels |= {"w": white * (1 - cold) ** undone, "c": white * cold**undone}
    shares = np.column_stack([cold if role == "t" else levels[role] * level for role in roles])
    return np.asarray(np.rint(shares * (2**fixture.bits - 1)).astype(f">u{fixture.bits // 8}").view(np.uint8))
