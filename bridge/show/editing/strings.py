"""Keeps each string's fixtures in their order through an edit, and writes the `position` keys that this takes."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise

from bridge.show.editing.editor import Editor
from bridge.show.editing.entries import Entry
from bridge.show.names import name_key
from bridge.show.rules.positions import in_string_order


class _String:
    """One output's fixtures, as the file has them now."""

    def __init__(self, entries: Sequence[Entry]) -> None:
        self.entries = {name: entry for entry in entries for name in entry.names}  # in file order
        self.typed = {name: place for entry in entries for name, place in entry.positions.items()}
        self.order = in_string_order(list(self.entries), self.typed)
        self.has_clash = len(set(self.typed.values())) < len(self.typed)
        self.skips = [self.entries[name].skip for name in self.order]


class Strings:
    """Made before an edit, and settled after it. It works on a file with mistakes too."""

    def __init__(self, editor: Editor) -> None:
        self._editor = editor
        self._before = self._read()

    def settle(
        self,
        positions: Mapping[str, int],
        own_skips: Collection[str] = (),
        old_names: Mapping[str, str] | None = None,
        moved: Collection[str] = (),
    ) -> set[str]:
        """Puts fixtures at these `positions`, and the others close up. Returns those whose keys have changed.

        Each skip stays at its place on such a string, but for the fixtures with `own_skips`. Where there is a
        choice, the `moved` get the key.
        """
        changed: set[str] = set()
        for output, string in self._read().items():
            before = self._before.get(output) or _String([])
            old_places = _old_places(before, string, old_names or {})
            kept = _kept_order(string, old_places) if before.typed else list(string.entries)
            order = in_string_order(kept, positions)
            places = {name: place for place, name in enumerate(order, 1)}
            is_asked = any(name in positions for name in order)
            if order == before.order == string.order and not (is_asked and string.has_clash):
                continue
            if order != string.order or not (before.typed and string.typed.items() <= places.items()):
                pinned = _to_pin(string, order, {*string.typed, *moved})
                changed |= self._write(
                    string, "position", {n: places[n] if n in pinned else 0 for n in order}
                )
            if is_asked:
                # A place that the string did not have has no dark pixels, unless a newcomer brings its own.
                skips = dict.fromkeys(old_places, 0) | dict(zip(order, before.skips, strict=False))
                changed |= self._write(string, "skip", {n: skips[n] for n in skips if n not in own_skips})
        return changed

    def _read(self) -> dict[str, _String]:
        by_output = defaultdict(list)
        for entry in self._editor.fixtures:
            by_output[name_key(entry.output)].append(entry)
        return {output: _String(entries) for output, entries in by_output.items()}

    def _write(self, string: _String, key: str, values: Mapping[str, int]) -> set[str]:
        """0 is no key. An entry with `count` is split only where one key cannot serve its fixtures."""
        changed: set[str] = set()
        for entry in dict.fromkeys(string.entries.values()):
            had = entry.positions if key == "position" else dict.fromkeys(entry.names, entry.skip)
            wanted = {name: values.get(name, had.get(name, 0)) for name in entry.names}
            changed.update(names := [name for name in wanted if wanted[name] != had.get(name, 0)])
            for part in self._editor.parts(entry, _every_other_run(wanted, key)) if names else ():
                value = wanted[part.names[0]]
                part.section.change({key: value} if value else {}, [] if value else [key])
                string.entries.update(dict.fromkeys(part.names, part))
        return changed


def _old_places(before: _String, now: _String, old_names: Mapping[str, str]) -> dict[str, int]:
    """Of those that were on this string before, from 0. One that has been given a count lives on in its first."""
    places = {name: place for place, name in enumerate(before.order)}
    firsts = {entry.names[0]: entry.name for entry in set(now.entries.values())}
    olds = {name: old_names.get(name, name if name in places else firsts.get(name)) for name in now.entries}
    return {name: places[old] for name, old in olds.items() if old is not None and old in places}


def _kept_order(string: _String, old_places: Mapping[str, int]) -> list[str]:
    """A newcomer comes last, but those that a higher count has made follow the others of their entry."""
    places: dict[str, float] = {}
    for entry in dict.fromkeys(string.entries.values()):
        place = float("inf")
        for name in entry.names:
            place = places[name] = old_places.get(name, place)
    return sorted(places, key=places.__getitem__)


def _to_pin(string: _String, order: Sequence[str], preferred: Collection[str]) -> set[str]:
    """Those that need the key: all but the most that stand in file order. A string in file order needs none."""
    if list(order) == list(string.entries):
        return set()
    numbers = {name: number for number, name in enumerate(string.entries)}
    ends: list[str] = []  # of the rising sequences of each length, the one that ends lowest
    previous: dict[str, str | None] = {}
    for name in (name for name in order if name not in preferred):
        length = bisect_left(ends, numbers[name], key=numbers.__getitem__)
        previous[name] = ends[length - 1] if length else None
        ends[length : length + 1] = [name]
    pinned, free = set(order), ends[-1] if ends else None
    while free is not None:
        pinned.remove(free)
        free = previous[free]
    return pinned


def _every_other_run(values: Mapping[str, int], key: str) -> set[str]:
    """A run is what one key can say: the same skip, positions that count up, or none."""
    chosen: set[str] = set()
    for (before, last), (name, value) in pairwise(values.items()):
        goes_on = value == last + (key == "position" and last > 0)
        if (before in chosen) == goes_on:
            chosen.add(name)
    return chosen
