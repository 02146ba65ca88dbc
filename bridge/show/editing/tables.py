"""A show file's text as tables that can be changed, added, removed and moved. It knows nothing of what they mean."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from bridge.show.editing.sections import Section, cut, header_of
from bridge.show.names import Names
from bridge.show.rules.document import Document
from bridge.show.rules.line_numbers import Where, folded
from bridge.support.errors import UserError
from bridge.support.textfile import TextFile


class Tables:
    def __init__(self, path: Path, file: TextFile) -> None:
        self.path = path
        data = Document(path, file).data
        self._data, self._spelling = _lower_keys(data), {key.lower(): key for key in data}
        self._by_way = cut(file.text)
        self._in_order = list(self._by_way.values())
        for where, section in self._by_way.items():
            section.keys = _lower_keys(self._value(where))
        self._named: dict[str, dict[str, Section]] = {}
        self._listed: dict[str, list[Section]] = {}

    def text(self) -> str:
        text = "".join(f"{line}\n" for section in self._in_order for line in section.lines())
        return text if text.strip() else "# A pixelbridge show.\n"  # an empty file counts as a damaged one

    def named(self, kind: str) -> dict[str, Section]:
        """Such as all [scene.NAME], by name."""
        if kind not in self._named:
            tables = self._data.get(kind)
            pairs = tables.items() if isinstance(tables, dict) else ()
            self._named[kind] = {
                name: self._section((kind, name.lower())) for name, table in pairs if isinstance(table, dict)
            }
        return self._named[kind]

    def listed(self, kind: str) -> list[Section]:
        """Such as all [[schedule]], in order."""
        if kind not in self._listed:
            tables = self._data.get(kind)
            length = len(tables) if isinstance(tables, list) else 0
            self._listed[kind] = [self._section((kind, n)) for n in range(length)]
        return self._listed[kind]

    def add(self, kind: str, name: str | None, keys: Mapping[str, object]) -> Section:
        """At the end of the file: [kind.name], or without a name [[kind]]."""
        word = self._spelling.get(kind, kind)
        if name is None:
            if isinstance(self._data.get(kind), list) and (kind, 0) not in self._by_way:
                raise self._inline(f"The list {kind}")
            self.listed(kind).append(section := Section.new(f"[[{word}]]", keys))
        else:
            self.named(kind)[name] = section = Section.new(header_of(word, name), keys)
        self._in_order.append(section)
        return section

    def insert_after(self, section: Section, new: Sequence[Section]) -> None:
        at = self._in_order.index(section) + 1
        self._in_order[at:at] = new

    def move(self, kind: str, section: Section, place: int) -> None:
        """To that place among the tables of its kind, from 0. Comments that touch a table stay with it."""
        names = {each: name for name, each in self.named(kind).items()}
        listed = self.listed(kind) or list(names)
        if listed.index(section) == place:
            return
        for each in listed:
            self.editable(each, f"One {kind}")
        listed.remove(section)
        following = listed[place] if place < len(listed) else None
        below = self._in_order[self._in_order.index(section) + 1 :][:1]
        for each in filter(None, (section, *below, following)):
            each.take_comment_from(self._before(each))
        self._before(section).after += section.give_up_loose_comments()
        self._in_order.remove(section)
        self._in_order.insert(self._in_order.index(following) if following else len(self._in_order), section)
        listed.insert(place, section)
        self._named[kind] = {names[each]: each for each in listed if each in names}

    def rename(self, kind: str, name: str, new_name: str) -> None:
        named = self.named(kind)
        named[name].change_header(header_of(self._spelling.get(kind, kind), new_name))
        self._named[kind] = {new_name if each == name else each: section for each, section in named.items()}

    def remove(self, kind: str, section: Section) -> None:
        """One of the named or the listed tables."""
        section.clear()
        self._named[kind] = {name: each for name, each in self.named(kind).items() if each is not section}
        self._listed[kind] = [each for each in self.listed(kind) if each is not section]

    def set(self, way: tuple[str, ...], keys: Mapping[str, object], unset: Sequence[str] = ()) -> None:
        """Keys of a table such as ("web",) or ("node", NAME), which is made if it is missing, or those at the top."""
        section = self._find(way)
        for key in (key for key in unset if section is None or key not in section.keys):
            raise UserError(f"{self.path} does not set {'.'.join([*way, key])}.")
        if section is None and len(way) == 2:
            section = self.add(way[0], way[1], {})
        elif section is None:
            section = self._by_way[way] = Section.new(header_of(*way), {})
            self._in_order.append(section)
        (self.editable(section, ".".join(way)) if way else section).change(keys, unset)

    def keys_of(self, table: str) -> dict[str, Any]:
        """Such as "web". Empty if the file lacks it."""
        return dict(section.keys) if (section := self._find((table,))) else {}

    def unset_table(self, table: str) -> None:
        """Such as "mqtt"."""
        if (section := self._find((table,))) is None:
            raise UserError(f"{self.path} has no table [{table}].")
        self.editable(section, table).clear()

    def editable(self, section: Section, subject: str) -> Section:
        if not section.header:
            raise self._inline(subject)
        return section

    def _inline(self, subject: str) -> UserError:
        return UserError(
            f"{subject} is written inline in {self.path}, and commands change only tables with a header of "
            "their own. Change it with an editor."
        )

    def _find(self, way: tuple[str, ...]) -> Section | None:
        if len(way) == 2:
            return Names(self.named(way[0].lower()).items()).first(way[1])
        where = folded(way)
        return self._section(where) if where in self._by_way or self._value(where) is not None else None

    def _before(self, section: Section) -> Section:
        return self._in_order[self._in_order.index(section) - 1]

    def _value(self, where: Where) -> object:
        value: Any = self._data
        for part in where:
            is_item = isinstance(part, int) and isinstance(value, list) and part < len(value)
            value = value[part] if is_item else _lower_keys(value).get(str(part))
        return value

    def _section(self, where: Where) -> Section:
        """That of a table which is written inline has only its keys."""
        return self._by_way.get(where) or Section(_lower_keys(self._value(where)))


def _lower_keys(table: object) -> dict[str, Any]:
    return {key.lower(): value for key, value in table.items()} if isinstance(table, dict) else {}
