"""What the protocols' intakes share: the counters, and the way from a packet to its stream."""

from abc import ABC, abstractmethod
from collections import Counter

from bridge.inputs.sources import sequence as numbers
from bridge.inputs.sources.refusals import Refusals
from bridge.inputs.sources.sequence import LONGEST_STEP, Verdict
from bridge.inputs.sources.stream import Source, Stream
from bridge.inputs.sources.stream_table import MAX_SOURCES, StreamTable
from bridge.inputs.sources.unpatched import Unpatched
from bridge.protocols.drops import Drop
from bridge.protocols.route import Route
from bridge.support.rate import Budget

ANSWERS_AT_ONCE, ANSWERS_PER_S, MAX_ASKERS = 2000, 400, 64  # a console reads each slot's name by itself

_NO_STREAMS: dict[bytes, tuple[Stream, ...]] = {}


class Intake(ABC):
    protocol: str

    def __init__(self, stream_table: StreamTable, refusals: Refusals) -> None:
        self.packets = 0
        self.drops: Counter[Drop] = Counter()
        self._stream_table = stream_table
        self._refusals = refusals
        self._budget = Budget(ANSWERS_AT_ONCE, ANSWERS_PER_S, MAX_ASKERS)

    @abstractmethod
    def receive(self, datagram: bytes, route: Route, now: float) -> bool:
        """Act on a packet. True if it is one to be answered instead."""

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
    """For the protocols that send a universe to a packet.

    A steady sender repeats its header byte for byte, but for the sequence number. A header that has
    passed every check once is known again by a look-up, which costs far less than a parse.
    """

    sequence_at: int
    slots_at: int

    def __init__(self, stream_table: StreamTable, refusals: Refusals, unpatched: Unpatched) -> None:
        super().__init__(stream_table, refusals)
        self._unpatched = unpatched
        self._sequence_at = self.sequence_at  # an instance's own attributes are read faster
        self._head_part = slice(self.sequence_at)
        self._tail, self._slots = slice(self.sequence_at + 1, self.slots_at), slice(self.slots_at, None)
        self._familiar: dict[Route, dict[bytes, tuple[Stream, ...]]] = {}  # by the header's tail
        self._route: Route | None = None  # that of the latest packet, and its part of `_familiar`
        self._by_tail = _NO_STREAMS
        self._remembered = 0
        self._head = b"?"  # the latest, which a sender's streams then share
        self._previous: Stream | None = None  # that of the latest levels

    def receive(self, datagram: bytes, route: Route, now: float) -> bool:
        self.packets += 1
        if route is not self._route:
            self._route, self._by_tail = route, self._familiar.get(route, _NO_STREAMS)
        for stream in self._by_tail.get(datagram[self._tail], ()):
            if len(datagram) == stream.size and datagram[self._head_part] == stream.head:
                break
        else:
            return self._parse(datagram, route, now)
        sequence, slots = datagram[self._sequence_at], datagram[self._slots]
        if 0 < (sequence - stream.sequence) % 256 <= LONGEST_STEP:  # `leads_on`, without the call
            stream.sequence, stream.doubts = sequence, 0
        elif not self._is_new(stream, sequence, slots, route, now):
            return False
        self._previous = stream
        if self._stream_table.deliver(stream, stream.universe, slots, now):
            self.drops[Drop.DUPLICATE] += 1
        return False

    @abstractmethod
    def _parse(self, datagram: bytes, route: Route, now: float) -> bool:
        """`receive`, for a packet whose header is not familiar."""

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
        self._previous = stream
        if self._stream_table.deliver(stream, stream.universe, slots, now):
            self.drops[Drop.DUPLICATE] += 1
        self._remember(stream, datagram, route, len(slots))

    def _remember(self, stream: Stream, datagram: bytes, route: Route, slots: int) -> None:
        """Only a stream's latest header is kept, since its priority and its sync come from that one."""
        self._remembered += 1
        if self._remembered > 2 * MAX_SOURCES * len(self._stream_table.universes):
            self._forget_all()  # and with them, the streams that have ended
        by_tail = self._by_tail = self._familiar.setdefault(route, {})
        before = self._familiar.get(stream.route or route, _NO_STREAMS)
        if stream in before.get(stream.tail, ()):
            before[stream.tail] = tuple(other for other in before[stream.tail] if other is not stream)
        stream.route = route
        if len(datagram) == self.slots_at + slots:
            if not datagram.startswith(self._head):
                self._head = datagram[: self.sequence_at]
            stream.head, stream.tail, stream.size = self._head, datagram[self._tail], len(datagram)
            by_tail[stream.tail] = (*(other for other in by_tail.get(stream.tail, ()) if other.size), stream)

    def _forget_all(self) -> None:
        self._familiar.clear()
        self._remembered = 0

    def _is_patched(self, universe: int, wire_number: int, route: Route, now: float) -> bool:
        universes = self._stream_table.universes
        if universe not in universes:
            near = universe - 1 in universes or universe + 1 in universes
            self._unpatched.note(self.protocol, wire_number, universe, route.address, now, near)
            self.drops[Drop.UNPATCHED] += 1
        return universe in universes
