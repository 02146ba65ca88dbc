"""The current levels of one line's universes, changed only by whole frames."""

import math
from collections.abc import Callable, Iterable, Mapping

from bridge.inputs.frames.assembler import Frame
from bridge.inputs.merge.universe import Universe
from bridge.inputs.sources.stream import Stream
from bridge.show.addressing import Span
from bridge.show.rules.schema import SLOTS

BLACK = bytes(SLOTS)
START_WAIT_S = 2.5  # for a first source, before the loss look


class Mixer:
    def __init__(self) -> None:
        self.on_frame: Callable[[float], None] = lambda now: None
        self.universes: dict[int, Universe] = {}
        self.levels: dict[int, bytes] = {}  # at least as far as the patch reads; kept when the source goes
        self.lost_at: dict[int, float] = {}  # the universes without a source, and since when
        self._shown: Frame = {}  # each contender's latest whole frame
        self._stale: set[int] = set()
        self._emptied: set[int] = set()  # those of the stale that have been without a source
        self._has_changed = False

    def patch(
        self, universes: Iterable[Universe], before: Mapping[int, tuple[bytes, float | None]], now: float
    ) -> None:
        """`before` has the levels of the universes that were patched already, and when they were lost."""
        self.universes, self.levels, self.lost_at = (
            {universe.number: universe for universe in universes},
            {},
            {},
        )
        for number in self.universes:
            levels, lost_at = before.get(number, (BLACK, now + START_WAIT_S))
            self.levels[number] = levels.ljust(SLOTS, b"\0")
            if lost_at is not None:
                self.lost_at[number] = lost_at
        streams = (stream for universe in self.universes.values() for stream in universe.contenders)
        self._shown = {stream: self._shown.get(stream, stream.levels) for stream in streams}
        self._stale = {number for number, universe in self.universes.items() if universe.was_heard}

    def show(self, frame: Frame, now: float) -> None:
        """Take in one sender's frame, and pass the result on."""
        self._shown |= frame
        levels, on_frame = self.levels, self.on_frame
        changed = False
        for stream, slots in frame.items():
            if stream.is_sole:
                levels[stream.universe] = slots
                changed = True
            elif (universe := self.universes.get(stream.universe)) is None:
                del self._shown[stream]  # a reload has just moved it to another line
            else:
                if universe.heard_from(stream):
                    changed |= self._take_over(stream)
                changed |= self._mix(universe, slots)
        if self.lost_at:
            for stream in frame:
                changed |= self.lost_at.pop(stream.universe, None) is not None
        if changed:
            on_frame(now)

    def promote(self, stream: Stream) -> None:
        """Its levels, which have only been stored, count from now on."""
        self._shown[stream] = stream.levels

    def forget(self, stream: Stream) -> None:
        self._shown.pop(stream, None)

    def drop_held(self, spans: Iterable[Span], now: float) -> None:
        """Where no source is left, these slots turn black."""
        for span in spans:
            if self.lost_at.get(span.universe, math.inf) <= now:
                held = bytearray(self.levels[span.universe])
                held[span.slots] = bytes(span.length)
                self.levels[span.universe] = bytes(held)

    def mark_stale(self, number: int) -> None:
        """Who drives this universe has changed, though no levels have come."""
        self._stale.add(number)
        if not self.universes[number].streams:
            self._emptied.add(number)

    def settle(self, number: int) -> None:
        """Mix it now, to be passed on with the next `remix`."""
        if number in self._stale:
            self._has_changed |= self._mix(self.universes[number])

    def remix(self, now: float) -> None:
        for number in self._stale:
            self.settle(number)
            universe = self.universes[number]
            # A new source does not count before its first whole frame, or only a part of the line would be lost.
            if any(stream in self._shown for stream in universe.contenders):
                self._has_changed |= self.lost_at.pop(number, None) is not None
            elif (number in self._emptied or not universe.streams) and number not in self.lost_at:
                self.lost_at[number], self._has_changed = now, True
        self._stale.clear()
        self._emptied.clear()
        changed, self._has_changed = self._has_changed, False
        if changed:
            self.on_frame(now)

    def _take_over(self, heard: Stream) -> bool:
        """The backup takes the whole line in one frame, though it may have been heard in a part of it."""
        changed = False
        for universe in self.universes.values():
            for stream in universe.contenders if universe.leftovers else ():
                if stream.source == heard.source and universe.heard_from(stream):
                    changed |= self._mix(universe)
        return changed

    def _mix(self, universe: Universe, fresh: bytes | None = None) -> bool:
        """True if patched levels have changed or the `fresh` ones have won. A loser's frame is not worth a transfer."""
        mixed = universe.mix(self._shown)
        before = self.levels[universe.number][: universe.reach]
        if mixed is None:
            return False
        self.levels[universe.number] = mixed.ljust(SLOTS, b"\0")
        return mixed is fresh or not self.levels[universe.number].startswith(before)
