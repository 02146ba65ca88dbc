"""Turns channels into the strings' levels, by the cheapest way that their fixtures allow.

Neighbours of one `kind_of` are rendered in one pass, since each pass has to take the interpreter's lock back.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from bridge.render.colour.light import blender_for, recipe
from bridge.render.colour.quantiser import BUDGET, WANTED, quantiser_for, string_table
from bridge.render.geometry import cells
from bridge.show.chips.profiles import Chip
from bridge.show.maps import GAP
from bridge.show.parts import Fixture, Output

CLEAR = 255  # in an overlay, which is levels in wire order that replace the result of the colour work
_DARK = -1  # in an index: the zero that is put after the last value


class Renderer:
    """This one passes the channels through, for a string that takes them just as they come."""

    is_dithering = False

    def render(self, channels: bytes, overlay: bytes | None = None, dimmer: float = 1) -> bytes:
        channels = _dimmed(channels, dimmer)
        return _overlaid(np.frombuffer(channels, np.uint8), overlay).tobytes() if overlay else channels

    def steps(self, channels: bytes, overlay: bytes | None, dimmer: float) -> list[int]:
        """What each string's levels add up to at most, for its supply. Only colour work can be limited."""
        return []

    def limit(self, steps: Sequence[int | None]) -> None:
        """Lowers those sums, for the next `render`."""

    def smooth(self, between: NDArray[np.int32]) -> None:
        """A `Smoother` has moved the levels of its smooth fixtures to these. They always have colour work."""


class _Reordering(Renderer):
    """Order and geometry are one gather."""

    def __init__(self, outputs: Sequence[Output]) -> None:
        def places(fixture: Fixture, start: int) -> NDArray[np.intp]:
            roles = np.array([fixture.roles.find(letter) for letter in fixture.settings.order])
            return np.where(roles < 0, _DARK, start + cells(fixture)[:, None] * fixture.width + roles)

        fixtures, starts = _fixtures_and_starts(outputs)
        self._index = _wire_index(fixtures, list(map(places, fixtures, starts)))

    def render(self, channels: bytes, overlay: bytes | None = None, dimmer: float = 1) -> bytes:
        levels = np.frombuffer(_dimmed(channels, dimmer) + b"\0", np.uint8)
        return _overlaid(levels.take(self._index), overlay).tobytes()


class _Dmx(Renderer):
    """Level for level. The dimmer takes only the channels that are known to be light."""

    def __init__(self, outputs: Sequence[Output]) -> None:
        def places(fixture: Fixture, start: int) -> NDArray[np.intp]:
            lamps = np.arange(start, start + fixture.channels).reshape(-1, fixture.width)
            return lamps[::-1] if fixture.reverse else lamps

        fixtures, starts = _fixtures_and_starts(outputs)
        self._index = _wire_index(fixtures, list(map(places, fixtures, starts)))
        self._is_plain = np.repeat(
            [f.is_plain for f in fixtures] + [True], [f.channels for f in fixtures] + [1]
        )

    def render(self, channels: bytes, overlay: bytes | None = None, dimmer: float = 1) -> bytes:
        levels = np.frombuffer(channels + b"\0", np.uint8)
        if dimmer != 1:
            levels = np.where(self._is_plain, levels, np.rint(levels * dimmer).astype(np.uint8))
        return _overlaid(levels.take(self._index), overlay).tobytes()


class _Colouring(Renderer):
    def __init__(self, outputs: Sequence[Output]) -> None:
        channels, first_level, by_recipe = outputs[0].chip.channels, 0, defaultdict(list)
        for fixture, start in zip(*_fixtures_and_starts(outputs), strict=True):
            by_recipe[recipe(fixture)].append((fixture, start, first_level + fixture.skip * channels))
            first_level += (fixture.skip + fixture.pixels) * channels
        self._blenders = [
            (blender_for(placed, channels), placed[0][0].settings) for placed in by_recipe.values()
        ]
        self._light = np.zeros(first_level, np.float32)
        self._strings = string_table(outputs)
        self._own_budgets = self._strings[:, BUDGET].copy()
        self._quantiser = quantiser_for(outputs, self._strings)
        self._picture: tuple[bytes, bytes | None, float] | None = None
        self._is_smooth = any(settings.smooth for _, settings in self._blenders)
        self._between: NDArray[np.int32] | None = None
        self._has_moved = False

    def render(self, channels: bytes, overlay: bytes | None = None, dimmer: float = 1) -> bytes:
        self._paint(channels, overlay, dimmer)
        self.is_dithering = self._quantiser.is_dithering
        return self._quantiser.next_levels()

    def steps(self, channels: bytes, overlay: bytes | None, dimmer: float) -> list[int]:
        self._paint(channels, overlay, dimmer)
        return list(np.minimum(self._strings[:, WANTED], self._own_budgets).tolist())

    def limit(self, steps: Sequence[int | None]) -> None:
        budgets = [
            own if most is None else most for most, own in zip(steps, self._own_budgets.tolist(), strict=True)
        ]
        if self._picture and budgets != self._strings[:, BUDGET].tolist():
            self._strings[:, BUDGET] = budgets
            self._quantiser.set(self._light, self._picture[1])

    def smooth(self, between: NDArray[np.int32]) -> None:
        self._between, self._has_moved = between, self._is_smooth

    def _paint(self, channels: bytes, overlay: bytes | None, dimmer: float) -> None:
        if (is_new := (channels, overlay, dimmer) != self._picture) or self._has_moved:
            self._picture, self._has_moved = (channels, overlay, dimmer), False
            for blender, settings in self._blenders:
                if is_new or settings.smooth:
                    blender.blend(channels, self._light, dimmer**settings.gamma, self._between)
            self._quantiser.set(self._light, overlay)  # a test obeys the power limit too


def _dimmed(channels: bytes, dimmer: float) -> bytes:
    return (
        channels
        if dimmer == 1
        else channels.translate(np.rint(np.arange(256) * dimmer).astype(np.uint8).tobytes())
    )


def _overlaid(levels: NDArray[np.uint8], overlay: bytes | None) -> NDArray[np.uint8]:
    if not overlay:
        return levels
    over = np.frombuffer(overlay, np.uint8)
    return np.where(over == CLEAR, levels, over)


def kind_of(output: Output) -> tuple[bool, int, int]:
    """Whether it needs colour work, and what its chip takes."""
    is_coloured = bool(output.max_amps or output.supply) or not all(
        _only_copies(f, output.chip) for f in output.fixtures
    )
    return is_coloured, output.chip.channels, output.chip.level_bits


def renderer_for(*outputs: Output) -> Renderer:
    """For outputs of one kind. Their channels, and their levels, lie end to end."""
    if outputs[0].chip.is_dmx:
        return _Dmx(outputs)
    if kind_of(outputs[0])[0]:
        return _Colouring(outputs)
    is_straight = all(_is_straight(fixture) for output in outputs for fixture in output.fixtures)
    return Renderer() if is_straight else _Reordering(outputs)


def _only_copies(fixture: Fixture, chip: Chip) -> bool:
    if chip.is_dmx:
        return True
    settings = fixture.settings
    mixes_white = (
        "t" in fixture.roles or settings.white != "off" or (fixture.mode == "rgbw" and chip.channels != 4)
    )
    scales = (
        fixture.dimmer or fixture.bits > 8 or {settings.gamma, settings.brightness, *settings.balance} != {1}
    )
    return not (mixes_white or scales or settings.dither or settings.smooth)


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
