"""What a show reads of each universe. A reload works it out away from the loop."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from typing import NamedTuple

from bridge.show.addressing import Span
from bridge.show.rules.schema import SLOTS


class Reading(NamedTuple):
    """The universes of a line."""

    universes: Collection[int]
    ungathered: Collection[int] = ()


class Terms(NamedTuple):
    """All that a patch says of one universe."""

    lines: tuple[tuple[str, bool], ...]  # that read it, each with whether it shows its packets at once
    reach: int
    ltp: bool
    watched: Span | None


class Readings:
    def __init__(
        self, lines: Mapping[str, Reading], ltp: bool, reaches: Mapping[int, int], watched: Span | None = None
    ) -> None:
        """`reaches` has the highest address that is read in each universe. `watched` are the faders' channels."""
        self.lines, self.watched = lines, watched
        readers = defaultdict(list)
        for name, line in lines.items():
            for number in line.universes:
                readers[number].append((name, number in line.ungathered))
        self.terms = {n: Terms(tuple(each), reaches.get(n, SLOTS), ltp, None) for n, each in readers.items()}
        if watched:
            # The fixtures' reach stays as it is, or packets that end with them would leave the compiled merge.
            own = self.terms.get(watched.universe) or Terms((), watched.last, ltp, None)
            self.terms[watched.universe] = own._replace(watched=watched)
