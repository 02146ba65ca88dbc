"""Turns channels into the strings' levels, by the cheapest way that their fixtures allow.

Neighbours of one `kind_of` are rendered in one pass, since most of a short numpy step is its overhead.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import accumulate
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from bridge.render.colour.light import Blender, Light, recipe
from bridge.render.colour.quantiser import Quantiser
from bridge.render.geometry import cells
from bridge.show.chips.profiles import LETTERS, Chip
from bridge.show.maps import GAP
from bridge.show.model import Fixture, Output

CLEAR = 255  # in an overlay, which is levels in wire order that replace the result of the colour work
_DARK = -1  # in an index: the zero that is put after the last value

T = TypeVar("T", np.uint8, np.float32)


class Renderer:
    """This one passes the channels through, for a string that takes them just as they come."""

    is_dithering = False

    def render(self, channels: bytes, overlay: bytes | None = None) -> bytes:
        return _overlaid(np.frombuffer(channels, np.uint8), overlay).tobytes() if overlay else channels


class _Reordering(Renderer):
    """Order and geometry are one gather."""

    def __init__(self, outputs: Sequence[Output]) -> None:
        def places(fixture: Fixture, start: int) -> NDArray[np.intp]:
            roles = np.array([fixture.roles.find(letter) for letter in fixture.settings.order])
            return np.where(roles < 0, _DARK, start + cells(fixture)[:, None] * fixture.width + roles)

        fixtures, starts = _fixtures_and_starts(outputs)
        self._index = _wire_index(fixtures, list(map(places, fixtures, starts)))

    def render(self, channels: bytes, overlay: bytes | None = None) -> bytes:
        return _overlaid(np.frombuffer(channels + b"\0", np.uint8).take(self._index), overlay).tobytes()


class _Colouring(Renderer):
    def __init__(self, outputs: Sequence[Output]) -> None:
        (fixtures, starts), rows = _fixtures_and_starts(outputs), outputs[0].chip.channels
        by_recipe = defaultdict(list)
        for n, fixture in enumerate(fixtures):
            by_recipe[recipe(fixture)].append(n)
        self._blenders = []
        places, first = {}, 0
        for members in by_recipe.values():
            self._blenders.append(Blender([fixtures[n] for n in members], [starts[n] for n in members], rows))
            columns = [0, *accumulate(fixtures[n].cells for n in members)]
            for n, column in zip(members, columns, strict=False):
                row = np.array([LETTERS.index(letter) for letter in fixtures[n].settings.order])
                places[n] = first + row * columns[-1] + column + cells(fixtures[n])[:, None]
            first += rows * columns[-1]
        self._index = _wire_index(fixtures, [places[n] for n in range(len(fixtures))])
        self._quantiser = Quantiser(outputs)
        self._picture: tuple[bytes, bytes | None] | None = None

    def render(self, channels: bytes, overlay: bytes | None = None) -> bytes:
        if (channels, overlay) != self._picture:
            self._picture = channels, overlay
            self._quantiser.set(_overlaid(self._light(channels), overlay))  # a test obeys the power limit too
            self.is_dithering = self._quantiser.is_dithering
        return self._quantiser.next_levels()

    def _light(self, channels: bytes) -> Light:
        array = np.frombuffer(channels, np.uint8)
        parts = [blender.light(array).ravel() for blender in self._blenders]
        return np.concatenate([*parts, np.zeros(1, np.float32)]).take(self._index)


def _overlaid(levels: NDArray[T], overlay: bytes | None) -> NDArray[T]:
    if not overlay:
        return levels
    over = np.frombuffer(overlay, np.uint8)
    return np.where(over == CLEAR, levels, over)


def kind_of(output: Output) -> tuple[bool, int, int]:
    """Whether it needs colour work, and what its chip takes."""
    is_coloured = output.max_amps is not None or not all(
        _only_copies(f, output.chip) for f in output.fixtures
    )
    return is_coloured, output.chip.channels, output.chip.level_bits


def renderer_for(*outputs: Output) -> Renderer:
    """For outputs of one kind. Their channels, and their levels, lie end to end."""
    if kind_of(outputs[0])[0]:
        return _Colouring(outputs)
    is_straight = all(_is_straight(fixture) for output in outputs for fixture in output.fixtures)
    return Renderer() if is_straight else _Reordering(outputs)


def _only_copies(fixture: Fixture, chip: Chip) -> bool:
    settings = fixture.settings
    mixes_white = (
        "t" in fixture.roles or settings.white != "off" or (fixture.mode == "rgbw" and chip.channels != 4)
    )
    scales = (
        fixture.dimmer or fixture.bits > 8 or {settings.gamma, settings.brightness, *settings.balance} != {1}
    )
    return not (mixes_white or scales or (settings.dither and chip.level_bits < 8))


def _is_straight(fixture: Fixture) -> bool:
    is_moved = fixture.skip or fixture.reverse or fixture.zigzag or fixture.grid or fixture.group > 1
    return fixture.settings.order == fixture.roles and not is_moved


def _fixtures_and_starts(outputs: Sequence[Output]) -> tuple[list[Fixture], list[int]]:
    fixtures = [fixture for output in outputs for fixture in output.fixtures]
    return fixtures, [0, *accumulate(fixture.channels for fixture in fixtures[:-1])]


def _wire_index(fixtures: Sequence[Fixture], places: Sequence[NDArray[np.intp]]) -> NDArray[np.intp]:
    """Joins the fixtures' indexes, with their skipped pixels in front."""
    parts = []
    for fixture, index in zip(fixtures, places, strict=True):
        if fixture.grid:
            index[cells(fixture) == GAP] = _DARK
        parts += [np.full(fixture.skip * len(fixture.settings.order), _DARK), index.ravel()]
    return np.concatenate(parts).astype(np.intp)
