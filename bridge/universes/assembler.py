"""The current levels of one line's universes, changed only by whole frames."""

import math
from collections.abc import Callable, Mapping

from bridge.show.schema import SLOTS
from bridge.universes.feed import Batch, Feed
from bridge.universes.stream import Stream
from bridge.universes.universe import Universe

BLACK = bytes(SLOTS)

# A console ends its universes one after the other; waiting this long makes that one change.
_REMIX_WAIT_S = 0.002


class Assembler:
    def __init__(self, universes: Mapping[int, Universe], gathering: set[Feed], lost_at: float) -> None:
        self.on_frame: Callable[[float], None] = lambda now: None
        self.universes = universes
        self.levels = dict.fromkeys(universes, BLACK)  # 512 slots each; kept when the source goes
        self.lost_at = dict.fromkeys(universes, lost_at)  # the universes without a source, and since when
        self.remix_at = math.inf
        self._gathering = gathering
        self._feeds: dict[tuple[str, str, int], Feed] = {}
        self._shown: Batch = {}
        self._stale: set[int] = set()

    def attach(self, stream: Stream, joined_late_until: float = 0.0) -> None:
        """Count on this stream from now on.

        Before `joined_late_until` we may have come in at the middle of a frame. Its rest is not
        shown alone, or a restart during a show would blink.
        """
        key = _sender(stream)
        if key not in self._feeds:
            feed = self._feeds[key] = Feed(self.show, self._gathering)
            if stream.heard_at < joined_late_until:
                feed.not_before = joined_late_until
            else:
                feed.rhythm.first_heard = stream
        feed = self._feeds[key]
        feed.count(stream)
        feed.expected = len(self.universes)  # a sender that has just begun may have more to come

    def feed_of(self, stream: Stream) -> Feed:
        return self._feeds[_sender(stream)]

    def leave_feed(self, stream: Stream, now: float) -> None:
        """If its last levels are still waiting they are shown first, as they are the look that is held."""
        feed = self.feed_of(stream)
        if stream in feed.waiting:
            feed.release(now)
        feed.forget(stream)
        if not feed.streams:
            del self._feeds[_sender(stream)]

    def detach(self, stream: Stream, now: float) -> None:
        self.leave_feed(stream, now)
        self._shown.pop(stream, None)
        self.remix_soon(stream.universe, now)

    def show(self, batch: Batch, now: float) -> None:
        """Take in one sender's frame, and pass the result on."""
        self._shown.update(batch)
        levels = self.levels
        changed = False
        for stream, slots in batch.items():
            if stream.is_sole:
                levels[stream.universe] = slots.ljust(SLOTS, b"\0")
                changed = True
            else:
                universe = self.universes[stream.universe]
                universe.heard_from(stream)
                changed |= self._remix(universe, slots)
        if self.lost_at:
            for stream in batch:
                changed |= self.lost_at.pop(stream.universe, None) is not None
        if changed:
            self.on_frame(now)

    def remix_soon(self, universe: int, now: float) -> None:
        """Who drives this universe has changed, though no levels have come."""
        self._stale.add(universe)
        self.remix_at = min(self.remix_at, now + _REMIX_WAIT_S)

    def remix(self, now: float) -> None:
        changed = False
        for number in self._stale:
            universe = self.universes[number]
            changed |= self._remix(universe)
            if number not in self.lost_at and not universe.in_merge():
                self.lost_at[number] = now
                changed = True
        self._stale.clear()
        self.remix_at = math.inf
        if changed:
            self.on_frame(now)

    def retire(self, now: float) -> Batch:
        """A reload has replaced this assembler. Returns what it had gathered of unfinished frames."""
        self.on_frame = lambda now: None
        self.remix(now)
        self._gathering.difference_update(self._feeds.values())
        unfinished: Batch = {}
        for feed in self._feeds.values():
            unfinished |= feed.waiting
            feed.waiting.clear()
        return unfinished

    def adopt(self, unfinished: Batch, now: float) -> None:
        """Take over the streams that were running before a reload."""
        streams = [s for universe in self.universes.values() for s in universe.streams.values() if s.feeds]
        for stream in streams:
            self.attach(stream)
            self.feed_of(stream).rhythm.first_heard = None
        for stream in streams:
            self.feed_of(stream).count(stream)
        for stream, levels in unfinished.items():
            if stream.universe in self.universes:
                self.feed_of(stream).take(stream, levels, now)

    def inherit(self, number: int, other: "Assembler") -> None:
        """Take over a universe from the assembler that had it before a reload."""
        self.levels[number] = other.levels[number]
        self._shown.update(
            {s: other._shown[s] for s in self.universes[number].streams.values() if s in other._shown}
        )
        if number in other.lost_at:
            self.lost_at[number] = other.lost_at[number]
        else:
            del self.lost_at[number]

    def _remix(self, universe: Universe, fresh: bytes | None = None) -> bool:
        """True if the levels have changed or the `fresh` ones have won. A backup's frame is not worth a transfer."""
        mixed = universe.mix(self._shown)
        before = self.levels[universe.number]
        if mixed is None:
            return False
        self.levels[universe.number] = mixed.ljust(SLOTS, b"\0")
        return mixed is fresh or self.levels[universe.number] != before


def _sender(stream: Stream) -> tuple[str, str, int]:
    # Not the CID: some programs make up a new one for each universe.
    return stream.source.protocol, stream.source.address, stream.lane
