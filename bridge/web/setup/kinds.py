"""The kinds of table that the page edits, each by the same steps as its command."""

from collections.abc import Iterator, Mapping, Sequence
from typing import ClassVar, NamedTuple

from bridge.show.editing import outputs, playback, rigging
from bridge.show.editing.editor import Editor
from bridge.show.editing.entries import START_KEYS, Entry
from bridge.show.editing.sections import Section
from bridge.show.names import name_key
from bridge.show.rules import schema
from bridge.show.rules.key_types import Table
from bridge.support.errors import UserError
from bridge.support.text import count

Keys = Mapping[str, object]


class Row(NamedTuple):
    name: str  # by which an edit finds it
    keys: Keys  # as the file has them
    place: int = 0  # among the `last` that it can trade places with, from 1
    last: int = 0
    title: str = ""  # if not its name
    group: str = ""
    note: str = ""


class Kind:
    kind: ClassVar[str]
    model: ClassVar[type[Table]]
    title: ClassVar[str]
    noun: ClassVar[str]
    about: ClassVar[str]
    first_keys: ClassVar[tuple[str, ...]]  # the form has all others under More
    is_named: ClassVar[bool] = True
    is_single: ClassVar[bool] = False

    def __init__(self, editor: Editor) -> None:
        self._editor, self._tables = editor, editor.tables

    def rows(self) -> list[Row]:
        sections = self._sections()
        return [Row(name, each.keys, n, len(sections)) for n, (name, each) in enumerate(sections.items(), 1)]

    def add(self, name: str, keys: Keys) -> None:
        raise NotImplementedError

    def change(self, name: str, keys: Keys, unset: Sequence[str]) -> None:
        """Among the `keys` may be a new name."""
        raise NotImplementedError

    def remove(self, name: str) -> None:
        raise NotImplementedError

    def move(self, name: str, place: int) -> None:
        self._tables.move(self.kind, self._sections()[name], place - 1)

    def described(self, name: str) -> str:
        return f'the {self.noun} "{name}"'

    def _sections(self) -> dict[str, Section]:
        return self._tables.named(self.kind)


class Outputs(Kind):
    kind, model, title, noun = "output", schema.OutputKeys, "Outputs", "output"
    about = "An output is one string of pixels. On a Pi, /dev/spidev0.0 sends on GPIO 10, which is pin 19."
    first_keys = ("chip", "device", "max_amps")

    def add(self, name: str, keys: Keys) -> None:
        self._editor.add(self.kind, name, keys)

    def change(self, name: str, keys: Keys, unset: Sequence[str]) -> None:
        outputs.change_outputs(self._editor, name, {k: v for k, v in keys.items() if k != "name"}, unset)
        if "name" in keys:
            outputs.rename_output(self._editor, name, str(keys["name"]))

    def remove(self, name: str) -> None:
        outputs.remove_outputs(self._editor, name)


class Fixtures(Kind):
    kind, model, title, noun = "fixture", schema.FixtureKeys, "Fixtures", "fixture"
    about = "A fixture is a run of pixels with an address. They are listed in their order along each string."
    first_keys = ("output", "pixels", "universe", "address", "count", "order", "reverse")

    def rows(self) -> list[Row]:
        """Each fixture, and before the first of those that a count makes, a row for them all."""
        show, rows = self._editor.before, []
        assert show
        families = dict(self._families({name_key(fixture.name) for fixture in show.fixtures}))
        for output in show.outputs:
            for place, fixture in enumerate(output.fixtures, 1):
                if family := families.pop(name_key(fixture.family or ""), None):
                    rows.append(family._replace(group=output.name))
                keys = _own_keys(self._editor.fixtures[fixture.entry], fixture.name)
                note = "At {}/{}".format(*fixture.start)
                rows.append(Row(fixture.name, keys, place, len(output.fixtures), "", output.name, note))
        return rows

    def add(self, name: str, keys: Keys) -> None:
        rigging.add_fixture(self._editor, name, keys)

    def change(self, name: str, keys: Keys, unset: Sequence[str]) -> None:
        rigging.change_fixtures(self._editor, name, keys, unset)

    def remove(self, name: str) -> None:
        rigging.remove_fixtures(self._editor, name)

    def move(self, name: str, place: int) -> None:
        self.change(name, {"position": place}, [])

    def _families(self, taken: set[str]) -> Iterator[tuple[str, Row]]:
        """Not one whose name a single fixture has, as an edit would find that."""
        parts: dict[str, list[Entry]] = {}
        for entry in self._editor.fixtures:
            if entry.count and name_key(entry.name) not in taken:
                parts.setdefault(name_key(entry.name), []).append(entry)
        for family, (first, *others) in parts.items():
            keys = {
                key: value
                for key, value in first.section.keys.items()
                if key in START_KEYS or all(other.section.keys.get(key) == value for other in others)
                if key != "position" and not (others and key in ("count", "count_from"))
            }
            total = sum(entry.count or 1 for entry in (first, *others))
            yield family, Row(first.name, keys, title=f"All of {first.name}", note=count(total, "fixture"))


def _own_keys(entry: Entry, name: str) -> Keys:
    """A position is left out, as the list shows it, whether or not the file has the key."""
    is_first = not entry.count or name == f"{entry.name} {entry.count_from}"
    hidden = {"position", "count", "count_from", *(() if is_first else START_KEYS)}
    return {key: value for key, value in entry.section.keys.items() if key not in hidden}


class _Played(Kind):
    edits: ClassVar[type[playback.Rows]]

    def add(self, name: str, keys: Keys) -> None:
        self.edits(self._tables).add(name, keys)

    def change(self, name: str, keys: Keys, unset: Sequence[str]) -> None:
        self.edits(self._tables).change(name, keys, unset)

    def remove(self, name: str) -> None:
        self.edits(self._tables).remove(name)

    def described(self, name: str) -> str:
        return self.edits(self._tables).described([name])

    def _sections(self) -> dict[str, Section]:
        return dict(self.edits(self._tables).all())


class Scenes(_Played):
    kind, model, title, noun, edits = "scene", schema.SceneKeys, "Scenes", "scene", playback.Scenes
    about = "A scene is a colour, a white, an effect or a recording, which the box shows without a console."
    first_keys = ("colour", "kelvin", "effect", "play", "level")


class _Entries(_Played):
    is_named = False

    def rows(self) -> list[Row]:
        return [row._replace(title=f"Entry {row.name}") for row in super().rows()]


class Schedule(_Entries):
    kind, model, edits = "schedule", schema.ScheduleKeys, playback.Schedule
    title, noun = "Schedule", "schedule entry"
    about = "The schedule plays scenes and recordings at their times. The first active entry wins."
    first_keys = ("from", "until", "play", "days")


class Timecode(_Entries):
    kind, model, edits = "timecode", schema.TimecodeKeys, playback.Timecode
    title, noun = "Time code", "time code entry"
    about = "When Art-Net time code reaches an entry, its scene's recording plays in step with the code."
    first_keys = ("at", "scene")


class Triggers(_Played):
    kind, model, title, noun, edits = "trigger", schema.TriggerKeys, "Triggers", "trigger", playback.Triggers
    about = "A trigger starts a scene from a wall button, a sensor, the page or another program."
    first_keys = ("scene", "seconds", "gpio", "kind")


class Supplies(Kind):
    kind, model, title, noun = "supply", schema.SupplyKeys, "Power supplies", "supply"
    about = "Outputs that share a supply never draw more than its limit together. Choose it in each output."
    first_keys = ("max_amps",)

    def add(self, name: str, keys: Keys) -> None:
        self._refuse_if_taken(name)
        self._tables.add(self.kind, name, keys)

    def change(self, name: str, keys: Keys, unset: Sequence[str]) -> None:
        self._tables.set((self.kind, name), {k: v for k, v in keys.items() if k != "name"}, unset)
        if new_name := str(keys.get("name", "")):
            self._refuse_if_taken(new_name, own=name)
            self._tables.rename(self.kind, name, new_name)
            for entry in self._editor.entries("output"):
                if name_key(str(entry.section.keys.get("supply", ""))) == name_key(name):
                    self._editor.change("output", entry.name, {"supply": new_name})

    def remove(self, name: str) -> None:
        self._tables.remove(self.kind, self._tables.editable(self._sections()[name], f'The supply "{name}"'))

    def _refuse_if_taken(self, name: str, own: str = "") -> None:
        if any(name_key(each) == name_key(name) for each in self._sections() if each != own):
            raise UserError(f'The show has the supply "{name}" already. Choose another name.')


class Place(Kind):
    kind, model, title, noun = "place", schema.PlaceKeys, "Place", "place"
    about = "The schedule needs it for sunrise and sunset, and for its time zone."
    first_keys, is_named, is_single = ("latitude", "longitude", "timezone"), False, True

    def rows(self) -> list[Row]:
        return [Row(self.kind, self._tables.keys_of(self.kind), title="Where the lights are")]

    def change(self, name: str, keys: Keys, unset: Sequence[str]) -> None:
        self._tables.set((self.kind,), keys, unset)

    def described(self, name: str) -> str:
        return "the place"


KINDS = {
    kind.kind: kind for kind in (Outputs, Fixtures, Scenes, Schedule, Timecode, Triggers, Supplies, Place)
}
