"""A three-way merge of show files, key by key.

What a box has changed since the pushed version is changed in the laptop's text too, unless the laptop has changed it
in another way. That is a conflict, and the laptop's text stays.
"""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from bridge.show.editing.sections import Section
from bridge.show.editing.tables import Tables
from bridge.show.rules.document import Document
from bridge.show.rules.line_numbers import comments
from bridge.site.matching import Matched, Table, match_listed, match_named
from bridge.support.errors import UserError
from bridge.support.textfile import TextFile

_SECRETS = ("token", "password")
_Keys = Mapping[str, Any]


class Conflict(NamedTuple):
    edit: str
    here: str


@dataclass
class Merge:
    text: str = ""
    merged: list[str] = field(default_factory=list)
    conflicts: list[Conflict] = field(default_factory=list)


def merge(path: Path, pushed: str, edited: str, own: str) -> Merge:
    """Raises UserError for a text that is no TOML, or an inline table that would have to change."""
    files = [TextFile(text) for text in (pushed, edited, own)]
    data = [_lower(Document(path, file).data) for file in files]
    versions = [Tables(path, file) for file in files]
    merger = _Merger(versions[-1])
    base, box, here = (
        {key: value for key, value in each.items() if not _holds_tables(value)} for each in data
    )
    merger.keys("", base, box, here, partial(merger.own.set, ()))
    for kind in dict.fromkeys([*data[0], *data[1]]):
        values = [each.get(kind) for each in data]
        if values[0] == values[1] or not any(map(_holds_tables, values)):
            continue
        if any(isinstance(value, list) for value in values):
            merger.listed(kind, *match_listed(kind, versions))
        elif any(tables.named(kind) for tables in versions):
            merger.named(kind, *match_named(kind, versions))
        else:
            merger.single(kind, *(_lower(value) if isinstance(value, dict) else None for value in values))
    merger.result.text = merger.own.text()
    return merger.result


def has_every_edit(path: Path, pushed: str, edited: str, own: str) -> bool:
    """Whether `edited` can go without a loss. Its new comments count too, as a merge leaves them behind."""
    try:
        result = merge(path, pushed, edited, own)
    except UserError:
        return False
    lost_comments = set(comments(edited)).difference(comments(pushed), comments(own))
    return not (result.merged or result.conflicts or lost_comments)


class _Merger:
    def __init__(self, own: Tables) -> None:
        self.own, self.result = own, Merge()

    def keys(
        self, subject: str, base: _Keys, box: _Keys, own: _Keys, change: Callable[[_Keys, list[str]], None]
    ) -> None:
        taken = []
        for key in dict.fromkeys([*box, *base]):
            if box.get(key) in (base.get(key), own.get(key)):
                continue
            edit = f"{subject} has {_in_words(key, box)}" if subject else _in_words(key, box)
            if own.get(key) == base.get(key):
                taken.append(key)
                self.result.merged.append(edit)
            else:
                self.result.conflicts.append(Conflict(edit, f"this file has {_in_words(key, own)}"))
        if taken:
            change({key: box[key] for key in taken if key in box}, [key for key in taken if key not in box])

    def single(self, kind: str, base: _Keys | None, box: _Keys | None, own: _Keys | None) -> None:
        """Such as [web]."""
        change = partial(self.own.set, (kind,))
        if box is not None and own is not None:
            self.keys(f"[{kind}]", base or {}, box, own, change)
        elif self._follows(f"[{kind}]", base, box, own):
            self.own.unset_table(kind) if box is None else change(box)

    def named(self, kind: str, base: Matched, box: Matched, own: Matched) -> None:
        """Such as all [scene.NAME]."""
        for key in dict.fromkeys([*base, *box]):
            if self._table(kind, base.get(key), box.get(key), own.get(key)):
                self.own.add(kind, box[key].name, box[key].section.keys)

    def listed(self, kind: str, base: Matched, box: Matched, own: Matched) -> None:
        """Such as all [[fixture]], whose order has a meaning."""
        sections, order = self.own.listed, list(box)
        self._order(kind, base, box, own)
        for key in dict.fromkeys([*base, *box]):
            if self._table(kind, base.get(key), box.get(key), own.get(key)):
                section = self.own.add(kind, None, box[key].section.keys)
                later = (own[each].section for each in order[order.index(key) :] if each in own)
                if following := next(later, None):
                    self.own.move(kind, section, sections(kind).index(following))

    def _order(self, kind: str, *versions: Matched) -> None:
        base, box, own = ([key for key in each if all(key in v for v in versions)] for each in versions)
        if box in (base, own):
            return
        edit = f"the {kind} entries have a new order"
        if own != base:
            self.result.conflicts.append(Conflict(edit, "this file has yet another"))
            return
        self.result.merged.append(edit)
        moved, taken = iter(box), set(box)
        for place, key in enumerate([next(moved) if key in taken else key for key in versions[-1]]):
            section = versions[-1][key].section
            self.own.move(kind, self.own.editable(section, f"The list {kind}"), place)

    def _table(self, kind: str, base: Table | None, box: Table | None, own: Table | None) -> bool:
        """Changes or removes the laptop's table. True if that of the box is to be added."""
        subject = f'{kind} "{next(table.name for table in (own, box, base) if table)}"'
        old, new, mine = (table.section.keys if table else None for table in (base, box, own))

        def editable() -> Section:
            assert own
            return self.own.editable(own.section, f"The {subject}")

        if new is not None and mine is not None:
            self.keys(subject, old or {}, new, mine, lambda keys, unset: editable().change(keys, unset))
        elif self._follows(subject, old, new, mine):
            if box:
                return True
            self.own.remove(kind, editable())
        return False

    def _follows(self, subject: str, base: _Keys | None, box: _Keys | None, own: _Keys | None) -> bool:
        """For a table that one side lacks: whether the laptop is to add or remove it, as the box has."""
        if box in (base, own):
            return False
        if own == base:
            self.result.merged.append(f"{subject} is {'removed' if box is None else 'added'}")
        elif box is None:
            self.result.conflicts.append(Conflict(f"{subject} is removed", "this file has changed it"))
        else:
            changed = (
                _in_words(k, box) for k in {**box, **(base or {})} if box.get(k) != (base or {}).get(k)
            )
            self.result.conflicts.append(
                Conflict(f"{subject} has {', '.join(changed)}", "this file has removed it")
            )
        return own == base


def _in_words(key: str, keys: _Keys) -> str:
    if key not in keys:
        return f"no {key}"
    if key in _SECRETS:
        return f"a {key} of its own"
    return f"{key} = {json.dumps(keys[key], ensure_ascii=False, default=str)}"


def _holds_tables(value: object) -> bool:
    return isinstance(value, dict) or (isinstance(value, list) and any(isinstance(v, dict) for v in value))


def _lower(table: _Keys) -> dict[str, Any]:
    return {key.lower(): value for key, value in table.items()}
