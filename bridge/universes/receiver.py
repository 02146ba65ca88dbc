"""All patched universes and their streams: who is admitted, who has timed out, and what is due."""

import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping

from bridge.rate import next_second
from bridge.universes.assembler import Assembler
from bridge.universes.feed import Batch, Feed
from bridge.universes.stream import LIVE, Source, State, Stream
from bridge.universes.sync import Syncs
from bridge.universes.universe import Universe

START_WAIT_S = 2.5  # for a first source, before the loss look
SLOT_PRIORITIES_LOSS_S = 2.5
_JOIN_S = 0.1  # a sender that was running before us is heard within this time
_TOGETHER_S = 0.05  # the streams of one frame time out in one step, so that the change is one frame

SourceEvent = Callable[[Stream, str], None]


class Receiver:
    def __init__(
        self, now: float, on_source: SourceEvent, on_due: Callable[[float], None] = lambda due: None
    ) -> None:
        """`on_source` hears when a source has "started", "stopped" or "timed out".

        `on_due` hears of all that falls due, but for the incomplete frames in `gathering`.
        """
        self.universes: dict[int, Universe] = {}
        self.assemblers: dict[str, Assembler] = {}
        self.gathering: set[Feed] = set()
        self.syncs = Syncs(self._show, self.gathering)
        self._on_source = on_source
        self._on_due = on_due
        self._readers: dict[int, list[Assembler]] = {}
        self._streams_of: dict[Source, set[Stream]] = {}
        self._started_at = now
        self._sweep_at = next_second(now)
        self._remix_at = math.inf

    def streams(self) -> Iterator[Stream]:
        for universe in self.universes.values():
            yield from universe.streams.values()

    def patch(self, lines: Mapping[str, Iterable[int]], ltp: bool, now: float) -> None:
        """Say which universes each line reads. Those that stay keep their sources and their levels."""
        wanted = {name: sorted(set(numbers)) for name, numbers in lines.items()}
        numbers = sorted({number for numbers in wanted.values() for number in numbers})
        self.universes, before = {n: self.universes.get(n) or Universe(n) for n in numbers}, self.universes
        kept = {k: a for k, a in self.assemblers.items() if list(a.universes) == wanted.get(k)}
        replaced = [assembler for name, assembler in self.assemblers.items() if name not in kept]
        unfinished: Batch = {}
        for assembler in replaced:
            unfinished |= assembler.retire(now)
        for number in before.keys() - self.universes.keys():
            for stream in list(before[number].streams.values()):
                self._forget(before[number], stream, now)
        self.assemblers = {name: kept.get(name) or self._assembler(wanted[name], now) for name in wanted}
        self._readers = defaultdict(list)
        for assembler in self.assemblers.values():
            for number in assembler.universes:
                self._readers[number].append(assembler)
        for universe in self.universes.values():
            universe.ltp = ltp
        self._reattach(
            [assembler for name, assembler in self.assemblers.items() if name not in kept], unfinished, now
        )

    def _reattach(self, fresh: list[Assembler], unfinished: Batch, now: float) -> None:
        """The frames that were half gathered go on in the new assemblers."""
        for assembler in fresh:
            assembler.adopt(unfinished, now)
        for stream in self.streams():
            if stream.feeds:
                self._connect(stream)

    def _assembler(self, numbers: list[int], now: float) -> Assembler:
        assembler = Assembler({n: self.universes[n] for n in numbers}, self.gathering, now + START_WAIT_S)
        for number in numbers:
            if readers := self._readers.get(number):
                assembler.inherit(number, readers[0])
        return assembler

    def admit(self, universe: Universe, source: Source, now: float) -> Stream | None:
        """This source's stream in the universe, made if need be. None if there is no room."""
        stream = universe.streams.get(source)
        if stream and stream.state is State.RETIRED:
            self.remove(stream, now, "timed out")
            stream = None
        return stream or universe.add(source, now)

    def deliver(self, stream: Stream, levels: bytes, now: float) -> None:
        """Runs for every packet of levels."""
        stream.heard_at = now
        stream.levels = levels
        stream.packets += 1
        if stream.state is not LIVE:
            self._wake(stream)
        sync = stream.sync
        if sync is not None and sync.holds:
            sync.held[stream] = levels
        else:
            for feed in stream.feeds:
                feed.take(stream, levels, now)

    def deliver_frame(
        self, source: Source, levels: Mapping[int, bytes], priority: int, loss_s: float, now: float
    ) -> bool:
        """For a source that says itself where its frames end. False if a universe had no room for it."""
        batch = {}
        for number, slots in levels.items():
            if stream := self.admit(self.universes[number], source, now):
                stream.priority, stream.loss_s, stream.heard_at = priority, loss_s, now
                stream.levels = batch[stream] = slots
                stream.packets += 1
                if stream.state is not LIVE:
                    self._wake(stream)
        self._show(batch, now)
        return len(batch) == len(levels)

    def set_slot_priorities(self, stream: Stream, priorities: bytes | None, now: float) -> None:
        stream.slot_priorities_at = now
        if priorities != stream.slot_priorities:
            stream.slot_priorities = priorities
            self.universes[stream.universe].review()
            for assembler in self._readers[stream.universe]:
                assembler.remix_soon(stream.universe, now)
            self._note_remixes(stream)

    def remove(self, stream: Stream, now: float, why: str = "stopped") -> None:
        """End a stream at once. The others take over, or the universe is lost."""
        universe = self.universes[stream.universe]
        self._forget(universe, stream, now, why)
        if not universe.in_state(State.LIVE):
            for silent in universe.in_state(State.SILENT):
                self._forget(universe, silent, now, "timed out")

    def _forget(self, universe: Universe, stream: Stream, now: float, why: str = "") -> None:
        for assembler in self._readers[stream.universe] if stream.feeds else ():
            assembler.detach(stream, now)
        universe.remove(stream)
        self.syncs.join(stream, None)
        stream.state = State.RETIRED
        if not stream.feeds:
            return
        self._note_remixes(stream)
        self._streams_of[stream.source].remove(stream)
        if not self._streams_of[stream.source]:
            del self._streams_of[stream.source]
            if why:
                self._on_source(stream, why)

    def _wake(self, stream: Stream) -> None:
        was_new, stream.state = stream.state is State.NEW, State.LIVE
        self._sweep_at = min(self._sweep_at, stream.heard_at + stream.loss_s)
        self._on_due(self._sweep_at)
        if was_new:
            self.universes[stream.universe].was_heard = True
            if stream.source not in self._streams_of:
                self._on_source(stream, "started")
            siblings = self._streams_of.setdefault(stream.source, set())
            self._choose_lane(stream, siblings)
            siblings.add(stream)
        self._attach(stream)

    def _choose_lane(self, stream: Stream, siblings: set[Stream]) -> None:
        """A host's sources share a lane, and so a frame, unless two of them meet in a universe."""

        def taken(by_rivals_of: Stream) -> set[int]:
            others = self.universes[by_rivals_of.universe].streams.values()
            return {
                o.lane
                for o in others
                if o.feeds and o.source != stream.source and o.source[:2] == stream.source[:2]
            }

        stream.lane = next(iter(siblings)).lane if siblings else 0
        if stream.lane in taken(stream):
            busy = set().union(*map(taken, (stream, *siblings)))
            stream.lane = next(lane for lane in itertools.count() if lane not in busy)
            for sibling in siblings:
                for assembler in self._readers[sibling.universe]:
                    assembler.leave_feed(sibling, stream.heard_at)
                sibling.lane = stream.lane
                self._attach(sibling)

    def _attach(self, stream: Stream) -> None:
        for assembler in self._readers[stream.universe]:
            assembler.attach(stream, self._started_at + _JOIN_S)
        self._connect(stream)

    def _connect(self, stream: Stream) -> None:
        feeds = tuple(reader.feed_of(stream) for reader in self._readers[stream.universe])
        stream.feeds = feeds[0].alone if len(feeds) == 1 else feeds

    def _note_remixes(self, stream: Stream) -> None:
        self._remix_at = min(self._remix_at, *(reader.remix_at for reader in self._readers[stream.universe]))
        self._on_due(self._remix_at)

    def _show(self, batch: Batch, now: float) -> None:
        shares: dict[Assembler, Batch] = defaultdict(dict)
        for stream, levels in batch.items():
            for assembler in self._readers[stream.universe]:
                shares[assembler][stream] = levels
        for assembler, share in shares.items():
            assembler.show(share, now)

    def next_due(self) -> float:
        """When `tick` has something to do."""
        due = min(self._sweep_at, self._remix_at)
        for feed in self.gathering:
            due = min(due, feed.deadline())
        return due

    def tick(self, now: float) -> None:
        for feed in [feed for feed in self.gathering if feed.deadline() <= now]:
            feed.release(now)
        if self._sweep_at <= now:
            self._sweep(now)
        if self._remix_at <= now:
            self._remix_at = math.inf
            for assembler in self.assemblers.values():
                assembler.remix(now)

    def _sweep(self, now: float) -> None:
        self._sweep_at = next_second(now)
        streams = list(self.streams())
        for stream in streams:
            self._age(stream, now)
        self._sweep_at = min(self._sweep_at, self.syncs.sweep({stream.sync for stream in streams}, now))

    def _age(self, stream: Stream, now: float) -> None:
        universe = self.universes[stream.universe]
        if universe.streams.get(stream.source) is not stream:
            return  # it went with the last live stream of its universe, earlier in this sweep
        stream.rate.measure(stream.packets, now)
        if stream.slot_priorities is not None:
            self._age_slot_priorities(stream, now)
        expires_at = stream.heard_at + stream.loss_s
        if expires_at > now:
            self._sweep_at = min(self._sweep_at, expires_at + _TOGETHER_S)
        elif stream.state is State.LIVE and len(universe.in_state(State.LIVE)) > 1:
            stream.state = State.SILENT
            for assembler in self._readers[stream.universe]:
                assembler.feed_of(stream).count(stream)
        elif stream.state is not State.SILENT:
            self.remove(stream, now, "timed out")

    def _age_slot_priorities(self, stream: Stream, now: float) -> None:
        expires_at = stream.slot_priorities_at + SLOT_PRIORITIES_LOSS_S
        # Only while its levels go on: a console that has vanished must not seize all slots as it goes.
        if expires_at <= stream.heard_at:
            self.set_slot_priorities(stream, None, now)
        elif expires_at > now:
            self._sweep_at = min(self._sweep_at, expires_at + _TOGETHER_S)
