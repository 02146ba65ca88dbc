"""The patch as a recording remembers it: which fixture had which channels. docs/recordings.md gives the format."""

import json
import zlib
from collections.abc import Sequence
from functools import cache
from itertools import accumulate
from typing import Annotated, NamedTuple

from pydantic import Field, TypeAdapter

from bridge.protocols.fseq import MAX_CHANNELS
from bridge.render.geometry import cells
from bridge.show.maps import GAP
from bridge.show.model import Show
from bridge.show.modes import MODES
from bridge.show.parts import Fixture
from bridge.show.rules.schema import MAX_FIXTURES, MAX_UNIVERSE, SLOTS

MAX_BYTES = 64_000_000  # unpacked
_DAMAGED = "the patch that it remembers is damaged"

_Address = Annotated[int, Field(ge=1, le=SLOTS)]
_Channels = Annotated[int, Field(ge=0, le=MAX_CHANNELS)]


class StoredFixture(NamedTuple):
    name: str
    identity: str
    is_named: bool
    offset: _Channels
    cells: _Channels
    mode: str
    bits: Annotated[int, Field(ge=8, le=16, multiple_of=8)]
    dimmer: bool
    spans: tuple[tuple[Annotated[int, Field(ge=1, le=MAX_UNIVERSE)], _Address, _Address], ...]
    # Where a map's gaps take channels: the cell of each pixel along the wire, or GAP.
    pixel_cells: tuple[Annotated[int, Field(ge=GAP, le=MAX_CHANNELS)], ...]

    @property
    def width(self) -> int:
        return len(MODES[self.mode]) * self.bits // 8

    @property
    def channels(self) -> int:
        return self.dimmer + self.cells * self.width


class ShowPatch(NamedTuple):
    """What a recording is fitted to."""

    fixtures: Sequence[StoredFixture] = ()  # of all boxes, in file order
    first_channel: int = 1  # its number in the sequences of other programs
    is_for_master: bool = False

    @property
    def channels(self) -> int:
        return self.fixtures[-1].offset + self.fixtures[-1].channels if self.fixtures else 0


def patch_of(show: Show) -> ShowPatch:
    originals = [fixture for fixture in show.whole.fixtures if not fixture.mirror]
    return ShowPatch(stored_fixtures(show.whole, originals), show.multisync.first_channel)


def stored_fixtures(show: Show, fixtures: Sequence[Fixture]) -> tuple[StoredFixture, ...]:
    """With their channels end to end."""
    by_grid: dict[int, tuple[int, ...]] = {}

    def pixel_cells(fixture: Fixture) -> tuple[int, ...]:
        if not (fixture.grid and fixture.gaps):
            return ()
        if id(fixture.grid) not in by_grid:
            found = cells(fixture).tolist()
            by_grid[id(fixture.grid)] = tuple(found[::-1] if fixture.reverse else found)
        return by_grid[id(fixture.grid)]

    offsets = accumulate((fixture.channels for fixture in fixtures), initial=0)
    return tuple(
        StoredFixture(
            f.name,
            show.identities[f.name],
            f.is_named,
            offset,
            f.cells,
            f.mode,
            f.bits,
            f.dimmer,
            f.spans,
            pixel_cells(f),
        )
        for f, offset in zip(fixtures, offsets, strict=False)
    )


def pack(fixtures: Sequence[StoredFixture]) -> bytes:
    return zlib.compress(json.dumps(fixtures, separators=(",", ":")).encode())


def unpack(packed: bytes) -> tuple[StoredFixture, ...]:
    """Raises ValueError."""
    try:
        fixtures = _reader().validate_json(zlib.decompressobj().decompress(packed, MAX_BYTES))
    except (ValueError, zlib.error):
        raise ValueError(_DAMAGED) from None
    end = 0
    for f in fixtures:
        if f.mode not in MODES or f.offset != end or max(f.pixel_cells, default=0) >= f.cells:
            raise ValueError(_DAMAGED)
        end += f.channels
        is_cut = any(address + length - 1 > SLOTS for _, address, length in f.spans)
        if is_cut or sum(length for *_, length in f.spans) != f.channels or end > MAX_CHANNELS:
            raise ValueError(_DAMAGED)
    return fixtures


@cache
def _reader() -> TypeAdapter[tuple[StoredFixture, ...]]:
    return TypeAdapter(Annotated[tuple[StoredFixture, ...], Field(max_length=MAX_FIXTURES)])
