"""The order of the fixtures along a string.

Those with a `position` take that place, and the others fill the free places in file order. Places that stay empty
close up. Nothing else follows it: addresses, recordings, DDP and effects all count in file order.
"""

from collections import defaultdict, deque
from collections.abc import Mapping, Sequence

from bridge.show.rules.document import Document
from bridge.show.rules.line_numbers import Where


def in_string_order(names: Sequence[str], positions: Mapping[str, int]) -> list[str]:
    """Those without a position keep the order of `names`, and so do two that have the same."""
    free = deque(name for name in names if name not in positions)
    order: list[str] = []
    for name in sorted((name for name in names if name in positions), key=positions.__getitem__):
        while free and len(order) + 1 < positions[name]:
            order.append(free.popleft())
        order.append(name)
    return [*order, *free]


class Positions:
    """Takes a file's entries in order, and gives each fixture its true place."""

    def __init__(self, document: Document) -> None:
        self._document = document
        self._strings: dict[str, list[str]] = defaultdict(list)  # the fixtures' names, by output
        self._typed: dict[str, int] = {}
        self._holders: dict[tuple[str, int], str] = {}

    def add(self, where: Where, output: str, names: Sequence[str], first: int | None) -> None:
        self._strings[output] += names
        for place, name in enumerate(names, first) if first else ():
            self._typed[name] = place
            if (holder := self._holders.setdefault((output, place), name)) != name:
                text = f'"{name}" and "{holder}" both have position {place} on the output "{output}".'
                self._document.mistake((*where, "position"), f"{text} Give one of them another.")

    def by_name(self) -> dict[str, int]:
        orders = (in_string_order(names, self._typed) for names in self._strings.values())
        return {name: place for order in orders for place, name in enumerate(order, 1)}
