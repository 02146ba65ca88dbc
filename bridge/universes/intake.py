"""What the protocols' intakes share: counters, and the way from a packet to its stream."""

from collections import Counter
from collections.abc import Callable

from bridge.protocols.drops import Drop
from bridge.universes.receiver import Receiver
from bridge.universes.stream import Fingerprint, Source, Stream
from bridge.universes.universe import MAX_SOURCES, Universe
from bridge.universes.unpatched import Unpatched

LATE_STEPS = range(
    256 - 19, 256
)  # sequence steps back of 1 to 19; a larger one is a sender that has restarted
ECHO_S = 0.002  # the same packet, heard on a second interface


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
        self._familiar: dict[Fingerprint, Stream] = {}

    def receive(self, datagram: bytes, address: str, now: float) -> bool:
        """Act on a packet. True if it is one for discovery instead."""
        raise NotImplementedError

    def drop(self, drop: Drop, address: str) -> None:
        self.drops[drop] += 1
        if self.drops[drop] == 1:
            self.on_first_drop(drop, address)

    def _remember(self, fingerprint: Fingerprint, head: bytes, stream: Stream) -> None:
        """Only a stream's latest header is kept, since its priority and its sync come from that one."""
        if len(self._familiar) > MAX_SOURCES * len(self._receiver.universes):
            self._familiar.clear()  # of streams that have ended
        if self._familiar.get(stream.fingerprint) is stream:
            del self._familiar[stream.fingerprint]
        stream.fingerprint, stream.head = fingerprint, head
        self._familiar[fingerprint] = stream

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
