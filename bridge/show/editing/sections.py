"""A TOML file cut at its headers, so that one table can change while every other line stays.

tomlkit gets one table at a time: given the whole file, it would move fixtures that stand between outputs.
It is imported at the first edit, which most daemons never make.
"""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import pairwise, takewhile
from typing import Any

from bridge.show.rules.line_numbers import Where, comments, table_lines


@dataclass(eq=False)
class Section:
    keys: dict[str, Any]  # in lower case
    header: list[str] = field(default_factory=list)  # with the blank line above it, if there is one
    body: list[str] = field(default_factory=list)  # up to its last key
    after: list[str] = field(default_factory=list)  # comments here are about the next table

    @classmethod
    def new(cls, header: str, keys: Mapping[str, object]) -> "Section":
        import tomlkit

        return cls(
            dict(keys),
            ["", header],
            [f"{key} = {tomlkit.item(value).as_string()}" for key, value in keys.items()],
        )

    def lines(self) -> list[str]:
        return [*self.header, *self.body, *self.after]

    def change(self, keys: Mapping[str, object], unset: Iterable[str] = ()) -> None:
        import tomlkit.items

        keys = {key: value for key, value in keys.items() if repr(self.keys.get(key)) != repr(value)}
        unset = self.keys.keys() & set(unset)
        if not (keys or unset):
            return
        before = "".join(f"{line}\n" for line in self.body)
        table = tomlkit.parse(before)
        spelling = {key.lower(): key for key in table}
        for key in unset & spelling.keys():
            del table[spelling[key]], self.keys[key]
        for key, value in keys.items():
            old = table[spelling[key]] if key in spelling else None
            if isinstance(old, tomlkit.items.Array) and isinstance(value, list):
                _change_items(old, value)
            else:
                table[spelling.get(key, key)] = value
            self.keys[key] = value
        after = tomlkit.dumps(table)
        # A comment whose value has gone stays, on a line of its own.
        self.body = after.split("\n")[:-1] + list(
            (Counter(comments(before)) - Counter(comments(after))).elements()
        )

    def change_header(self, header: str) -> None:
        self.header[-1] = "  ".join([header, *comments(self.header[-1])])

    def take_comment_from(self, before: "Section") -> None:
        """Makes the comment right above its header its own, under a blank line, so that the two can move together."""
        if self.header and self.header[0].strip():
            while before.after and _is_comment(before.after[-1]):
                self.header.insert(0, before.after.pop())
            if before.after and not before.after[-1].strip():
                before.after.pop()
            self.header.insert(0, "")

    def give_up_loose_comments(self) -> list[str]:
        """Those after it, from the first blank line on."""
        own = list(takewhile(_is_comment, self.after))
        loose, self.after = self.after[len(own) :], own
        return loose

    def clear(self) -> None:
        """Only its comment lines stay."""
        kept = list(filter(_is_comment, self.body))
        self.header, self.body = self.header[:-1] if kept else [], kept


def cut(text: str) -> dict[Where, Section]:
    """By each header's way in lower case. The keys before the first header are (). `keys` is left to be filled."""
    lines = text.removesuffix("\n").split("\n")
    headers = table_lines(text)
    starts = [line - 1 - (line > 1 and not lines[line - 2].strip()) for line in headers.values()]
    sections = {}
    for where, (start, stop) in zip([(), *headers], pairwise([0, *starts, len(lines)]), strict=True):
        body, end = headers.get(where, 0), stop
        while end > body and (_is_comment(lines[end - 1]) or not lines[end - 1].strip()):
            end -= 1
        sections[where] = Section({}, lines[start:body], lines[body:end], lines[end:stop])
    return sections


def header_of(*way: str) -> str:
    import tomlkit

    return f"[{'.'.join(tomlkit.key(part).as_string() for part in way)}]"


def _change_items(array: list[Any], values: list[Any]) -> None:
    """One by one, so that each keeps its line and its comment."""
    for n, value in enumerate(values):
        if n >= len(array):
            array.append(value)
        elif array[n] != value:
            array[n] = value
    while len(array) > len(values):
        del array[-1]


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith("#")
