"""Makes a show agree with a patch sheet, by as few changes as that takes."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from bridge.exchange.sheets.check import SheetCheck
from bridge.exchange.sheets.comparison import PatchLookup, in_force, is_among
from bridge.exchange.sheets.namesakes import ShowNames
from bridge.exchange.sheets.outputs import SheetOutputs
from bridge.exchange.sheets.positions import positions_of
from bridge.exchange.sheets.reader import Sheet, SheetFixture
from bridge.exchange.sheets.writer import as_text
from bridge.show.editing.editor import Editor, EditRefused
from bridge.show.editing.entries import START_KEYS, Entry
from bridge.show.editing.strings import Strings
from bridge.show.names import name_key
from bridge.show.rules.controllers import names_a_controller
from bridge.show.rules.document import ShowError, quoted
from bridge.show.rules.fixtures import names_of
from bridge.show.rules.schema import MAX_FIXTURES, ArtNetKeys, FixtureKeys
from bridge.support.errors import UserError
from bridge.support.text import count, some

_TRIES_TO_FOLLOW = 2  # pinning one fixture may move those after it; after so many rounds, all are pinned
_FROM_THE_ORIGINAL = {"mode", "bits", "dimmer", "gaps"}  # keys that a mirror follows


@dataclass
class ImportResult:
    warnings: list[str]
    outputs: list[str] = field(default_factory=list)
    added: list[str] = field(default_factory=list)
    changed: set[str] = field(default_factory=set)

    @property
    def is_change(self) -> bool:
        return bool(self.outputs or self.added or self.changed)

    def __str__(self) -> str:
        outputs = f"{count(len(self.outputs), 'output')} and " * bool(self.outputs)
        return f"Added {outputs}{count(len(self.added), 'fixture')}, and changed {len(self.changed)}"


def import_sheet(editor: Editor, path: Path) -> ImportResult:
    """Leaves the saving to its caller. Raises UserError, with the rows at fault."""
    outputs = editor.entries("output")
    names = ShowNames(
        set(map(name_key, editor.tables.named("supply"))),
        {name_key(o.name) for o in outputs if names_a_controller(str(o.section.keys.get("device")))},
    )
    return _Import(editor, Sheet(path, names)).run()


class _Import:
    def __init__(self, editor: Editor, sheet: Sheet) -> None:
        self._editor, self._sheet = editor, sheet
        self._outcome = ImportResult(sheet.warnings)
        self._before = PatchLookup(editor.before)
        self._artnet = editor.before.artnet if editor.before else ArtNetKeys.model_construct()
        self._outputs = SheetOutputs(editor, sheet)
        self._listed = self._as_the_show_spells_them()
        self._keys: dict[str, dict[str, Any]] = {}  # what the sheet wants of each fixture, but for its start
        self._starts: dict[str, dict[str, int]] = {}  # where it wants those that were there
        self._kept: list[str] = []  # those that have a start in the show, and none in the sheet

    def run(self) -> ImportResult:
        self._check_count()
        strings = Strings(self._editor)
        self._outputs.settle()
        self._outcome.outputs += self._outputs.added
        for wanted in self._listed.values():
            self._take(wanted)
        for wanted in self._listed.values():
            if not self._editor.named("fixture", wanted.name):
                text = f"another row's count leaves no {quoted(wanted.name)}. Make them agree."
                self._sheet.mistake(wanted.first.number, "", text)
        self._sheet.finish()
        self._arrange(strings)
        try:
            self._restore_keys()
            self._pin()
            after = self._result()
        except EditRefused as refusal:
            self._report_by_row(refusal)
            raise
        check = SheetCheck(self._sheet, self._before, after, self._outcome.is_change)
        for wanted in self._listed.values():
            check.check(wanted, self._names(wanted.name))
            for key, value in self._changes(wanted.name, after).items():
                text = (
                    f"found {quoted(value)}, and another row gives {quoted(wanted.name)} another value. "
                    "Make them agree."
                )
                self._sheet.mistake(wanted.first.number, self._sheet.columns.title(key), text)
        check.finish()
        self._warn()
        return self._outcome

    def _as_the_show_spells_them(self) -> dict[str, SheetFixture]:
        """A name that cannot be printed is exported with escapes, and a cell loses its outer spaces."""
        fixtures = self._editor.before.fixtures if self._editor.before else ()
        spelt = {name_key(as_text(f.name).removeprefix("'")): f.name for f in fixtures}
        for wanted in self._sheet.listed.values():
            if not self._editor.named("fixture", wanted.name):
                wanted.name = spelt.get(name_key(wanted.name), wanted.name)
        return {name_key(wanted.name): wanted for wanted in self._sheet.listed.values()}

    def _check_count(self) -> None:
        """Before any name is made: a few rows can ask for millions."""
        total, last_row = sum(entry.count or 1 for entry in self._editor.fixtures), None
        for wanted in self._listed.values():
            asked = wanted.first.keys.get("count")
            had = len(self._names(wanted.name)) or int(self._is_made_by_a_count(wanted.name))
            more = max(asked or had, 1) - had
            total, last_row = total + more, wanted.first.number if more > 0 else last_row
        if last_row and total > MAX_FIXTURES:
            text = f"with this sheet there are {total} fixtures; the limit is {MAX_FIXTURES}."
            self._sheet.mistake(last_row, "", text)
            self._sheet.finish()

    def _is_made_by_a_count(self, name: str) -> bool:
        """By that of another row, as "Tube 7" is by twelve of "Tube"."""
        stem, _, number = name.rpartition(" ")
        keys = self._listed[name_key(stem)].first.keys if name_key(stem) in self._listed else {}
        is_number = number.isascii() and number.isdigit() and len(number) < 10
        return is_number and 0 <= int(number) - keys.get("count_from", 1) < keys.get("count", 0)

    def _members(self, name: str) -> list[tuple[str, Entry]]:
        """The fixtures that a name stands for, each with its entry."""
        entries = self._editor.named("fixture", name)
        if entries and name_key(entries[0].name) != name_key(name):
            return [(name, entries[0])]
        return [(each, entry) for entry in entries for each in entry.names]

    def _names(self, name: str) -> list[str]:
        return [each for each, _ in self._members(name)]

    def _typed_start(self, name: str) -> dict[str, int]:
        """Of an entry with `count`, only the first fixture has one."""
        entry = self._editor.named("fixture", name)[0]
        (first,) = names_of(entry.name, entry.count and 1, entry.count_from)
        return entry.start if name_key(name) in (name_key(first), name_key(entry.name)) else {}

    def _take(self, wanted: SheetFixture) -> None:
        name, entries = wanted.name, self._editor.named("fixture", wanted.name)
        keys = self._keys_of(wanted, entries[0].section.keys if entries else None)
        self._keys[name] = {key: value for key, value in keys.items() if key not in START_KEYS}
        start = {key: keys[key] for key in START_KEYS if key in keys}
        if not entries:
            self._editor.add(
                "fixture", name, {k: v for k, v in keys.items() if not _is_default_cell(k, keys)}
            )
            self._outcome.added += self._editor.fixtures[-1].names
            return
        has_count = "count_from" in keys or keys.get("count", 1) != 1
        if has_count and name_key(entries[0].name) != name_key(name):
            text = (
                f"{quoted(name)} is one of {quoted(entries[0].name)}. Give their count in a row of that name."
            )
            self._sheet.mistake(wanted.first.number, "", text)
            return
        changes = self._changes(name, self._before)
        if self._sheet.columns.is_export and "mirror" in entries[0].section.keys:
            for key in _FROM_THE_ORIGINAL - changes.keys():  # still as exported
                self._keys[name].pop(key, None)
        self._change(name, changes)
        self._let_follow(name, start)
        if self._editor.before is None:  # its mistakes may lie in these very keys
            self._change(name, start)
        elif start:
            self._starts[name] = start

    def _keys_of(self, wanted: SheetFixture, typed: Mapping[str, object] | None) -> dict[str, Any]:
        """With those that other cells stand in for. `typed` is None for a new fixture."""
        keys, figures = dict(wanted.first.keys), wanted.first.figures
        keys.pop("position", None)  # it concerns the whole string, and is settled after all rows
        both = {*keys, *(typed or ())}
        if "art_net_universe" in figures:
            keys.setdefault("universe", self._artnet.universe(figures["art_net_universe"]))
        # With a map, Last pixel counts the places of its grid, or did so before Gaps was edited.
        if wanted.last_pixel and ("map" not in both or (typed is None and keys.get("gaps") is False)):
            keys.setdefault("pixels", wanted.last_pixel)
        return {key: value for key, value in keys.items() if not ("mirror" in both and key in START_KEYS)}

    def _changes(self, name: str, show: PatchLookup) -> dict[str, Any]:
        """The keys that do not hold yet. One fixture's own row goes before that of all which a count makes."""
        members = self._members(name)
        is_counted = name_key(members[0][0]) != name_key(name)
        numbering = {"count": len(members), "count_from": members[0][1].count_from}

        def has_own_cell(member: str, key: str) -> bool:
            own = self._listed.get(name_key(member))
            return is_counted and own is not None and key in own.first.keys

        def holds(key: str, value: object) -> bool:
            if key in numbering:
                return value == numbering[key]
            return all(
                is_among(value, entry.section.keys.get(key, in_force(show.get(each), key)))
                for each, entry in members
                if not has_own_cell(each, key)
            )

        return {key: value for key, value in self._keys[name].items() if not holds(key, value)}

    def _change(self, name: str, keys: Mapping[str, object], unset: tuple[str, ...] = ()) -> None:
        if keys or unset:
            self._outcome.changed.update(self._editor.change("fixture", name, keys, unset))

    def _let_follow(self, name: str, start: dict[str, int]) -> None:
        """`export csv` fills in every start, so in its sheet an empty one was emptied on purpose."""
        columns, typed = self._sheet.columns, self._typed_start(name)
        if not typed or "address" in start or "address" not in columns:
            return
        if columns.is_export and (not start or "address" in typed):
            self._change(name, {}, tuple(typed))
        elif not start:
            self._kept.append(name)

    def _arrange(self, strings: Strings) -> None:
        positions = positions_of(self._sheet, self._listed.values(), self._members)
        has_skips = "skip" in self._sheet.columns
        own_skips = {name for entry in self._editor.fixtures for name in entry.names if has_skips}
        rearranged = strings.settle(positions, own_skips)
        self._outcome.changed |= rearranged - set(self._outcome.added)
        if rearranged and positions and not self._sheet.columns.is_export_with_positions:
            self._sheet.warnings.append(
                f"{quoted(self._sheet.columns.title('position'))} was read as each fixture's place on its string, "
                "and has changed their order. If it means something else, call it Notes, and bring back the "
                f"file's order with `pixelbridge fixture set {self._editor.path} '*' --unset position`."
            )

    def _result(self) -> PatchLookup:
        """Raises EditRefused."""
        show, mistakes = self._editor.result()
        if show is None:
            raise UserError(
                f"{ShowError(mistakes)}\nA sheet cannot be checked against a show with mistakes. Correct these first. "
                "The show was not changed."
            )
        return PatchLookup(show)

    def _restore_keys(self) -> None:
        """A key that held by default may not now: another output has other defaults, and a mirror follows."""
        show = self._result()
        for name in self._keys:
            self._change(name, self._changes(name, show))

    def _pin(self) -> None:
        """A fixture that follows on to where the sheet wants it is left to follow."""
        for tries in range(_TRIES_TO_FOLLOW + 2):
            show = self._result()
            astray = [name for name, start in self._starts.items() if not self._is_at(name, start, show)]
            if not astray:
                return
            for name in astray if tries < _TRIES_TO_FOLLOW else list(self._starts):
                self._change(name, self._starts.pop(name))

    def _is_at(self, name: str, start: dict[str, int], show: PatchLookup) -> bool:
        fixture = show.get(self._names(name)[0])
        found = dict(zip(START_KEYS, fixture.start, strict=True)) if fixture else {}
        return start.items() <= found.items() or start.items() <= self._typed_start(name).items()

    def _warn(self) -> None:
        columns = self._sheet.columns
        if columns.counts_leds and self._outcome.is_change:
            self._sheet.warnings.append(
                f"{quoted(columns.title('pixels'))} was read as pixels. Where one chip drives several LEDs, as at "
                "12 V or 24 V, give the number of chips in a column called Pixels."
            )
        if self._kept:
            self._sheet.warnings.append(
                "An empty cell changes nothing, "
                f"so the show keeps its universe and address for {some(map(quoted, self._kept))}. "
                "To let a fixture follow the one before, use `fixture set --unset` on its universe and address."
            )

    def _report_by_row(self, refusal: EditRefused) -> None:
        """Tells each mistake by the row that it came from, if all came from one. Raises SheetError."""
        rows = {name_key(str(row.keys.get("output"))): row.number for row in self._sheet.rows}
        rows |= {name_key(name): row for name, row in self._outputs.added.items()}
        for mistake in refusal.mistakes:
            kind, which, key, *_ = (*mistake.where, "", "", "")
            if isinstance(which, int) and kind == "fixture":
                entry = self._editor.fixtures[which]
                listed = (self._listed.get(name_key(name)) for name in (entry.name, *entry.names))
                row = next((wanted.first.number for wanted in listed if wanted), None)
            else:
                row = rows.get(name_key(str(which))) if kind == "output" else None
                key = f'output "{which}", {key}'.removesuffix(", ")
            if row is None:
                return
            self._sheet.mistake(row, str(key), mistake.text)
        self._sheet.finish()


def _is_default_cell(key: str, keys: dict[str, Any]) -> bool:
    """These columns of `export csv` are never empty."""
    is_always_filled = key in ("bits", "dimmer", "group", "gaps")
    return is_always_filled and keys[key] == FixtureKeys.model_fields[key].default and "mirror" not in keys
