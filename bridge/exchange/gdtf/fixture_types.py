"""Which GDTF fixture type each fixture of a show needs."""

import uuid
from dataclasses import astuple, dataclass
from functools import cached_property

from bridge.exchange.fixture_parts import is_lit, parts_of, picture_size, place_of
from bridge.exchange.omissions import DMX_LAMPS, Omissions
from bridge.show import rdm_identity
from bridge.show.model import Show
from bridge.show.parts import Fixture
from bridge.show.rules.gaps import advice_on_gaps
from bridge.support.errors import UserError
from bridge.support.text import either

MAX_BREAKS = 255  # GDTF numbers them in one byte
MAX_CELLS = 250_000  # in all the different types of one export

# Consoles merge by UUID: with another namespace, every fixture that was ever imported is a stranger.
_NAMESPACE = uuid.UUID("6f1d3c52-8a47-4b0e-9d35-c2e7a914b6f8")


def stable_uuid(*key: object) -> str:
    return str(uuid.uuid5(_NAMESPACE, ascii(key))).upper()


@dataclass(frozen=True)
class FixtureType:
    """All that a GDTF file depends on. It holds no name of the user's, as GDTF allows few characters."""

    mode: str
    bits: int
    dimmer: bool
    columns: int
    rows: int
    group: int
    lit: bytes  # for each cell: 0 is a gap in a map
    breaks: tuple[int, ...]  # the channels in each universe
    warm_kelvin: int
    cold_kelvin: int
    white_kelvin: int
    rdm_model: int
    rdm_personality: int
    places: tuple[int, ...]  # of each cell, where they do not fill the picture row by row

    @cached_property
    def uuid(self) -> str:
        *always, places = astuple(self)
        # A type without places has the UUID under which consoles have already stored it.
        return stable_uuid("type", *always, *places)

    @property
    def mode_name(self) -> str:
        return self.mode + " 16bit" * (self.bits == 16) + " dimmer" * self.dimmer

    @property
    def name(self) -> str:
        """Unique, since a console's library goes by it."""
        size = f"{self.columns}x{self.rows}" if self.rows > 1 else f"{sum(self.lit)}px"
        return f"{self.mode_name.replace('+', '-')} {size} {self.uuid[:8]}".replace(" ", "-")

    @property
    def file_name(self) -> str:
        return f"{rdm_identity.MANUFACTURER}@{self.name}.gdtf"


class GdtfPatch:
    def __init__(self, show: Show) -> None:
        """Raises UserError."""
        self.fixtures: list[tuple[Fixture, FixtureType]] = []
        self.types: dict[FixtureType, Fixture] = {}  # each with the first fixture that has it
        omissions = Omissions()
        for fixture in show.originals:
            if why := _why_left_out(fixture):
                omissions.add(fixture, why)
            else:
                kind = _type_of(fixture)
                self.types.setdefault(kind, fixture)
                self.fixtures.append((fixture, kind))
        omissions.add_mirrors(show)
        if not self.fixtures:
            raise omissions.nothing_left()
        if (cells := sum(len(kind.lit) for kind in self.types)) > MAX_CELLS:
            raise UserError(
                f"The fixture types of {show.path} have {cells:,} cells; the limit is {MAX_CELLS:,}. "
                "Export one box with --node, or set keep_together, so that identical fixtures share a type."
                + advice_on_gaps(list(self.types.values()))
            )
        self.notes = omissions.notes()
        if any("t" in fixture.roles for fixture in self.types.values()):
            self.notes.append(
                "GDTF assumes that a temperature channel has even steps in kelvin, "
                "but ours has even steps in 1/kelvin: "
                "between its ends, the light is warmer than the console says."
            )

    def places(self) -> list[str]:
        """A line for each fixture, with its type and where to patch it."""
        lines = []
        for fixture, kind in self.fixtures:
            starts = either((f"{span.universe}.{span.address}" for span in fixture.spans), "and")
            lines.append(f"{fixture.name}: {kind.file_name} at {starts}")
        return lines


def _why_left_out(fixture: Fixture) -> str | None:
    if fixture.is_dmx:
        return DMX_LAMPS
    if len(fixture.spans) > MAX_BREAKS:
        advice = advice_on_gaps([fixture]) or " Make it several fixtures."
        return f"a GDTF fixture has {MAX_BREAKS} universes at most.{advice}"
    if any(part.cells != part.whole_cells for part in parts_of(fixture)):
        return "GDTF cannot split a pixel between two universes. Remove universe_size."
    return None


def _type_of(fixture: Fixture) -> FixtureType:
    settings = fixture.settings
    return FixtureType(
        fixture.mode,
        fixture.bits,
        fixture.dimmer,
        *picture_size(fixture),
        fixture.group,
        bytes(is_lit(fixture, cell) for cell in range(fixture.cells)),
        tuple(span.length for span in fixture.spans),
        round(settings.warm_kelvin),
        round(settings.cold_kelvin),
        round(settings.white_kelvin),
        rdm_identity.model_id(fixture),
        rdm_identity.personalities(fixture).index(fixture.mode) + 1,
        _places(fixture),
    )


def _places(fixture: Fixture) -> tuple[int, ...]:
    """A pixel that the map does not name gives no light, so it may stand anywhere."""
    if fixture.gaps or not fixture.grid:
        return ()
    return tuple(max(place_of(fixture, cell), 0) for cell in range(fixture.cells))
