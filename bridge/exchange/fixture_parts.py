"""A fixture as a console sees it: its picture, and its parts, cut at the ends of its universes."""

from collections.abc import Iterator
from typing import NamedTuple

from bridge.show.addressing import Span
from bridge.show.maps import GAP
from bridge.show.parts import Fixture


class FixturePart(NamedTuple):
    fixture: Fixture
    span: Span
    first: int  # its first channel, counted through the fixture's cells; the dimmer is -1

    @property
    def name(self) -> str:
        spans = self.fixture.spans
        return self.fixture.name if len(spans) == 1 else f"{self.fixture.name} {spans.index(self.span) + 1}"

    @property
    def cells(self) -> range:
        """Those that have a channel in this part."""
        width = self.fixture.width
        return range(max(self.first, 0) // width, -(-(self.first + self.span.length) // width))

    @property
    def whole_cells(self) -> range:
        width = self.fixture.width
        return range(-(-max(self.first, 0) // width), (self.first + self.span.length) // width)


def place_of(fixture: Fixture, cell: int) -> int:
    """Where the cell begins in the picture, counted row by row, or GAP if it gives no light."""
    grid = fixture.grid
    if grid is None:
        return cell * fixture.group
    if fixture.gaps:
        return GAP if grid.leds[cell] == GAP else cell
    return grid.place_of(cell)


def is_lit(fixture: Fixture, cell: int) -> bool:
    return place_of(fixture, cell) != GAP


def picture_size(fixture: Fixture) -> tuple[int, int]:
    """Its columns and rows, in pixels. A cell takes `group` places."""
    if fixture.grid:
        return fixture.grid.width, fixture.grid.height
    columns = min(fixture.zigzag or fixture.pixels, fixture.pixels)
    return columns, -(-fixture.pixels // columns)


def parts_of(fixture: Fixture) -> Iterator[FixturePart]:
    first = -fixture.dimmer
    for span in fixture.spans:
        yield FixturePart(fixture, span, first)
        first += span.length
