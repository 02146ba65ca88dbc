"""One patched universe: its sources, and which of them has the say."""

from collections.abc import Mapping

from bridge.rate import Rate
from bridge.universes.merge import merge, winning
from bridge.universes.stream import Source, State, Stream

MAX_SOURCES = 8

# An Enum's attributes are slow, and a merge runs for every packet.
_SILENT, _RETIRED = State.SILENT, State.RETIRED


class Universe:
    def __init__(self, number: int) -> None:
        self.number = number
        self.ltp = False
        self.was_heard = False
        self.streams: dict[Source, Stream] = {}  # in the order in which they last sent a frame

    def add(self, source: Source, now: float) -> Stream | None:
        """None when full: the established sources keep the string."""
        if len(self.streams) >= MAX_SOURCES:
            return None
        self.streams[source] = Stream(source, self.number, now, Rate(now))
        self.review()
        return self.streams[source]

    def remove(self, stream: Stream) -> None:
        del self.streams[stream.source]
        self.review()

    def review(self) -> None:
        """To be called when a stream gains or loses its per-address priorities."""
        for stream in self.streams.values():
            stream.is_sole = len(self.streams) == 1 and stream.slot_priorities is None

    def in_state(self, *states: State) -> list[Stream]:
        return [stream for stream in self.streams.values() if stream.state in states]

    def in_merge(self) -> list[Stream]:
        """The streams whose levels still count: a silent one's stay until it is retired."""
        return self.in_state(State.LIVE, State.SILENT)

    def heard_from(self, stream: Stream) -> None:
        """A frame of this stream is ready to be shown.

        When a cable is pulled, the main console may time out just before the backup does. So the
        silent keep their place until the best of the rest has been heard again, and the backup's
        look never flashes up on the way to the loss look.
        """
        self.streams[stream.source] = self.streams.pop(stream.source)
        silent = [other for other in self.streams.values() if other.state is _SILENT]
        if silent and stream.state is State.LIVE:
            rivals = self.in_state(State.LIVE)
            if all(stream.priority >= rival.priority for rival in rivals):
                for gone in silent:
                    gone.state = State.RETIRED

    def mix(self, levels: Mapping[Stream, bytes]) -> bytes | None:
        """Merge these levels of the universe's streams. None if it has no stream among them."""
        offers = [
            (levels[stream], stream.priority, stream.slot_priorities)
            for stream in self.streams.values()
            if stream in levels and stream.state is not _RETIRED
        ]
        return merge(offers, self.ltp) if offers else None

    def winners(self) -> list[Stream]:
        streams = self.in_merge()
        if streams and streams[0].is_sole:
            return streams
        wins = winning([(s.levels, s.priority, s.slot_priorities) for s in streams], self.ltp)
        return [stream for stream, won in zip(streams, wins, strict=True) if won]
