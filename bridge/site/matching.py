"""Finds the same table in three versions of a show, although it may have been renamed, moved or split."""

from collections.abc import Sequence
from typing import NamedTuple

from bridge.show.editing.entries import Entry
from bridge.show.editing.sections import Section
from bridge.show.editing.tables import Tables
from bridge.show.names import name_key


class Table(NamedTuple):
    name: str  # as the user would say it
    section: Section


Matched = dict[str, Table]
"""One version's tables of a kind, in order, by a key that is the same in each version."""


def match_named(kind: str, versions: Sequence[Tables]) -> list[Matched]:
    return [
        {name_key(name): Table(name, section) for name, section in tables.named(kind).items()}
        for tables in versions
    ]


def match_listed(kind: str, versions: Sequence[Tables]) -> list[Matched]:
    """The first version is the one that the others come from."""
    if kind == "fixture":
        return _match_fixtures(versions)
    base = {str(n): section for n, section in enumerate(versions[0].listed(kind))}
    return [_match_by_likeness(base, tables.listed(kind)) for tables in versions]


def _match_by_likeness(base: dict[str, Section], sections: list[Section]) -> Matched:
    """An entry is the old one of its name. Without a name, it is the old one with half or more of its values."""
    pairs = sorted(
        (-likeness, abs(int(key) - n), n, key)
        for key, old in base.items()
        for n, section in enumerate(sections)
        if (likeness := _likeness(old, section)) >= 0.5
    )
    keys: dict[int, str] = {}
    for *_, n, key in pairs:
        if n not in keys and key not in keys.values():
            keys[n] = key
    matched: Matched = {}
    for n, section in enumerate(sections):
        name = section.keys.get("name")
        new_key = f"new {name_key(str(name)) if name else sorted(section.keys.items())}"
        _add(matched, keys.get(n, new_key), Table(str(name or n + 1), section))
    return matched


def _likeness(old: Section, new: Section) -> float:
    if "name" in old.keys and "name" in new.keys:
        return name_key(str(old.keys["name"])) == name_key(str(new.keys["name"]))
    same = sum(new.keys.get(key) == value for key, value in old.keys.items())
    return 2 * same / (len(old.keys) + len(new.keys) or 1)


def _match_fixtures(versions: Sequence[Tables]) -> list[Matched]:
    """An edit of one fixture splits an entry with `count`. So each version is split wherever another one is."""
    firsts = [[_identities(entry)[0] for entry in _entries(tables)] for tables in versions]
    if any(each != firsts[0] for each in firsts):
        starts = {identity for each in firsts for identity in each}
        for tables in versions:
            _split(tables, starts)
    results = []
    for tables in versions:
        entries, matched = _entries(tables), Matched()
        renamed = {_identities(entry)[0] for entry in entries if "uid_from" in entry.section.keys}
        for entry in entries:
            key, names = _identities(entry)[0], entry.names
            is_namesake = key in renamed and "uid_from" not in entry.section.keys
            name = names[0] if len(names) == 1 else f"{names[0]} to {names[-1]}"
            _add(matched, key + "\0new" * is_namesake, Table(name, entry.section))
        results.append(matched)
    return results


def _split(tables: Tables, starts: set[str]) -> None:
    sections = []
    for entry in _entries(tables):
        if "name" not in entry.section.keys:  # it is called by its number, which may change
            tables.editable(entry.section, "A fixture").change({"name": entry.name})
        every_other_part, is_in = set(), False
        for name, identity in zip(entry.names, _identities(entry), strict=True):
            if is_in := is_in != (identity in starts):
                every_other_part.add(name)
        if len(every_other_part) < len(entry.names):
            tables.editable(entry.section, f'The fixture "{entry.name}"')
        parts = [part.section for part, _ in list(entry.split(every_other_part))]
        if parts[1:]:
            tables.insert_after(entry.section, parts[1:])
        sections += parts
    tables.listed("fixture")[:] = sections


def _entries(tables: Tables) -> list[Entry]:
    sections = enumerate(tables.listed("fixture"), 1)
    return [Entry(str(section.keys.get("name", f"Fixture {n}")), section) for n, section in sections]


def _identities(entry: Entry) -> list[str]:
    """The first name of each of its fixtures, which a renamed one keeps in `uid_from`."""
    first = Entry(str(entry.section.keys.get("uid_from", entry.name)), entry.section)
    return [name_key(name) for name in first.names]


def _add(matched: Matched, key: str, table: Table) -> None:
    while key in matched:
        key += "\0"
    matched[key] = table
