"""Holds the cells of a patch sheet against a show."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from bridge.exchange.fixture_parts import FixturePart, parts_of
from bridge.exchange.sheets.reader import SheetRow
from bridge.exchange.sheets.writer import counted_pixels, figures_of
from bridge.show.editing.entries import START_KEYS
from bridge.show.model import Show
from bridge.show.names import Names, name_key
from bridge.show.parts import Fixture
from bridge.show.rules.schema import FixtureKeys


class Mismatch(NamedTuple):
    """A cell that is not true of a show."""

    key: str
    cell: object
    found: object  # None where the show has no such thing


class PatchLookup:
    """A show's fixtures by their names, with all that a cell may say of each."""

    def __init__(self, show: Show | None) -> None:
        self._show = show
        self._fixtures = Names((fixture.name, fixture) for fixture in (show.fixtures if show else ()))
        outputs = show.outputs if show else ()
        self._on_string = {f.name: pixels for output in outputs for f, pixels in output.places()}
        self._parts: dict[str, dict[int, FixturePart]] = {}  # of each fixture, by universe

    def get(self, name: str) -> Fixture | None:
        return self._fixtures.first(name)

    def mismatches(self, row: SheetRow, names: Sequence[str], is_first: bool) -> Iterator[Mismatch]:
        """Of a row's start and figures. It stands for these fixtures, or for a later universe of the first."""
        cells = {key: row.keys[key] for key in START_KEYS if key in row.keys} | row.figures
        fixtures = [fixture for name in names if (fixture := self.get(name))]
        part = self._part(fixtures[0], cells, is_first) if fixtures else None
        figures = figures_of(self._show, part) if self._show and part else {}
        others = self._other_readings(row, fixtures) if fixtures and is_first else {}
        for key, cell in cells.items():
            allowed = map(_figure, (figures.get(key), *others.get(key, ())))
            if re.search("[0-9]", str(cell)) and _figure(cell) not in allowed:
                yield Mismatch(key, cell, figures.get(key))

    def _part(self, fixture: Fixture, cells: Mapping[str, object], is_first: bool) -> FixturePart | None:
        if is_first:
            return next(parts_of(fixture))
        if fixture.name not in self._parts:
            self._parts[fixture.name] = {part.span.universe: part for part in parts_of(fixture)}
        universe, port_address = cells.get("universe"), cells.get("art_net_universe")
        if universe is None and self._show and isinstance(port_address, int):
            universe = self._show.artnet.universe(port_address)
        return self._parts[fixture.name].get(universe) if isinstance(universe, int) else None

    def _other_readings(self, row: SheetRow, fixtures: list[Fixture]) -> dict[str, tuple[object, ...]]:
        """A sheet that was made by hand has one row for a whole fixture, or for all that a count makes."""
        first, last = fixtures[0], fixtures[-1]
        end, channels = last.spans[-1].last, sum(fixture.channels for fixture in fixtures)
        readings: dict[str, tuple[object, ...]] = {
            "last_address": (first.spans[-1].last, end, f"{last.spans[-1].universe}/{end}"),
            "channels": (first.channels, channels, first.width, f"{first.start[1]}-{end}"),
            "last_pixel": (counted_pixels(first), first.pixels),
        }
        start, stop = self._on_string[first.name].start + 1, self._on_string[last.name].stop
        if row.first_pixel == start and row.figures.get("last_pixel", stop) == stop:
            return readings | {"first_pixel": (start,), "last_pixel": (stop,)}
        return readings


def _figure(value: object) -> tuple[int, ...]:
    """The numbers in it, without a spreadsheet's decimals or its mark for thousands."""
    text = re.sub(r"[.,' \u00a0\u202f](?=[0-9]{3}$)|[.,]00?$", "", str(value)[:64])
    return tuple(map(int, re.findall("[0-9]+", text)))


def in_force(fixture: Fixture | None, key: str) -> object:
    if fixture is None:
        return None
    value = getattr(fixture, key, getattr(fixture.settings, key, FixtureKeys.model_fields[key].default))
    return list(value) if isinstance(value, tuple) else value


def is_among(value: object, *others: object) -> bool:
    """Letter case matters only in a path."""
    if isinstance(value, str) and "/" not in value:
        return any(isinstance(other, str) and name_key(value) == name_key(other) for other in others)
    return value in others
