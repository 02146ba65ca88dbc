"""The streams of each patched universe: who is admitted, who has started again, and who has gone."""

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from typing import Protocol

from bridge.inputs.sources import copies
from bridge.inputs.sources.sequence import FIRST_NUMBERS
from bridge.inputs.sources.stream import Ending, Piece, Source, Stream
from bridge.protocols.route import Route
from bridge.support.rate import next_second

MAX_SOURCES = 8
MAX_DEPARTED = 8  # whose levels are remembered, in each universe
SLOT_PRIORITIES_LOSS_S = 2.5

_TOGETHER_S = 0.05  # the streams of one frame time out in one step, so that the change is one frame
_LATEST_TIMEOUT_S = 2 * _TOGETHER_S  # after its time
_RESTART_S = 0.25


class Listener(Protocol):
    def stream_changed(self, stream: Stream, now: float) -> None:
        """It has begun, or its priority, its length or its sync is new, or whether it is a copy."""

    def stream_ended(self, stream: Stream, now: float) -> None: ...

    def stream_recut(self, stream: Stream, now: float) -> None:
        """Its universe now comes in other pieces than before."""

    def sync_came(self, source: Source, address: int, now: float) -> bool:
        """False if nothing waits for such a sync."""

    def falls_due(self, at: float, /) -> None: ...


class StreamTable:
    def __init__(self, listener: Listener, now: float) -> None:
        self.listener = listener
        self.universes: dict[int, dict[Source, Stream]] = {}
        self.sweep_at = next_second(now)
        self._admitted_at = now  # the latest stream
        self._departed: dict[int, deque[Stream]] = defaultdict(
            lambda: deque(maxlen=MAX_DEPARTED)
        )  # the latest first

    def streams(self) -> Iterator[Stream]:
        for streams in self.universes.values():
            yield from streams.values()

    def patch(self, numbers: Iterable[int], now: float) -> None:
        wanted = {number: self.universes.get(number, {}) for number in sorted(numbers)}
        for number in self.universes.keys() - wanted.keys():
            for stream in list(self.universes[number].values()):
                self.end(stream, Ending.UNPATCHED, now)
            self._departed.pop(number, None)
        self.universes = wanted

    def admit(self, source: Source, universe: int, now: float) -> Stream | None:
        """This source's stream, made if need be. None when full: the established sources keep the string."""
        streams = self.universes[universe]
        if source not in streams and len(streams) < MAX_SOURCES:
            streams[source] = Stream(source, universe, now)
            self._admitted_at = max(self._admitted_at, now)
            _introduce(streams.values())
        return streams.get(source)

    def trails(self, stream: Stream, slots: bytes, route: Route, now: float) -> bool:
        """Is the first packet of this stream only the late copy of one that has stopped?"""
        fingerprint = stream.fingerprint(stream.sequence, slots)
        return any(
            gone.ending is Ending.STOPPED
            and (_are_kin(gone, stream) or (gone.route == route and stream.sequence not in FIRST_NUMBERS))
            and copies.trails(gone, slots, fingerprint, now)
            for gone in self._departed.get(stream.universe, ())
        )

    def deliver(self, stream: Stream, piece: Piece, slots: bytes, now: float) -> bool:
        """True if it is a copy."""
        fingerprint = stream.fingerprint(stream.sequence, slots)
        if stream.kin:
            copies.compare(stream, slots, fingerprint, now)
            if stream.copying:
                self._sweep_by(stream.copying.news_at + copies.NEWS_S)
        stream.note(fingerprint, now)
        if len(slots) == len(stream.levels):
            stream.levels = slots
        else:
            stream.has_news |= len(slots) > len(stream.levels)
            stream.levels = slots + stream.levels[len(slots) :]  # a slot that was not sent has not changed
        if stream.has_news:
            self._announce(stream, now)
        stream.pass_on(piece, now)
        return stream.copying is not None

    def set_slot_priorities(self, stream: Stream, priorities: bytes | None, now: float) -> None:
        stream.slot_priorities_at = now
        if priorities != stream.slot_priorities:
            stream.slot_priorities = priorities
            self.listener.stream_changed(stream, now)

    def end(self, stream: Stream, ending: Ending, now: float, heir: Stream | None = None) -> None:
        """The `heir` is the same sender, and keeps the slots that it has not sent again."""
        if stream.ending:
            return
        streams = self.universes[stream.universe]
        if ending is Ending.STOPPED:
            # Or the look of its earlier run, which has yet to time out, would be the one that is held.
            for earlier in [other for other in streams.values() if _succeeds(stream, other)]:
                self.end(earlier, Ending.REPLACED, now, stream)
        if heir:
            _inherit(heir, stream)
            if heir in stream.kin:
                copies.hand_on(stream, heir)
            heir.copying = heir.copying if heir not in copies.copies_of(stream) else None
            self.listener.stream_changed(heir, now)
        for copy in copies.copies_of(stream):
            if ending is Ending.TIMED_OUT or (ending is Ending.STOPPED and copy.levels == stream.levels):
                copy.copying = None
                self.listener.stream_changed(copy, now)
            else:
                self.end(copy, Ending.REPLACED, now)  # or the look would step back to where the copy is
        if stream.counts and not heir:
            self._departed[stream.universe].appendleft(stream)
        stream.ending, stream.kin = ending, ()
        stream.forget_header()
        del streams[stream.source]
        _introduce(streams.values())
        self.listener.stream_ended(stream, now)

    def sweep(self, now: float) -> None:
        self.sweep_at = next_second(now)
        # Going through the rules for each of a wall's 240 streams would cost a small Pi a frame every second.
        unsettled = []
        for stream in self.streams():
            stream.rate.measure(stream.packets, now)
            if (
                stream.heard_at + stream.loss_s < self.sweep_at
                or stream.heard_at < self._admitted_at  # the new one may be its successor
                or stream.slot_priorities is not None
                or stream.copying
            ):
                unsettled.append(stream)
        in_mid_frame = self._in_mid_frame(now) if unsettled else set()
        for stream in sorted(unsettled, key=lambda stream: (stream.universe, _expiry(stream))):
            if stream.ending:
                continue
            if _expiry(stream) <= now and stream.source in in_mid_frame:
                self._sweep_by(_expiry(stream) + _LATEST_TIMEOUT_S)
            else:
                self._age(stream, now)

    def _in_mid_frame(self, now: float) -> set[Source]:
        """The sources whose timeouts had better wait, or only a part of a line would get its loss look.

        The rest of their last frame is about to time out too, or a new one is coming in.
        """
        expired = [stream for stream in self.streams() if _expiry(stream) <= now]
        overdue = {stream.source for stream in expired if _expiry(stream) + _LATEST_TIMEOUT_S <= now}
        return {
            stream.source
            for stream in (self.streams() if expired else ())
            if now - stream.heard_at < _TOGETHER_S or now < _expiry(stream) <= now + _TOGETHER_S
        } - overdue

    def _announce(self, stream: Stream, now: float) -> None:
        stream.has_news = False
        if stream.packets == 1:
            self._welcome(stream, now)
        self._sweep_by(_expiry(stream))
        self.listener.stream_changed(stream, now)

    def _welcome(self, stream: Stream, now: float) -> None:
        departed = self._departed.get(stream.universe, deque())
        if before := next((gone for gone in departed if is_same_sender(gone, stream)), None):
            departed.remove(before)
            _inherit(stream, before)
        for other in list(self.universes[stream.universe].values()):
            if other is not stream and not other.ending and _succeeds(stream, other):
                self._age(other, now)

    def _age(self, stream: Stream, now: float) -> None:
        rivals = self.universes[stream.universe].values()
        heir = (
            next((other for other in rivals if _succeeds(other, stream)), None) if len(rivals) > 1 else None
        )
        ends_at = _expiry(stream)
        if heir:
            # Unless it is known to rest this long: two programs on one host may have one name.
            ends_at = min(ends_at, stream.heard_at + _RESTART_S + 2 * stream.longest_rest_s())
        if now >= ends_at and (heir or not copies.is_replayed(stream, now)):
            self.end(stream, Ending.REPLACED if heir else Ending.TIMED_OUT, now, heir)
            return
        self._sweep_by(max(now, ends_at) + _TOGETHER_S)
        if stream.slot_priorities is not None:
            self._age_slot_priorities(stream, now)
        if stream.copying:
            self._age_copy(stream, now)

    def _age_slot_priorities(self, stream: Stream, now: float) -> None:
        expires_at = stream.slot_priorities_at + SLOT_PRIORITIES_LOSS_S
        # Only while its levels go on: a console that has vanished must not seize all slots as it goes.
        if expires_at <= stream.heard_at:
            self.set_slot_priorities(stream, None, now)
        elif expires_at > now:
            self._sweep_by(expires_at + _TOGETHER_S)

    def _age_copy(self, stream: Stream, now: float) -> None:
        copying = stream.copying
        assert copying
        if now < copying.news_at + copies.NEWS_S - _TOGETHER_S / 4:
            self._sweep_by(copying.news_at + copies.NEWS_S)
        elif copies.takes_over(stream, copying, now):
            self.end(copying.original, Ending.REPLACED, now, stream)
        else:
            stream.copying = None
            self.listener.stream_changed(stream, now)

    def _sweep_by(self, at: float) -> None:
        if at < self.sweep_at:
            self.sweep_at = at
            self.listener.falls_due(at)


def _expiry(stream: Stream) -> float:
    return stream.heard_at + stream.loss_s


def _inherit(stream: Stream, before: Stream) -> None:
    stream.levels += before.levels[len(stream.levels) :]


def _introduce(streams: Iterable[Stream]) -> None:
    streams = list(streams)
    for stream in streams:
        stream.kin = tuple(other for other in streams if _are_kin(stream, other))


def _are_kin(one: Stream, other: Stream) -> bool:
    a, b = one.source, other.source
    return (a.protocol, a.identity) == (b.protocol, b.identity) and a.route != b.route


def is_same_sender(one: Stream, other: Stream) -> bool:
    """Many programs make up a new CID at each start, but keep their name."""
    a, b = one.source, other.source
    is_known = a.identity == b.identity or (bool(one.name) and one.name == other.name)
    return (a.protocol, a.address) == (b.protocol, b.address) and is_known


def _succeeds(new: Stream, old: Stream) -> bool:
    """The new one began, under another CID, after the old one was last heard."""
    return (
        new.began_at > old.heard_at
        and new.counts
        and new.priority == old.priority
        and new.source.identity != old.source.identity
        and is_same_sender(new, old)
    )
