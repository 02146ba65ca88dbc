"""What the protocols' intakes share: the counters, and the way from a packet to its stream."""

import math
from abc import ABC, abstractmethod
from collections import Counter

from bridge.inputs.compiled import SteadyStreams
from bridge.inputs.sources import sequence as numbers
from bridge.inputs.sources.refusals import Refusals
from bridge.inputs.sources.sequence import LONGEST_STEP, Verdict
from bridge.inputs.sources.stream import Source, Stream
from bridge.inputs.sources.stream_table import StreamTable
from bridge.inputs.sources.unpatched import Unpatched
from bridge.protocols.drops import Drop
from bridge.protocols.route import Receive, Route
from bridge.support.rate import Budget

ANSWERS_AT_ONCE, ANSWERS_PER_S, MAX_ASKERS = 2000, 400, 64  # a console reads each slot's name by itself


class Intake(ABC):
    protocol: str
    receive: Receive

    def __init__(self, stream_table: StreamTable, refusals: Refusals) -> None:
        self.drops: Counter[Drop] = Counter()
        self._stream_table = stream_table
        self._refusals = refusals
        self._budget = Budget(ANSWERS_AT_ONCE, ANSWERS_PER_S, MAX_ASKERS)

    @property
    @abstractmethod
    def packets(self) -> int: ...

    def refuse(self, drop: Drop, route: Route, now: float, detail: int = 0) -> None:
        """Count a packet whose sender may have meant it to light something."""
        self.drops[drop] += 1
        self._refusals.note(self.protocol, drop, route.address, detail, now)

    def _reject(self, drop: Drop, route: Route, now: float) -> None:
        """For the parser's reasons. Every network carries packets of other kinds, and they are nobody's fault."""
        if drop is Drop.OTHER_KIND:
            self.drops[drop] += 1
        else:
            self.refuse(drop, route, now)

    def _may_answer(self, route: Route, now: float, cost: int) -> bool:
        """Decided here, so that a flood of questions costs no more than one of levels."""
        if self._budget.take(route.address, now, cost):
            return True
        self.drops[Drop.TOO_MANY_POLLS] += 1
        return False

    def _source(self, route: Route, identity: bytes = b"") -> Source:
        return Source(self.protocol, route.address, route.interface, identity)

    def _admit(self, source: Source, universe: int, now: float) -> Stream | None:
        stream = self._stream_table.admit(source, universe, now)
        if stream is None:
            self.refuse(Drop.TOO_MANY_SOURCES, source.route, now, universe)
        return stream

    def _sync(self, source: Source, address: int, now: float) -> None:
        if not self._stream_table.listener.sync_came(source, address, now):
            self.drops[Drop.UNUSED_SYNC] += 1


class UniverseIntake(Intake):
    """For the protocols that send a universe to a packet. Only a packet with something new in it is parsed."""

    sequence_at: int
    slots_at: int
    unnumbered_s = math.inf  # after which a packet with the number 0 again is the next, and no copy

    def __init__(self, stream_table: StreamTable, refusals: Refusals, unpatched: Unpatched) -> None:
        super().__init__(stream_table, refusals)
        self._unpatched = unpatched
        self._steady: SteadyStreams[Stream] = SteadyStreams(
            self.sequence_at, self.slots_at, LONGEST_STEP, self.unnumbered_s, self._parse, self._deliver
        )
        self.receive = self._steady

    @property
    def packets(self) -> int:
        return self._steady.packets

    @property
    def latest_stream(self) -> Stream | None:
        return self._steady.previous

    @abstractmethod
    def _parse(self, datagram: bytes, route: Route, now: float) -> bool:
        """`receive`, for a packet that is not simply the next of a steady stream."""

    @abstractmethod
    def _judge(self, stream: Stream, sequence: int, slots: bytes, now: float) -> Verdict:
        """For a packet whose number does not lead on from the last."""

    def _is_new(self, stream: Stream, sequence: int, slots: bytes, route: Route, now: float) -> bool:
        if stream.route not in (route, None) and sequence in numbers.FIRST_NUMBERS:
            verdict = numbers.restart(stream, now)  # on a new port
        elif not stream.loss_s or numbers.leads_on(stream.sequence, sequence):
            stream.doubts, verdict = 0, Verdict.TAKE
        else:
            verdict = self._judge(stream, sequence, slots, now)
        if verdict is Verdict.OVERRULED:
            self._refusals.note(self.protocol, Drop.OUT_OF_ORDER, stream.source.address, stream.universe, now)
        elif verdict is not Verdict.TAKE:
            self.drops[Drop.DUPLICATE if verdict is Verdict.COPY else Drop.OUT_OF_ORDER] += 1
            if verdict is Verdict.COPY and stream.levels.startswith(slots):
                stream.heard_at = now  # a still look from a counter that is stuck
            return False
        stream.sequence = sequence
        return True

    def _take(self, stream: Stream, slots: bytes, datagram: bytes, route: Route, now: float) -> None:
        """The levels of a packet that has been parsed."""
        if not stream.packets and self._stream_table.trails(stream, slots, route, now):
            self.drops[Drop.DUPLICATE] += 1
            return
        self._steady.previous = stream
        self._deliver(stream, slots, now)
        stream.route = route
        # Only a stream's latest header counts, since its priority and its sync come from that one.
        stream.forget_header()
        if len(datagram) == self.slots_at + len(slots) and not stream.ending:
            self._steady.add(stream, datagram)

    def _deliver(self, stream: Stream, slots: bytes, now: float) -> None:
        if self._stream_table.deliver(stream, stream.universe, slots, now):
            self.drops[Drop.DUPLICATE] += 1

    def _is_patched(self, universe: int, wire_number: int, route: Route, now: float) -> bool:
        universes = self._stream_table.universes
        if universe not in universes:
            near = universe - 1 in universes or universe + 1 in universes
            self._unpatched.note(self.protocol, wire_number, universe, route.address, now, near)
            self.drops[Drop.UNPATCHED] += 1
        return universe in universes
