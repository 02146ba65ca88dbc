"""Edits what a show plays by itself: its scenes, its triggers, and the entries of its schedule and its time code."""

from collections.abc import Iterator, Mapping, Sequence
from typing import ClassVar

from bridge.show.editing.sections import Section
from bridge.show.editing.tables import Tables
from bridge.show.names import Names
from bridge.show.rules.key_types import Table
from bridge.show.rules.schema import SceneKeys, ScheduleKeys, TimecodeKeys, TriggerKeys
from bridge.support.errors import UserError
from bridge.support.text import count, some, suggestion

Row = tuple[str, Section]
"""A table, with the name or the number by which a command knows it."""


class Rows:
    """The tables of one kind. `which` is a name, in which `*` is any text, or the number of an entry."""

    kind: ClassVar[str]
    model: ClassVar[type[Table]]

    def __init__(self, tables: Tables) -> None:
        self._tables = tables

    def all(self) -> list[Row]:
        raise NotImplementedError

    def add(self, name: str, keys: Mapping[str, object]) -> None:
        raise NotImplementedError

    def described(self, names: Sequence[str]) -> str:
        if len(names) == 1:
            return f'the {self.kind} "{names[0]}"'
        return f"{count(len(names), self.kind)}, {some(names, 3)}"

    def change(self, which: str, keys: Mapping[str, object], unset: Sequence[str] = ()) -> list[str]:
        """Returns the names that `which` stood for."""
        rows = self._choose(which)
        names, typed = [name for name, _ in rows], {key for _, section in rows for key in section.keys}
        for key in (key for key in unset if key not in typed):
            raise UserError(
                f"There is no {key} to remove in {self.described(names)}.{suggestion(key, typed)}"
            )
        for _, section in rows:
            section.change(keys, unset)
        return names

    def remove(self, which: str) -> list[str]:
        rows = self._choose(which)
        for _, section in rows:
            self._tables.remove(self.kind, section)
        return [name for name, _ in rows]

    def _choose(self, which: str) -> list[Row]:
        rows = self.all()
        if not (chosen := set(Names(rows).select(which))):
            raise self._unknown(which, [name for name, _ in rows])
        return [self._editable(row) for row in rows if row[1] in chosen]

    def _editable(self, row: Row) -> Row:
        subject = self.described([row[0]])
        return row[0], self._tables.editable(row[1], subject[0].upper() + subject[1:])

    def _unknown(self, which: str, known: list[str]) -> UserError:
        return UserError(
            f'{self._tables.path} has no {self.kind} "{which}".{suggestion(which, known)} '
            f"It has: {some(known, 20) if known else 'none'}."
        )

    def _refuse_if_taken(self, name: str, advice: str, own: Section | None = None) -> None:
        if any(section is not own for section in Names(self.all()).find(name)):
            raise UserError(f'{self._tables.path} has the {self.kind} "{name}" already. {advice}')


class _Numbered(Rows):
    title: ClassVar[str]

    def all(self) -> list[Row]:
        return [(str(n), section) for n, section in enumerate(self._tables.listed(self.kind), 1)]

    def add(self, name: str, keys: Mapping[str, object]) -> None:
        """It comes last, so `name` is the next number."""
        self._tables.add(self.kind, None, keys)

    def described(self, names: Sequence[str]) -> str:
        return f"{'entry' if len(names) == 1 else 'entries'} {some(names)} of the {self.title}"

    def move(self, which: str, position: int) -> None:
        """`position` counts from 1."""
        (_, section), *others = self._choose(which)
        if others:
            raise UserError("Move one entry at a time.")
        if position > (last := len(self.all())):
            raise UserError(f"The {self.title} has no position {position}: its last is {last}.")
        self._tables.move(self.kind, section, position - 1)

    def _unknown(self, which: str, known: list[str]) -> UserError:
        path = self._tables.path
        advice = f"`pixelbridge {self.kind} list {path}` gives their numbers." if known else "It has none."
        return UserError(f'The {self.title} of {path} has no entry "{which}". {advice}')


class Schedule(_Numbered):
    kind, model, title = "schedule", ScheduleKeys, "schedule"


class Timecode(_Numbered):
    kind, model, title = "timecode", TimecodeKeys, "time code list"


class Triggers(Rows):
    kind, model = "trigger", TriggerKeys

    def all(self) -> list[Row]:
        listed = enumerate(self._tables.listed(self.kind), 1)
        return [(str(section.keys.get("name", n)), section) for n, section in listed]

    def add(self, name: str, keys: Mapping[str, object]) -> None:
        self._refuse_if_taken(name, "Change it with `trigger set`.")
        self._tables.add(self.kind, None, {"name": name, **keys})


class Scenes(Rows):
    kind, model = "scene", SceneKeys

    def all(self) -> list[Row]:
        return list(self._tables.named(self.kind).items())

    def add(self, name: str, keys: Mapping[str, object]) -> None:
        self._refuse_if_taken(name, "Change it with `scene set`.")
        self._tables.add(self.kind, name, keys)

    def change(self, which: str, keys: Mapping[str, object], unset: Sequence[str] = ()) -> list[str]:
        """Among the `keys` may be a new name, which all that use the scene then follow."""
        names = super().change(which, {key: value for key, value in keys.items() if key != "name"}, unset)
        for name in names if "name" in keys else ():
            self._rename(name, str(keys["name"]))
        return names

    def remove(self, which: str) -> list[str]:
        for name, scene in self._choose(which):
            if users := [rows.described([row[0]]) for rows, row, _, _ in self._uses(scene)]:
                raise UserError(
                    f'The scene "{name}" is in use by {some(users)}. Change or remove '
                    f"{'that' if len(users) == 1 else 'those'} first. {self._tables.path} was not changed."
                )
        return super().remove(which)

    def _rename(self, name: str, new_name: str) -> None:
        scene = self._tables.named(self.kind)[name]
        self._refuse_if_taken(new_name, "Choose another name.", scene)
        for rows, row, key, places in self._uses(scene):
            typed = row[1].keys[key]
            items = [new_name if n in places else item for n, item in enumerate(_as_list(typed))]
            rows._editable(row)[1].change({key: items if isinstance(typed, list) else new_name})
        self._tables.rename(self.kind, name, new_name)

    def _uses(self, scene: Section) -> Iterator[tuple[Rows, Row, str, list[int]]]:
        """Each table that names the scene, with the key and the places in its list."""
        by_name = Names(self.all())
        for kind, key in ((Schedule, "play"), (Triggers, "scene"), (Timecode, "scene")):
            for row in (rows := kind(self._tables)).all():
                items = enumerate(_as_list(row[1].keys.get(key, [])))
                if places := [n for n, item in items if by_name.first(str(item)) is scene]:
                    yield rows, row, key, places


def _as_list(value: object) -> list[object]:
    return value if isinstance(value, list) else [value]
