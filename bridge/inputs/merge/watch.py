"""A few channels of one universe that are no light but orders, as the faders are.

They have a merge of their own, among the desks alone. DDP, `play` and a master know only the fixtures' channels, and
fill the rest of a universe with zeros, which would pull a dimmer down.
"""

from collections.abc import Callable

from bridge.inputs.merge.priority import Offer, driven_levels
from bridge.inputs.merge.universe import Universe
from bridge.inputs.sources.stream import Stream
from bridge.show.addressing import Span

_DESKS = ("sacn", "artnet")


class Watch:
    def __init__(self) -> None:
        # It is called in the middle of the receiver's work, so it should only ask for a turn.
        self.on_change: Callable[[], None] = lambda: None
        self.universe: Universe | None = None
        self._slots = slice(0, 0)
        self._offers: list[Offer] = []

    def patch(self, universe: Universe | None, span: Span | None) -> None:
        self.universe, self._slots = universe, span.slots if span else slice(0, 0)
        self.look()

    def levels(self) -> list[int | None]:
        """Of each channel, or None for one that no desk drives."""
        is_ltp = bool(self.universe and self.universe.ltp)
        return driven_levels(self._offers, is_ltp, self._slots.stop - self._slots.start)

    def look(self, after_timeout: bool = False) -> None:
        """For each packet, and each change among the sources. While these channels stand still, nothing is merged."""
        desks, slots, offers = self._desks(), self._slots, []
        if after_timeout and desks:
            return  # until one of them is heard: a pulled cable takes the backup just after the main
        for desk in desks:
            ranks = desk.slot_priorities
            offers.append(Offer(desk.levels[slots], desk.priority, ranks and ranks[slots]))
        if offers != self._offers:
            self._offers = offers
            self.on_change()

    def _desks(self) -> list[Stream]:
        if not self.universe:
            return []
        desks = [stream for stream in self.universe.streams if stream.source.protocol in _DESKS]
        return sorted(desks, key=lambda desk: desk.heard_at) if self.universe.ltp else desks
