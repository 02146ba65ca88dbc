"""The rules for [[fixture]]: how many fixtures an entry makes, their shape, and whose channels they read."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from bridge.show.chips.profiles import Chip
from bridge.show.maps import Grid, MapReader
from bridge.show.modes import OWN_MODES, PIXEL_MODES, modes_of
from bridge.show.names import Names
from bridge.show.parts import Fixture, Output
from bridge.show.rules import dmx
from bridge.show.rules.addresses import AddressAssigner
from bridge.show.rules.document import Document, quoted
from bridge.show.rules.gaps import warn_of_gaps
from bridge.show.rules.line_numbers import Where
from bridge.show.rules.positions import Positions
from bridge.show.rules.schema import MAX_FIXTURES, FixtureKeys, SettingKeys
from bridge.show.rules.settings import resolve_settings
from bridge.support.text import count, either, suggestion

_PLACING_KEYS = ("universe", "address", "universe_size", "keep_together")


class FixtureEntry(NamedTuple):
    """One [[fixture]] table."""

    number: int  # from 0
    keys: FixtureKeys
    output: Output | None  # None where that has a mistake of its own
    defaults: SettingKeys

    @property
    def where(self) -> Where:
        return ("fixture", self.number)

    @property
    def name(self) -> str:
        return self.keys.name or f"Fixture {self.number + 1}"


def names_of(name: str, how_many: int | None, count_from: int) -> list[str]:
    return [f"{name} {count_from + n}" for n in range(how_many)] if how_many else [name]


def _named(model: Fixture, entry: FixtureEntry, name: str, **place: Any) -> Fixture:
    first_name = entry.keys.uid_from and entry.keys.uid_from + name.removeprefix(entry.name)
    return replace(model, name=name, uid_from=first_name, **place)


class FixtureReader:
    def __init__(self, document: Document) -> None:
        self._document = document
        self._assigner = AddressAssigner(document)
        self._entries: dict[str, FixtureEntry] = {}  # by each fixture's name in lower case
        self._fixtures: dict[str, Fixture] = {}  # likewise
        self._by_name = Names[tuple[Where, str]]()
        self._maps = MapReader()
        self._grids: dict[tuple[str, int], Grid] = {}

    def read(self, entries: Sequence[FixtureEntry]) -> list[Fixture]:
        """In file order. Mirrors are read last, so that one may stand before its original."""
        if (total := sum(entry.keys.count or 1 for entry in entries)) > MAX_FIXTURES:
            self._document.mistake(("fixture",), f"there are {total} fixtures; the limit is {MAX_FIXTURES}.")
            return []
        named = [(entry, list(self._names(entry))) for entry in entries]
        offset, positions = 0, self._positions(named)
        for entry, names in named:
            if not entry.keys.mirror and (model := self._model(entry)):
                for name in names:
                    spans = self._assigner.assign(entry.where, entry.keys, model, name == names[0])
                    self._fixtures[name.lower()] = _named(
                        model, entry, name, offset=offset, spans=spans, position=positions[name]
                    )
                    offset += model.channels
        for entry, names in named:
            for name in names if entry.keys.mirror else ():
                self._read_mirror(entry, name, positions.get(name, 1))
        self._warn_of_gaps()
        self._document.warn_of_alike(self._by_name)
        return [self._fixtures[name] for name in self._entries if name in self._fixtures]

    def _positions(self, named: Sequence[tuple[FixtureEntry, list[str]]]) -> dict[str, int]:
        positions = Positions(self._document)
        for entry, names in named:
            if entry.output:
                positions.add(entry.where, entry.output.name, names, entry.keys.position)
        return positions.by_name()

    def _warn_of_gaps(self) -> None:
        """Once for each box. Whoever has written `gaps = true` has chosen."""
        by_box = defaultdict(list)
        for name, fixture in self._fixtures.items():
            _, keys, output, _ = self._entries[name]
            if output and keys.map and not keys.mirror and "gaps" not in keys.model_fields_set:
                by_box[output.node].append(fixture)
        for fixtures in by_box.values():
            warn_of_gaps(self._document, fixtures)

    def _names(self, entry: FixtureEntry) -> Iterator[str]:
        keys = entry.keys
        if keys.count_from != 1 and not keys.count:
            self._document.mistake(
                (*entry.where, "count_from"), "this key needs count. Add that, or remove it."
            )
        for name in names_of(entry.name, keys.count, keys.count_from):
            if self._entries.setdefault(name.lower(), entry) is entry:
                self._by_name.add(name, ((*entry.where, "name"), name))
                yield name
            else:
                self._document.mistake(
                    (*entry.where, "name"), f'another fixture is called "{name}". Rename one.'
                )

    def _model(self, entry: FixtureEntry, original: Fixture | None = None) -> Fixture | None:
        """What the entry's fixtures have in common. A mirror is like its `original` where its keys are silent."""
        where, keys, output = entry.where, entry.keys, entry.output
        if output is None:
            return None
        if original and original.is_dmx != output.chip.is_dmx:
            text = f'of this fixture and "{original.name}", one has pixels and the other DMX channels.'
            self._document.mistake(
                (*where, "mirror"), f"{text} In place of mirror, give both the same address."
            )
            return None
        if original and original.mode not in modes_of(output.chip.channels):
            text = f'"{original.name}" has the mode "{original.mode}", which {output.chip.name} cannot show.'
            self._document.mistake((*where, "mirror"), text)
            return None
        if original:
            inherited = ("mode", "bits", "dimmer", "gaps") + (() if keys.map else ("pixels", "group"))
            keys = keys.model_copy(
                update={key: getattr(original, key) for key in inherited if key not in keys.model_fields_set}
            )
        pixels, grid = self._shape(where, keys, original.map if original else None)
        mode = self._mode(where, keys, output.chip)
        if output.chip.is_dmx and mode in modes_of(output.chip.channels):
            dmx.check_whole_lamps(self._document, where, pixels, mode)
        defaults = (("output", output.name), entry.defaults)
        return Fixture(
            entry.name,
            output.name,
            pixels,
            mode,
            keys.bits,
            keys.dimmer,
            keys.skip,
            keys.reverse,
            keys.zigzag,
            keys.group,
            resolve_settings(self._document, output.chip, mode, keys.bits, (where, keys), defaults),
            offset=0,
            universe_size=keys.universe_size,
            map=keys.map or (original.map if original else None),
            grid=grid,
            gaps=keys.gaps,
            label=keys.label,
            entry=entry.number,
            family=entry.name if keys.count else None,
            is_named=keys.name is not None,
        )

    def _mode(self, where: Where, keys: FixtureKeys, chip: Chip) -> str:
        allowed = modes_of(chip.channels)
        if keys.mode and keys.mode not in allowed:
            why = f"needs a warm and a cold white, which {chip.name} lacks"
            if chip.is_dmx or keys.mode not in PIXEL_MODES:
                why = "is for pixels" if chip.is_dmx else 'is for chip = "dmx"'
            self._document.mistake((*where, "mode"), f'"{keys.mode}" {why}. Use {either(allowed)}.')
        return keys.mode or OWN_MODES[chip.channels]

    def _shape(self, where: Where, keys: FixtureKeys, inherited_map: str | None) -> tuple[int, Grid | None]:
        """The pixels on the wire, and the grid that a map lays them on."""
        document, typed = self._document, keys.map or inherited_map
        if typed is None:
            return keys.pixels, None
        if isinstance(found := self._maps.read(document.resolve(typed)), str):
            document.mistake((*where, "map"), found)
            return keys.pixels, None
        for key in ("zigzag",) * bool(keys.zigzag) + ("group",) * (keys.group > 1):
            document.mistake((*where, key), "the map places each pixel. Remove this key, or the map.")
        pixels = keys.pixels if "pixels" in keys.model_fields_set else found.pixels
        if (typed, pixels) not in self._grids:
            grid = self._grids[typed, pixels] = found.grid(pixels)
            unplaced = pixels - len(grid.pixels)
            if pixels < found.pixels or (unplaced and pixels > found.pixels):
                effect = "its other places are gaps" if pixels < found.pixels else f"{unplaced} stay dark"
                text = f"found {pixels}, and the map has {count(found.pixels, 'pixel')}, so {effect}."
                document.warn(
                    (*where, "pixels"), "map_length", text, "Remove the key to use the map's number."
                )
        return pixels, self._grids[typed, pixels]

    def _read_mirror(self, entry: FixtureEntry, name: str, position: int) -> None:
        where, document = entry.where, self._document
        for key in (key for key in _PLACING_KEYS if getattr(entry.keys, key)):
            document.mistake(
                (*where, key), "a mirror reads its original's channels. Remove this key, or mirror."
            )
        original = self._original(entry, name)
        model = original and self._model(entry, original)
        if not (original and model):
            return
        has_its_map = model.grid is not None and model.map == original.map
        for key in ("mode", "bits", "dimmer") + ("gaps",) * has_its_map:
            if getattr(model, key) != (theirs := getattr(original, key)):
                text = f'a mirror has the {key} of its original, and that of "{original.name}" is {quoted(theirs)}.'
                document.mistake((*where, key), f"{text} Remove the key.")
        if model.cells > original.cells:
            needs, has = (f.channels if f.is_dmx else f.cells for f in (model, original))
            units, fix = ("channels", "") if model.is_dmx else ("pixels", ", or stretch them with group")
            text = f'it needs {needs} {units} from the console, and "{original.name}" has {has}.'
            document.mistake((*where, "pixels"), f"{text} Give it fewer{fix}.")
        spans = self._assigner.assign_mirror(where, original, model.channels)
        self._fixtures[name.lower()] = _named(
            model, entry, name, offset=original.offset, spans=spans, mirror=original.name, position=position
        )

    def _original(self, entry: FixtureEntry, name: str) -> Fixture | None:
        """An entry with `count` that mirrors another such does so number for number."""
        typed, where = entry.keys.mirror or "", (*entry.where, "mirror")
        if self._document.has_mistake(where):
            return None
        find, numbered = self._by_name.first, f"{typed} {name.rpartition(' ')[2]}"
        if entry.keys.count and not find(typed) and (find(numbered) or find(f"{typed} 1")):
            typed = numbered
        meant = found[1].lower() if (found := find(typed)) else ""
        if not meant:
            hint = suggestion(typed, self._entries)
            self._document.mistake(where, f'there is no fixture "{typed}".{hint}')
        elif further := self._entries[meant].keys.mirror:
            self._document.mistake(where, f'"{typed}" is itself a mirror, of "{further}". Name an original.')
        else:
            return self._fixtures.get(meant)
        return None
