"""Keeps what a scene lights through a new name of its fixtures."""

from collections.abc import Mapping, Sequence

from bridge.show.editing.entries import Entry
from bridge.show.names import Names

Member = tuple[Entry, int]
"""A fixture by its entry and its place in that, which a new name leaves as they are."""


def members_by_name(entries: Sequence[Entry]) -> Names[Member]:
    """As a scene finds them: by their own names, and by those of their outputs."""
    names = Names[Member]()
    for entry in entries:
        for n, name in enumerate(entry.names):
            names.add(name, (entry, n))
            names.add(entry.output, (entry, n))
            if entry.count:
                names.add(entry.name, (entry, n), is_family=True)
    return names


def followed(scene: Mapping[str, object], before: Names[Member], after: Names[Member]) -> list[str] | None:
    """A scene's `fixtures` with the new names in the place of the old. None if it still lights all that it did."""
    typed = scene.get("fixtures", "*")
    patterns = [str(pattern) for pattern in (typed if isinstance(typed, list) else [typed])]
    lit = {member for pattern in patterns for member in after.select(pattern)}
    result = []
    for pattern in patterns:
        had = dict.fromkeys(before.select(pattern))
        result += [pattern] * (any(after.select(pattern)) or not had)
        for entry, n in had:
            if (entry, n) not in lit:
                is_all = all(member in had for member in after.find(entry.name))
                result.append(name := entry.name if is_all else entry.names[n])
                lit.update(after.find(name))
    return result if result != patterns else None
