"""Where in the universes a fixture's channels lie."""

from collections.abc import Iterable
from typing import NamedTuple

from bridge.show.rules.schema import SLOTS


class Span(NamedTuple):
    """Channels that follow one another in one universe."""

    universe: int
    address: int  # of the first, counted from 1
    length: int

    @property
    def last(self) -> int:
        return self.address + self.length - 1

    @property
    def slots(self) -> slice:
        return slice(self.address - 1, self.last)


def lay_out(
    universe: int, address: int, cells: int, width: int, universe_size: int | None, lead: int = 0
) -> tuple[Span, ...]:
    """Place `lead` single channels and then `cells` runs of `width` channels, from an address on.

    Without a `universe_size` no cell is cut at the end of a universe: it moves whole to the next.
    """
    spans = []
    left = lead + cells * width
    while left:
        room = max(0, (universe_size or SLOTS) - address + 1)
        if universe_size is None and room > lead:
            room -= (room - lead) % width
        if taken := min(room, left):
            spans.append(Span(universe, address, taken))
            left, lead = left - taken, 0
        universe, address = universe + 1, 1
    return tuple(spans)


def straight_runs(spans: Iterable[Span]) -> list[Span]:
    """The spans in order, with those that follow one another joined."""
    runs: list[Span] = []
    for span in spans:
        if runs and (runs[-1].universe, runs[-1].last + 1) == (span.universe, span.address):
            runs[-1] = runs[-1]._replace(length=runs[-1].length + span.length)
        else:
            runs.append(span)
    return runs
