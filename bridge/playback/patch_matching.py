"""Gives each fixture of today's patch the channels that were its own when a recording was made."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bridge.playback.stored_patch import StoredFixture
from bridge.show.maps import GAP
from bridge.show.modes import MODES, PLAIN
from bridge.show.names import Names
from bridge.show.rules.schema import SLOTS

RecordedChannels = NDArray[np.int32]

# In an index, for a channel that is not in the file. Counted from the end, they find their levels in FILLING.
MISSING, ZERO, FULL = -1, -2, -3
FILLING = b"\xff\0\0"


class Match(NamedTuple):
    channels: RecordedChannels  # for each channel of today's patch, that of the recorded one
    other_mode: list[str]  # the fixtures that were recorded in a mode that has other channels
    unused: list[str]  # the recorded fixtures that no fixture plays, or only a part of


def match(recorded: Sequence[StoredFixture], today: Sequence[StoredFixture]) -> Match:
    """By name, or else by address. No channel goes by address to one fixture, if it has gone by name to another."""
    pairs = _by_name(recorded, today)
    parts = {n: _converted(recorded[was], today[n]) for n, was in pairs.items()}
    is_taken = np.zeros(sum(fixture.channels for fixture in recorded), bool)
    by_name = np.concatenate([np.zeros(0, np.int32), *parts.values()])
    is_taken[by_name[by_name >= 0]] = True
    slots = _free_slots(recorded, is_taken) if len(parts) < len(today) else {}
    nothing = np.full(SLOTS, MISSING, np.int32)
    for n in (n for n in range(len(today)) if n not in parts):
        spans = today[n].spans
        parts[n] = part = np.concatenate(
            [slots.get(u, nothing)[a - 1 : a - 1 + size] for u, a, size in spans]
        )
        is_taken[part[part >= 0]] = True
    played_whole = {was for n, was in pairs.items() if _layout(recorded[was]) == _layout(today[n])}
    left = (fixture for was, fixture in enumerate(recorded) if was not in played_whole)
    return Match(
        np.concatenate([parts[n] for n in range(len(today))]),
        [today[n].name for n, was in pairs.items() if _has_other_roles(recorded[was], today[n])],
        [fixture.name for fixture in left if not is_taken[_coarse_channels(fixture)].all()],
    )


def _by_name(recorded: Sequence[StoredFixture], today: Sequence[StoredFixture]) -> dict[int, int]:
    """The number of the recorded fixture, by that of today's. The first name counts first: it outlasts a new one."""
    # A fixture without a name is called by its number, which changes when one is put in or taken out by hand.
    old, new = ({fixture.spans for fixture in patch if not fixture.is_named} for patch in (recorded, today))
    goes_by_address = old <= new or new <= old
    pairs: dict[int, int] = {}
    for key in ("identity", "name"):
        taken = set(pairs.values())
        free = Names((getattr(fixture, key), n) for n, fixture in enumerate(recorded) if n not in taken)
        for n, fixture in enumerate(today):
            is_open = n not in pairs and (fixture.is_named or not goes_by_address)
            if is_open and (was := free.first(getattr(fixture, key))) is not None and was not in taken:
                pairs[n] = was
                taken.add(was)
    return pairs


def _converted(old: StoredFixture, new: StoredFixture) -> RecordedChannels:
    """Pixel by pixel and colour by colour, so that a new size, mode or depth shifts nothing."""
    if _layout(old) == _layout(new):
        return np.arange(old.offset, old.offset + old.channels, dtype=np.int32)
    if PLAIN in (old.mode, new.mode):  # which has neither pixels nor colours
        places = np.arange(new.channels)
        return np.where(places < old.channels, old.offset + places, MISSING).astype(np.int32)
    cells = _cells(old, new)[:, None]
    old_roles, old_bytes, new_bytes = MODES[old.mode], old.bits // 8, new.bits // 8
    # From 8 bits, the fine byte repeats the coarse one, so that full stays full.
    places = np.array(
        [
            old_roles.index(role) * old_bytes + min(byte, old_bytes - 1) if role in old_roles else ZERO
            for role in MODES[new.mode]
            for byte in range(new_bytes)
        ]
    )
    found = np.where(places < 0, ZERO, old.offset + old.dimmer + cells * old.width + places)
    dimmer = [old.offset if old.dimmer else FULL] * new.dimmer
    return np.concatenate([dimmer, np.where(cells < 0, cells, found).ravel()]).astype(np.int32)


def _layout(fixture: StoredFixture) -> tuple[object, ...]:
    return fixture.cells, fixture.mode, fixture.bits, fixture.dimmer, fixture.pixel_cells


def _cells(old: StoredFixture, new: StoredFixture) -> NDArray[np.intp]:
    """For each of today's cells, the recorded one. Where `gaps` has changed, each pixel keeps its own."""
    cells = np.arange(new.cells)
    if old.pixel_cells and not new.pixel_cells:
        cells[len(old.pixel_cells) :] = MISSING
        cells[: len(old.pixel_cells)] = [
            ZERO if cell == GAP else cell for cell in old.pixel_cells[: new.cells]
        ]
    elif new.pixel_cells and not old.pixel_cells:
        cells[:], places = ZERO, np.array(new.pixel_cells)
        cells[places[places != GAP]] = np.flatnonzero(places != GAP)
    return np.where(cells < old.cells, cells, MISSING)


def _has_other_roles(old: StoredFixture, new: StoredFixture) -> bool:
    if PLAIN in (old.mode, new.mode):
        return False
    return old.mode != new.mode or (old.dimmer and not new.dimmer)


def _coarse_channels(fixture: StoredFixture) -> NDArray[np.intp]:
    """The first channel of each cell that gives light."""
    cells = np.array(fixture.pixel_cells) if fixture.pixel_cells else np.arange(fixture.cells)
    return np.asarray(fixture.offset + fixture.dimmer + cells[cells != GAP] * fixture.width)


def _free_slots(
    recorded: Sequence[StoredFixture], is_taken: NDArray[np.bool_]
) -> dict[int, RecordedChannels]:
    """The recorded channel of each address, by universe."""
    slots: dict[int, RecordedChannels] = defaultdict(lambda: np.full(SLOTS, MISSING, np.int32))
    for fixture in recorded:
        first = fixture.offset
        for universe, address, length in fixture.spans:
            free = np.flatnonzero(~is_taken[first : first + length])
            slots[universe][address - 1 + free] = first + free
            first += length
    return slots
