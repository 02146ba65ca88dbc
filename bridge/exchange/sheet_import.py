"""Makes a show agree with a patch sheet, by as few changes as that takes."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from bridge.exchange.sheet import as_text
from bridge.exchange.sheet_reader import Sheet, SheetFixture
from bridge.show.edit import Editor, Refused
from bridge.show.entries import START_KEYS
from bridge.show.model import Fixture, Show
from bridge.show.schema import ArtNetKeys, FixtureKeys
from bridge.text import count, some

_TRIES_TO_FOLLOW = 2  # pinning one fixture may move those after it; after so many rounds, all are pinned


@dataclass
class Outcome:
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


def import_sheet(editor: Editor, path: Path) -> Outcome:
    """Leaves the saving to its caller. Raises UserError, with the rows at fault."""
    return _Import(editor, Sheet(path)).run()


class _Import:
    def __init__(self, editor: Editor, sheet: Sheet) -> None:
        self._editor, self._sheet = editor, sheet
        self._outcome = Outcome(sheet.warnings)
        self._fixtures = _by_name(editor.before)
        self._artnet = editor.before.artnet if editor.before else ArtNetKeys.model_construct()
        self._rows: dict[str, int] = {}  # of each fixture, by name in lower case
        self._output_rows: dict[str, int] = {}
        self._starts: dict[str, dict[str, int]] = {}  # where the sheet wants the fixtures that were there

    def run(self) -> Outcome:
        # A name that cannot be printed is exported with escapes, and a cell loses its outer spaces.
        spelt = {as_text(f.name).removeprefix("'").strip().lower(): f.name for f in self._fixtures.values()}
        listed = list(self._sheet.listed.values())
        for wanted in listed:
            if not self._editor.named("fixture", wanted.name):
                wanted.name = spelt.get(wanted.name.lower(), wanted.name)
            self._rows[wanted.name.lower()] = wanted.row
            self._add_output(wanted)
            self._take(wanted)
        self._warn_of_outputs(listed)
        try:
            self._pin()
        except Refused as refusal:
            self._blame(refusal)
        return self._outcome

    def _add_output(self, wanted: SheetFixture) -> None:
        name = wanted.keys.get("output")
        if name and {"device", "chip"} & wanted.output_keys.keys() and not self._editor.named("output", name):
            self._editor.add("output", name, wanted.output_keys)
            self._output_rows[name.lower()] = wanted.row
            self._outcome.outputs.append(name)

    def _warn_of_outputs(self, listed: list[SheetFixture]) -> None:
        """A stale sheet must not rewire a box."""
        outputs = (
            {output.name.lower(): output for output in self._editor.before.outputs}
            if self._editor.before
            else {}
        )
        rows = []
        for wanted in listed:
            name = wanted.keys.get("output", "")
            for entry in self._editor.named("output", name):
                output = outputs.get(name.lower())
                shown = {"chip": output.chip.name, "device": output.port.device} if output else {}
                typed = entry.section.keys
                if any(
                    not _is_among(value, typed.get(key), shown.get(key))
                    for key, value in wanted.output_keys.items()
                ):
                    rows.append(str(wanted.row))
        if rows:
            self._outcome.warnings.append(
                f"The outputs keep their settings, which differ from those in row {some(rows)}. "
                "Change them with `output set`."
            )

    def _take(self, wanted: SheetFixture) -> None:
        editor, keys = self._editor, dict(wanted.keys)
        entries = editor.named("fixture", wanted.name)
        if wanted.port_address is not None:
            keys.setdefault("universe", self._artnet.universe(wanted.port_address))
        has_map = "map" in keys or any("map" in entry.section.keys for entry in entries)
        if wanted.last_pixel and not has_map:
            keys.setdefault("pixels", wanted.last_pixel)
        if "mirror" in keys or any("mirror" in entry.section.keys for entry in entries):
            keys = {key: value for key, value in keys.items() if key not in START_KEYS}
        if not entries:
            editor.add(
                "fixture",
                wanted.name,
                {key: value for key, value in keys.items() if not _goes_unsaid(key, keys)},
            )
            self._outcome.added += editor.fixtures[-1].names
            return
        is_family = entries[0].name.lower() == wanted.name.lower()
        names = [name for entry in entries for name in entry.names] if is_family else [wanted.name]
        fixture = self._fixtures.get(names[0].lower())
        if fixture and (start := {key: keys.pop(key) for key in START_KEYS if key in keys}):
            self._starts[wanted.name] = start
        typed = entries[0].section.keys | ({"count": len(names)} if entries[0].count and is_family else {})
        changes = {
            key: value
            for key, value in keys.items()
            if not _is_among(value, typed.get(key), _in_force(fixture, key))
        }
        if changes:
            self._outcome.changed.update(editor.change("fixture", wanted.name, changes, []))

    def _pin(self) -> None:
        """A fixture that follows on to where the sheet wants it is left to follow."""
        for tries in range(_TRIES_TO_FOLLOW + 2):
            fixtures = _by_name(self._editor.result()[0] if self._outcome.is_change else self._editor.before)
            astray = [name for name, start in self._starts.items() if not self._is_at(name, start, fixtures)]
            if not astray:
                return
            for name in astray if tries < _TRIES_TO_FOLLOW else list(self._starts):
                self._outcome.changed.update(self._editor.change("fixture", name, self._starts.pop(name), []))

    def _is_at(self, name: str, start: dict[str, int], fixtures: dict[str, Fixture]) -> bool:
        entry = self._editor.named("fixture", name)[0]
        fixture = fixtures.get(name.lower()) or fixtures.get(entry.names[0].lower())
        typed = entry.section.keys if fixture and fixture.name == entry.names[0] else {}
        found = dict(zip(START_KEYS, fixture.start, strict=True)) if fixture else {}
        return start.items() <= found.items() or all(typed.get(key) == value for key, value in start.items())

    def _blame(self, refusal: Refused) -> None:
        """Tells each mistake by the row that it came from."""
        for mistake in refusal.mistakes:
            kind, which, key, *_ = (*mistake.where, "", "", "")
            if isinstance(which, int):
                entry = self._editor.fixtures[which]
                row = next(
                    filter(None, (self._rows.get(n.lower()) for n in (entry.name, *entry.names))), None
                )
            else:
                on_it = (w.row for w in self._sheet.listed.values() if _is_among(which, w.keys.get("output")))
                row = self._output_rows.get(which.lower()) or max(on_it, default=None)
                key = f'output "{which}", {key}'.removesuffix(", ")
            if row is None or kind not in ("fixture", "output"):
                raise refusal
            self._sheet.mistake(row, str(key), mistake.text)
        self._sheet.finish()


def _by_name(show: Show | None) -> dict[str, Fixture]:
    return {fixture.name.lower(): fixture for fixture in show.fixtures} if show else {}


def _in_force(fixture: Fixture | None, key: str) -> object:
    if fixture is None:
        return None
    value = getattr(fixture, key, getattr(fixture.settings, key, FixtureKeys.model_fields[key].default))
    return list(value) if isinstance(value, tuple) else value


def _goes_unsaid(key: str, keys: dict[str, Any]) -> bool:
    """These columns of `export csv` are never empty."""
    is_default = (
        key in ("bits", "dimmer", "group", "gaps") and keys[key] == FixtureKeys.model_fields[key].default
    )
    return is_default and "mirror" not in keys


def _is_among(value: object, *others: object) -> bool:
    if isinstance(value, str):
        return value in others or (
            "/" not in value and value.lower() in (str(other).lower() for other in others)
        )
    return value in others
