"""The [[fixture]] tables of a file that is being edited, by the names of their fixtures."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import groupby

from bridge.show.editing.sections import Section
from bridge.show.rules.fixtures import names_of
from bridge.show.rules.schema import MAX_FIXTURES

START_KEYS = ("universe", "address")


@dataclass(eq=False)
class Entry:
    name: str
    section: Section

    @property
    def count(self) -> int | None:
        typed = self.section.keys.get("count")
        return typed if type(typed) is int and 0 < typed <= MAX_FIXTURES else None

    @property
    def count_from(self) -> int:
        typed = self.section.keys.get("count_from")
        return typed if type(typed) is int else 1

    @property
    def output(self) -> str:
        return str(self.section.keys.get("output"))

    @property
    def start(self) -> dict[str, int]:
        """Those of its START_KEYS that it has."""
        return {key: self.section.keys[key] for key in START_KEYS if key in self.section.keys}

    @property
    def names(self) -> list[str]:
        return names_of(self.name, self.count, self.count_from)

    @property
    def positions(self) -> dict[str, int]:
        """Of its fixtures, if it has the key."""
        typed = self.section.keys.get("position")
        return {name: place for place, name in enumerate(self.names, typed)} if type(typed) is int else {}

    @property
    def skip(self) -> int:
        typed = self.section.keys.get("skip")
        return typed if type(typed) is int else 0

    def spelt(self, name: str) -> str:
        """The name of one of its fixtures, as the file has it."""
        return f"{self.name} {name.split()[-1]}" if self.count else self.name

    def split(self, chosen: Collection[str]) -> Iterator[tuple["Entry", bool]]:
        """Itself and more entries, with the same fixtures, addresses and positions, each wholly `chosen` or not."""
        runs = [(is_chosen, len(list(run))) for is_chosen, run in groupby(self.names, chosen.__contains__)]
        section, number = self.section, self.count_from + runs[0][1]
        alike = {key: value for key, value in section.keys.items() if key not in START_KEYS}
        places = list(self.positions.values())
        if len(runs) > 1:
            section.change({"name": self.name, "count": runs[0][1]})
        yield self, runs[0][0]
        for is_chosen, length in runs[1:]:
            place = {"position": places[number - self.count_from]} if places else {}
            part = Section.new(
                section.header[-1].partition("#")[0].strip(),
                {"name": self.name} | alike | {"count": length, "count_from": number} | place,
            )
            part.after, section.after = section.after, []
            yield Entry(self.name, part), is_chosen
            section, number = part, number + length
