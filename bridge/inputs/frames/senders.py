"""Which streams make frames together, and which sync is theirs."""

import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

from bridge.inputs.frames.assembler import Assembler, Gatherer, OnFrame
from bridge.inputs.frames.fast_path import FastPath
from bridge.inputs.frames.idle_times import IdleTimes
from bridge.inputs.sources.stream import Piece, Source, Stream, SyncTerms
from bridge.protocols.route import Route

_JOIN_S = 0.1  # a sender that was running before us is heard within this time


@dataclass(eq=False)
class LineInput:
    """A line, as far as frames go."""

    on_frame: OnFrame
    universes: frozenset[int] = frozenset()
    ungathered: frozenset[int] = frozenset()  # whose packets it shows at once


class _Key(NamedTuple):
    """Not the CID: some programs make up a new one for each universe."""

    protocol: str
    route: Route
    lane: int  # tells apart the programs on one host
    sync: SyncTerms | None


@dataclass(eq=False)
class _Sender:
    key: _Key
    idle_times: IdleTimes = field(default_factory=IdleTimes)
    paths: dict[LineInput, FastPath] = field(default_factory=dict)
    uses: Counter[LineInput] = field(default_factory=Counter)  # how many of its streams each assembler has
    identities: Counter[bytes] = field(default_factory=Counter)
    synced_by: Source | None = None
    synced_at: float = -math.inf


class _Place(NamedTuple):
    sender: _Sender
    lines: tuple[LineInput, ...]
    gathered_for: tuple[LineInput, ...]


class Senders:
    def __init__(self, now: float) -> None:
        self.gathering: set[Gatherer] = set()
        self._started_at = now
        self._senders: dict[_Key, _Sender] = {}
        self._places: dict[Stream, _Place] = {}
        self._streams_of: dict[Source, set[Stream]] = defaultdict(set)
        self._lanes: dict[tuple[str, Route, int, int], Stream] = {}  # who has a lane of a universe

    def place(self, stream: Stream, lines: Sequence[LineInput], sync: SyncTerms | None, now: float) -> None:
        """From now on, gather this stream's levels for these lines. With none, they go nowhere."""
        gathered_for = tuple(line for line in lines if stream.universe not in line.ungathered)
        before = self._places.get(stream)
        if before and (before.sender.key.sync, *before[1:]) == (sync, tuple(lines), gathered_for):
            return
        if before:
            self._remove(stream, now)
        if lines:
            lane = self._lane(stream, now)
            self._add(stream, _Key(stream.source.protocol, stream.source.route, lane, sync), lines, now)

    def resize(self, line: LineInput) -> None:
        """Its universes have changed."""
        for sender in self._senders.values():
            if line in sender.paths:
                sender.paths[line].assembler.most_pieces = _most_pieces(sender.key, line)

    def recut(self, stream: Stream, now: float) -> None:
        for path in self._paths_of(stream):
            path.leave(now).recut(stream, now)

    def is_synchronised(self, stream: Stream, now: float) -> bool:
        syncs = (path.assembler.sync for path in self._paths_of(stream))
        return any(sync and sync.marks_frames and now < sync.stops_at() for sync in syncs)

    def frozen(self, now: float) -> set[str]:
        """The addresses of those whose levels wait for a sync that has stopped, as `strict_sync` has them do."""
        return {
            key.route.address
            for key, sender in self._senders.items()
            if key.sync and key.sync.may_freeze
            for path in sender.paths.values()
            if path.assembler.is_gathering and path.assembler.sync and path.assembler.sync.is_overdue(now)
        }

    def synchronise(self, source: Source, address: int, now: float) -> bool:
        """False if no sender's levels are for this sync."""
        is_used = False
        for sender in self._senders.values():
            terms = sender.key.sync
            if terms and terms.address == address and _obeys(sender, terms, source, now):
                sender.synced_by, sender.synced_at, is_used = source, now, True
                for path in sender.paths.values():
                    path.synchronise(terms, now)
        return is_used

    def rejoin(self, now: float) -> None:
        """Packets have been left out, so each sender is again met in the middle of a frame."""
        for sender in self._senders.values():
            for path in sender.paths.values():
                path.leave(now).rejoin(now + _JOIN_S)

    def next_due(self) -> float:
        return min((gatherer.deadline() for gatherer in self.gathering), default=math.inf)

    def tick(self, now: float) -> None:
        while due := [gatherer for gatherer in self.gathering if gatherer.deadline() <= now]:
            for gatherer in due:
                gatherer.give_up(now)

    def _paths_of(self, stream: Stream) -> list[FastPath]:
        place = self._places.get(stream)
        return [place.sender.paths[line] for line in place.gathered_for] if place else []

    def _lane(self, stream: Stream, now: float) -> int:
        """A host's sources share a lane, and so their frames, unless two of them meet in a universe."""

        def is_free(lane: int, of: Stream) -> bool:
            return self._lanes.get((of.source.protocol, of.source.route, lane, of.universe), of) is of

        siblings = self._streams_of.get(stream.source, set())
        lane = self._places[next(iter(siblings))].sender.key.lane if siblings else 0
        if not is_free(lane, stream):
            lane = next(n for n in itertools.count() if all(is_free(n, s) for s in (stream, *siblings)))
            for sibling in sorted(siblings, key=lambda sibling: sibling.began_at):
                sender, lines, _ = self._places[sibling]
                self._remove(sibling, now)
                self._add(sibling, sender.key._replace(lane=lane), lines, now)
        return lane

    def _add(self, stream: Stream, key: _Key, lines: Sequence[LineInput], now: float) -> None:
        sender = self._senders.get(key) or self._senders.setdefault(key, _Sender(key))
        gathered_for = tuple(line for line in lines if stream.universe not in line.ungathered)
        for line in gathered_for:
            if line not in sender.paths:
                # We may have come in at the middle of a frame. Its rest alone would make a restart blink.
                assembler = Assembler(
                    line.on_frame, self.gathering, sender.idle_times, self._started_at + _JOIN_S
                )
                assembler.most_pieces = _most_pieces(key, line)
                sender.paths[line] = FastPath(assembler, line.on_frame, self.gathering, sender.idle_times)
            sender.paths[line].leave(now)
        sender.uses.update(gathered_for)
        sender.identities[stream.source.identity] += 1
        self._places[stream] = _Place(sender, tuple(lines), gathered_for)
        self._streams_of[stream.source].add(stream)
        self._lanes[key.protocol, key.route, key.lane, stream.universe] = stream
        stream.sinks = tuple(
            sender.paths[r] if r in gathered_for else partial(_at_once, r.on_frame) for r in lines
        )

    def _remove(self, stream: Stream, now: float) -> None:
        sender, _, gathered_for = self._places.pop(stream)
        key, stream.sinks = sender.key, ()
        for line in gathered_for:
            sender.paths[line].leave(now).remove(stream, now)
            if not _take_one(sender.uses, line):
                sender.paths.pop(line).close()
        _take_one(sender.identities, stream.source.identity)
        if not sender.identities:
            del self._senders[key]
        del self._lanes[key.protocol, key.route, key.lane, stream.universe]
        self._streams_of[stream.source].remove(stream)
        if not self._streams_of[stream.source]:
            del self._streams_of[stream.source]


def _obeys(sender: _Sender, terms: SyncTerms, source: Source, now: float) -> bool:
    if source.protocol != sender.key.protocol:
        return False
    if source.route == sender.key.route and (not source.identity or source.identity in sender.identities):
        return True
    # sACN lets another source send the sync. It must not cut the frames of one that has a sync already.
    return bool(terms.address) and (source == sender.synced_by or now - sender.synced_at > terms.loss_s)


def _most_pieces(key: _Key, line: LineInput) -> float:
    """A DDP sender may cut a universe into any number."""
    return math.inf if key.protocol == "ddp" else len(line.universes - line.ungathered)


def _take_one(counts: Counter[Any], key: object) -> int:
    """Returns how many are left. None leaves no entry."""
    counts[key] -= 1
    return counts[key] or counts.pop(key)


def _at_once(on_frame: OnFrame, stream: Stream, piece: Piece, levels: bytes, now: float) -> None:
    on_frame({stream: levels}, now)
