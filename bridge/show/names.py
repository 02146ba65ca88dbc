"""What a typed name stands for. The file, the commands, the page and the sheets all ask here."""

import fnmatch
import re
import unicodedata
from bisect import bisect
from collections.abc import Iterable, Iterator
from typing import Generic, TypeVar

T = TypeVar("T")

# What word processors and web pages put into copied text: hyphens, apostrophes, and characters without width.
_PLAIN = str.maketrans("\u2010\u2011\u2013\u2018\u2019", "---''", "\u00ad\u200b\u200e\u200f\u2060\ufeff")


def name_key(name: str) -> str:
    """The same for names that look alike: in any letter case, with any kind of space, however accents are stored."""
    if not name.isascii():
        name = unicodedata.normalize("NFC", name.translate(_PLAIN))
    return " ".join(name.lower().split())


def is_printable(name: str) -> bool:
    """A no-break space is, though Python says otherwise."""
    return all(c.isprintable() or unicodedata.category(c) == "Zs" for c in name.translate(_PLAIN))


class Names(Generic[T]):
    """Things by their names. A family name is that of an entry with `count`: "Tube" for "Tube 1" and "Tube 2"."""

    def __init__(self, named: Iterable[tuple[str, T]] = ()) -> None:
        # By `name_key`, and then by spelling, since a stored show may have two that only look alike.
        self._own: dict[str, dict[str, list[T]]] = {}
        self._families: dict[str, dict[str, list[T]]] = {}
        for name, thing in named:
            self.add(name, thing)

    def add(self, name: str, thing: T, is_family: bool = False) -> None:
        self.spelt(name, is_family).append(thing)

    def remove(self, name: str, thing: T, is_family: bool = False) -> None:
        (things := self.spelt(name, is_family)).remove(thing)
        if not things:
            del (self._families if is_family else self._own)[name_key(name)][name.lower()]

    def spelt(self, name: str, is_family: bool = False) -> list[T]:
        """The list of those with just this spelling, which the caller may change."""
        names = self._families if is_family else self._own
        return names.setdefault(name_key(name), {}).setdefault(name.lower(), [])

    def find(self, name: str) -> list[T]:
        """Those of this name, or else of this family name. Of two that look alike, the one that is spelt so."""
        key = name_key(name)
        spellings = self._own.get(key) or self._families.get(key, {})
        return spellings.get(name.lower()) or [thing for things in spellings.values() for thing in things]

    def first(self, name: str) -> T | None:
        return next(iter(self.find(name)), None)

    def select(self, pattern: str) -> Iterator[T]:
        """Like `find`, but where nothing has that very name, `*` stands for any text. A thing may come twice."""
        found = self.find(pattern) if pattern != "*" else []
        yield from found
        if "*" in pattern and not found:
            matches = re.compile(fnmatch.translate(re.sub(r"[\[?]", r"[\g<0>]", name_key(pattern)))).match
            for names in (self._own, self._families):
                for key in filter(matches, names):
                    for things in names[key].values():
                        yield from things

    def around(self, name: str, most: int) -> list[T]:
        """The first thing of each of the names that are nearest to this one in the alphabet."""
        keys = sorted(self._own)
        first = max(0, min(bisect(keys, name_key(name)) - most // 2, len(keys) - most))
        return [things[0] for key in keys[first : first + most] for things in self._own[key].values()]

    def alike(self) -> Iterator[list[T]]:
        """Where several spellings look alike, the first thing of each."""
        return ([things[0] for things in s.values()] for s in self._own.values() if len(s) > 1)
