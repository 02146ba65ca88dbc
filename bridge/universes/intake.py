"""What the protocols' intakes share: counters, and the way from a packet to its stream."""

from collections import Counter
from collections.abc import Callable

from bridge.protocols.drops import Drop
from bridge.universes.receiver import Receiver
from bridge.universes.stream import Source, Stream
from bridge.universes.universe import MAX_SOURCES, Universe
from bridge.universes.unpatched import Unpatched

# Sequence steps back of 1 to 19; a larger one is a sender that has restarted.
LATE_STEPS = range(256 - 19, 256)
ECHO_S = 0.002  # the same packet, heard on a second interface
NO_STREAMS: dict[bytes, Stream] = {}


class Intake:
    protocol = ""

    def __init__(self, receiver: Receiver, unpatched: Unpatched) -> None:
        self.packets = 0
        self.drops: Counter[Drop] = Counter()
        self.on_first_drop: Callable[[Drop, str], None] = lambda drop, address: None
        self._receiver = receiver
        self._unpatched = unpatched
        # A steady sender repeats its header byte for byte, but for the sequence number. A header that
        # has passed every check once is known again by a look-up, which costs far less than a parse.
        self._familiar: dict[str, dict[bytes, Stream]] = {}  # by sender, and by the header's tail
        self._remembered = 0
        self._head = b"?"  # the latest, which a sender's streams then share

    def receive(self, datagram: bytes, address: str, now: float) -> bool:
        """Act on a packet. True if it is one for discovery instead."""
        raise NotImplementedError

    def drop(self, drop: Drop, address: str) -> None:
        self.drops[drop] += 1
        if self.drops[drop] == 1:
            self.on_first_drop(drop, address)

    def _remember(self, stream: Stream, datagram: bytes, sequence_at: int, slots_at: int) -> None:
        """Only a stream's latest header is kept, since its priority and its sync come from that one."""
        self._remembered += 1
        if self._remembered > 2 * MAX_SOURCES * len(self._receiver.universes):
            self._forget_all()  # and with them, the streams that have ended
        by_tail = self._familiar.setdefault(stream.source.address, {})
        if by_tail.get(stream.tail) is stream:
            del by_tail[stream.tail]
        if not datagram.startswith(self._head):
            self._head = datagram[:sequence_at]
        stream.head, stream.tail, stream.size = (
            self._head,
            datagram[sequence_at + 1 : slots_at],
            len(datagram),
        )
        by_tail[stream.tail] = stream

    def _forget_all(self) -> None:
        self._familiar.clear()
        self._remembered = 0

    def _universe(self, number: int, wire_number: int, address: str, now: float) -> Universe | None:
        universes = self._receiver.universes
        if number not in universes:
            near = number - 1 in universes or number + 1 in universes
            self._unpatched.note(self.protocol, wire_number, number, address, now, near)
            self.drop(Drop.UNPATCHED, address)
        return universes.get(number)

    def _admit(self, universe: Universe, source: Source, now: float) -> Stream | None:
        stream = self._receiver.admit(universe, source, now)
        if stream is None:
            self.drop(Drop.TOO_MANY_SOURCES, source.address)
        return stream
