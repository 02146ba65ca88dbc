"""One patched universe: its sources, which of them can win, and how one hands over to the next."""

from collections.abc import Mapping

from bridge.inputs.merge.priority import Offer, outranking, winning
from bridge.inputs.sources.stream import Ending, Stream
from bridge.inputs.sources.stream_table import MAX_SOURCES, is_same_sender
from bridge.show.rules.schema import SLOTS

_BLACK = bytes(SLOTS)


class Universe:
    def __init__(self, number: int, awaited_until: float | None = None) -> None:
        self.number = number
        self.awaited_until = awaited_until  # None once it has had its time to arrive
        self.held = _BLACK  # the levels that its last source left
        self.ltp = False
        self.reach = SLOTS  # the highest address that a fixture reads
        self.has_fixtures = True  # or else only the faders read it
        self.was_heard = False
        self.streams: list[Stream] = []  # in the order in which they last sent a frame
        self.contenders: list[Stream] = []  # that can win a slot; the others' levels are only stored
        self.lost_main: Stream | None = None  # has ended, and left the universe to a lower priority
        # When a cable is pulled, the main console may time out just before the backup does. So it keeps
        # the slots that would fall to a lower priority until the best of the rest has been heard again.
        self.leftovers: list[Offer] = []

    def update(self, stream: Stream) -> None:
        """Take the stream in or out, as it now counts or not."""
        if stream.counts and stream not in self.streams:
            self.streams.append(stream)
            self.was_heard = True
        elif not stream.counts and stream in self.streams:
            self.streams.remove(stream)
            stream.is_sole, stream.equals = False, ()
            self._hand_over(stream)
        main = self.lost_main
        if main and (not self.streams or any(_stands_in(other, main) for other in self.streams)):
            self.lost_main = None
        self.review()

    def review(self) -> None:
        streams = self.streams
        streams.sort(key=lambda stream: stream.heard_at)
        wins = winning([_offer(stream) for stream in streams], False, self.reach) if streams[1:] else []
        self.contenders = (
            [s for s, won in zip(streams, wins, strict=True) if won] if any(wins) else streams[:]
        )
        is_contested = len(self.contenders) > 1 or bool(self.leftovers)
        are_whole = all(s.slot_priorities is None and len(s.levels) >= self.reach for s in self.contenders)
        equals = (
            tuple(self.contenders) if are_whole and is_contested and not (self.leftovers or self.ltp) else ()
        )
        for stream in streams:
            is_contender, stream.reach = stream in self.contenders, self.reach
            stream.is_sole, stream.equals = (
                is_contender and are_whole and not is_contested,
                equals * is_contender,
            )

    def heard_from(self, stream: Stream) -> bool:
        """A frame of this stream is ready to be shown. True if that completes a takeover."""
        if self.ltp and stream in self.streams:
            self.streams.remove(stream)
            self.streams.append(stream)
        if not self.leftovers or any(stream.priority < rival.priority for rival in self.contenders):
            return False
        self.leftovers.clear()
        self.review()
        return True

    def offers(self, shown: Mapping[Stream, bytes]) -> list[Offer]:
        """Of the streams' latest whole frames."""
        offers = [*self.leftovers]
        # Stored levels are no whole frame, so they must not show while the winner's first is being gathered.
        gathered = self.streams if shown.keys().isdisjoint(self.contenders) else self.contenders
        for stream in self.streams:
            levels = shown.get(stream) if stream in gathered else stream.levels
            if levels is not None:
                # It may since have inherited slots from its sender's earlier run.
                levels += stream.levels[len(levels) :]
                offers.append(Offer(levels, stream.priority, stream.slot_priorities))
        return offers

    def winners(self) -> list[Stream]:
        if self.contenders and (self.contenders[0].is_sole or self.contenders[0].equals):
            return self.contenders
        wins = winning([*map(_offer, self.streams), *self.leftovers], self.ltp, self.reach)
        return [stream for stream, won in zip(self.streams, wins, strict=False) if won]

    def _hand_over(self, gone: Stream) -> None:
        if not self.streams:
            self.leftovers.clear()
            return
        if gone.ending is Ending.TIMED_OUT:
            offer = _offer(gone)
            kept = outranking(offer, [_offer(stream) for stream in self.streams])
            if any(kept[: self.reach]):
                self.leftovers = [*self.leftovers, offer._replace(kept=kept)][-MAX_SOURCES:]
        is_main = gone.source.protocol != "play" and gone.priority >= (self.lost_main or gone).priority
        if gone.ending in (Ending.TIMED_OUT, Ending.STOPPED) and is_main:
            self.lost_main = gone


def _offer(stream: Stream) -> Offer:
    return Offer(stream.levels, stream.priority, stream.slot_priorities)


def _stands_in(stream: Stream, main: Stream) -> bool:
    is_back = stream.source == main.source or (
        stream.began_at > main.heard_at and is_same_sender(stream, main)
    )
    return stream.priority >= main.priority or is_back
