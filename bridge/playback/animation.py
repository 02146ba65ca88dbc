"""An effect on real fixtures: where their cells lie, and their channels at a time."""

import math
from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bridge.playback.effects import EFFECTS, ROWS, Cells, Values
from bridge.playback.palette import (
    Palette,
    cell_channels,
    colour_kind,
    in_whites,
    palette_of,
    still_colour,
    with_tints,
)
from bridge.show.model import Show
from bridge.show.parts import Fixture
from bridge.show.schedule import Scene


class Placement(NamedTuple):
    """Where the fixtures of a scene stand. The first two have a value for each fixture of the canvas."""

    is_lit: NDArray[np.bool_]
    left: Values
    length: Values | float  # of all together, or for each cell that of its own fixture


class Canvas:
    """The cells of some fixtures, whose channels lie end to end. It is made once, and serves all effects."""

    def __init__(self, show: Show, fixtures: Sequence[Fixture]) -> None:
        self._show, self.fixtures = show.whole, fixtures
        self.counts = np.array([fixture.cells for fixture in fixtures], np.intp)
        # A mirror shows the cells of its original.
        originals = {fixture.name: fixture for fixture in show.whole.fixtures}
        shapes = [_shape(originals.get(f.mirror or "", f))[:, : f.cells] for f in fixtures]
        self.x, self.y, self.height, self.across, self.number = np.concatenate(
            [np.zeros((5, 0)), *shapes], axis=1
        )
        sizes = np.array([fixture.channels for fixture in fixtures], np.intp)
        firsts = np.cumsum(sizes) - sizes + [fixture.dimmer for fixture in fixtures]
        within = np.arange(self.counts.sum()) - np.repeat(np.cumsum(self.counts) - self.counts, self.counts)
        widths = np.repeat([fixture.width for fixture in fixtures], self.counts)
        self.first_channels = np.repeat(firsts, self.counts) + within * widths
        self.dark = np.zeros(sizes.sum(), np.uint8)
        self.dark[[first - 1 for first, f in zip(firsts, fixtures, strict=True) if f.dimmer]] = 255
        kinds = defaultdict(list)
        for n, fixture in enumerate(fixtures):
            kinds[colour_kind(fixture)].append(n)
        self.kinds = list(kinds.values())

    def in_a_row(self, lit: Collection[str]) -> Placement:
        """The named fixtures of all boxes, side by side in the order of the file."""
        lefts, length = {}, 0
        for fixture in self._show.fixtures:
            if fixture.name in lit and fixture.mirror not in lit:
                lefts[fixture.name], length = length, length + _columns(fixture)
        left = [lefts.get(fixture.name, lefts.get(fixture.mirror or "", 0)) for fixture in self.fixtures]
        is_lit = np.array([fixture.name in lit for fixture in self.fixtures], bool)
        return Placement(is_lit, np.array(left, float), max(length, 1))

    def apart(self) -> Placement:
        """Each fixture shows the whole effect by itself, unless it has plain DMX channels."""
        columns = np.repeat([float(_columns(fixture)) for fixture in self.fixtures], self.counts)
        is_lit = np.array([not fixture.is_plain for fixture in self.fixtures], bool)
        return Placement(is_lit, np.zeros(len(self.fixtures)), columns[np.repeat(is_lit, self.counts)])


class Animation:
    def __init__(
        self, scene: Scene, canvas: Canvas, placement: Placement, colours: Palette | None = None
    ) -> None:
        """`colours` stand in for those of the scene."""
        self.scene, self._dark = scene, canvas.dark
        is_lit = np.repeat(placement.is_lit, canvas.counts)
        x, y = (canvas.x + np.repeat(placement.left, canvas.counts))[is_lit], canvas.y[is_lit]
        cos, sin = (round(each(math.radians(scene.angle)), 9) for each in (math.cos, math.sin))
        length = abs(cos) * placement.length + abs(sin) * (float(y.max(initial=0)) + 1)
        cells = Cells(
            x * cos + y * sin, canvas.height[is_lit], canvas.across[is_lit], canvas.number[is_lit], length
        )
        self.picture = Picture(scene, cells, colours)
        self._parts = []  # for each kind of fixture: its cells, their channels, and those of each colour
        for members in canvas.kinds:
            is_member = np.zeros(len(canvas.fixtures), bool)
            is_member[members] = True
            if len(own := np.flatnonzero(np.repeat(is_member, canvas.counts)[is_lit])):
                fixture = canvas.fixtures[members[0]]
                table = cell_channels(_suited(self.picture.palette, fixture), scene.level, fixture)
                places = canvas.first_channels[is_lit][own, None] + np.arange(fixture.width)
                self._parts.append((own, places.ravel(), table))

    def channels(self, seconds: float) -> NDArray[np.uint8]:
        levels, rows = self._dark.copy(), self.picture.rows(seconds)
        for cells, places, table in self._parts:
            levels[places] = table.take(rows.take(cells), axis=0).ravel()
        return levels


class Picture:
    """A scene's effect on some cells, as rows of its palette."""

    def __init__(self, scene: Scene, cells: Cells, colours: Palette | None = None) -> None:
        self._effect = effect = EFFECTS[str(scene.effect)]
        if colours is None:
            has_one = (scene.colour or scene.kelvin) and not scene.colours
            colours = still_colour(scene) if has_one else palette_of(scene.colours or effect.colours)
        self.palette = effect.palette(colours)
        self._cells, self._speed = cells, scene.speed
        is_apart = scene.effect == "chase" and not isinstance(
            cells.length, float
        )  # one lit pixel on each fixture
        self._size = scene.size or (not is_apart and effect.size) or cells.length
        self._rows_per_round = ROWS / (len(colours) if effect.takes_turns else 1)

    def rows(self, seconds: float) -> NDArray[np.int64]:
        places = self._effect.places(self._cells, self._size, seconds * self._speed)
        return np.asarray(np.floor(places * self._rows_per_round).astype(np.int64) & ROWS - 1)


def _suited(palette: Palette, fixture: Fixture) -> Palette:
    """So that an effect moves on a fixture that lacks some LEDs."""
    if fixture.roles == "rgbw":
        return with_tints(palette, fixture.settings)
    return palette if "r" in fixture.roles else in_whites(palette)


def _columns(fixture: Fixture) -> int:
    return fixture.grid.width if fixture.grid else max(fixture.zigzag // fixture.group, 0) or fixture.cells


def _shape(fixture: Fixture) -> Values:
    """For each cell: its column, its row from the top, and its height, its place across and its number for `Cells`."""
    place = number = np.arange(fixture.cells)
    if fixture.grid and not fixture.gaps:
        place = np.zeros(fixture.cells, np.intp)
        place[list(fixture.grid.pixels)] = fixture.grid.places
    y, x = np.divmod(place, _columns(fixture))
    is_matrix, apart = y.any(), fixture.offset * 3.0
    height = 1 - (y + 1) / (y.max() + 1) if is_matrix else x / _columns(fixture)
    return np.array([x, y, height, x * is_matrix + apart, number + apart], float)
