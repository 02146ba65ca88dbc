"""DDP's rules: each sender writes into a buffer of its own, and its push is its sync."""

import math
from dataclasses import dataclass, field

from bridge.inputs.compiled import SlotMap, take_pieces
from bridge.inputs.sources.flat_map import FlatMap
from bridge.inputs.sources.intake import Intake
from bridge.inputs.sources.refusals import Refusals
from bridge.inputs.sources.sequence import ECHO_S
from bridge.inputs.sources.stream import UNSENT, Source, Stream, SyncTerms
from bridge.inputs.sources.stream_table import MAX_DEPARTED, MAX_SOURCES, StreamTable
from bridge.protocols import ddp
from bridge.protocols.drops import Drop
from bridge.protocols.route import Route
from bridge.show.rules.schema import DdpKeys

PUSH = SyncTerms(0, loss_s=2.5)

_KEEP_ALIVE_S = 0.02

_QUERY_COST = 40  # answers' worth, as it asks the kernel for our addresses


@dataclass
class DdpSender:
    source: Source
    buffer: bytearray  # kept from frame to frame: FPP leaves out the packets that have not changed
    heard_at: float = -math.inf
    kept_alive_at: float = -math.inf
    latest: ddp.Data | None = None
    written: range = range(0)  # from the first to the last channel that it has ever sent
    pieces: dict[int, list[range]] = field(default_factory=dict)  # in which each universe comes
    # By a packet's first channel: its end, and the streams that it has last reached.
    steady: dict[int, tuple[int, list[tuple[Stream, int, SlotMap]]]] = field(default_factory=dict)


class DdpIntake(Intake):
    protocol = "ddp"

    def __init__(self, stream_table: StreamTable, refusals: Refusals) -> None:
        super().__init__(stream_table, refusals)
        self.receive, self._packets = self._receive, 0
        self._settings = DdpKeys()
        self._map = FlatMap([])
        self._senders: dict[Source, DdpSender] = {}

    def configure(self, settings: DdpKeys, flat_map: FlatMap) -> None:
        for sender in self._senders.values():
            sender.buffer = flat_map.buffer(sender.buffer)
            sender.steady.clear()
            # Ranges that match no packet, so that each universe's pieces are learnt anew.
            sender.pieces = {u: [range(-1, flat_map.size)] for u in flat_map.universes if u in sender.pieces}
        self._settings, self._map = settings, flat_map

    def senders(self, now: float) -> list[DdpSender]:
        return [
            sender for sender in self._senders.values() if now - sender.heard_at < self._settings.loss_seconds
        ]

    @property
    def packets(self) -> int:
        return self._packets

    def _receive(self, datagram: bytes, route: Route, now: float) -> bool:
        self._packets += 1
        packet = ddp.parse(datagram)
        if isinstance(packet, Drop):
            self._reject(packet, route, now)
        elif isinstance(packet, ddp.Query):
            return self._may_answer(route, now, _QUERY_COST)
        elif packet.output not in ddp.OUR_OUTPUTS:
            self.refuse(Drop.OTHER_OUTPUT, route, now, packet.output)
        elif not packet.channels:
            if packet.push:
                self._sync(self._source(route), PUSH.address, now)
        elif self._write(packet, route, now) and packet.push:
            self._stream_table.listener.sync_came(self._source(route), PUSH.address, now)
        return False

    def _write(self, packet: ddp.Data, route: Route, now: float) -> bool:
        """False if its push does not count either."""
        offset = packet.offset - (self._settings.first_channel - 1)
        start, stop = max(offset, 0), min(offset + len(packet.channels), self._map.size)
        if start >= stop:
            self.refuse(Drop.UNPATCHED, route, now, packet.offset + 1)
            return True
        sender = self._sender(route, now)
        if sender is None:
            self.refuse(Drop.TOO_MANY_SOURCES, route, now)
            return False
        if now - sender.heard_at < ECHO_S and packet == sender.latest:
            self.drops[Drop.DUPLICATE] += 1
            return False
        sender.heard_at, sender.latest = now, packet
        sender.buffer[start:stop] = packet.channels[start - offset : stop - offset]
        written = sender.written or range(start, stop)
        sender.written = range(min(start, written.start), max(stop, written.stop))
        gone = self._keep_alive(sender, now) if now - sender.kept_alive_at >= _KEEP_ALIVE_S else set()
        known_stop, streams = sender.steady.get(start, (0, []))
        if gone or known_stop != stop or not take_pieces(streams, sender.buffer, packet.sequence, now):
            self._deliver_packet(sender, start, stop, gone, now)
        return True

    def _deliver_packet(self, sender: DdpSender, start: int, stop: int, gone: set[int], now: float) -> None:
        pieces = self._map.pieces(start, stop)
        for universe in gone - pieces.keys():
            self._deliver(sender, universe, None, now)
        are_copies = [self._deliver(sender, universe, piece, now) for universe, piece in pieces.items()]
        if all(are_copies):
            self.drops[Drop.DUPLICATE] += 1
        streams = [
            (stream, piece.start, self._map.slots[universe])
            for universe, piece in pieces.items()
            if (stream := self._stream_table.universes[universe].get(sender.source))
        ]
        if len(streams) == len(pieces):
            sender.steady[start] = stop, streams

    def _sender(self, route: Route, now: float) -> DdpSender | None:
        source = self._source(route)
        sender = self._senders.get(source)
        if sender and now - sender.heard_at < self._settings.loss_seconds:
            return sender
        if len(self.senders(now)) >= MAX_SOURCES:
            return None
        if sender is None:
            if len(self._senders) >= MAX_SOURCES + MAX_DEPARTED:
                del self._senders[min(self._senders, key=lambda known: self._senders[known].heard_at)]
            before = next(
                (s.buffer for known, s in self._senders.items() if known.address == route.address), b""
            )
            sender = self._senders[source] = DdpSender(source, self._map.buffer(before))
        return sender

    def _keep_alive(self, sender: DdpSender, now: float) -> set[int]:
        """Any packet speaks for all of a sender's universes. Returns those that had gone, and come back with it."""
        sender.kept_alive_at, gone = now, set()
        for universe in sender.pieces:
            streams = self._stream_table.universes[universe]
            if stream := streams.get(sender.source):
                stream.heard_at = now
            elif all(other.protocol != self.protocol for other in streams):  # one may be its other route
                gone.add(universe)
        return gone

    def _deliver(self, sender: DdpSender, universe: int, piece: range | None, now: float) -> bool:
        """True if it is a copy."""
        stream = self._admit(sender.source, universe, now)
        if stream is None:
            return False
        known = sender.pieces.setdefault(universe, [])
        if piece and piece not in known:
            if any(piece.start < other.stop and other.start < piece.stop for other in known):
                known.clear()
                sender.steady.clear()
                self._stream_table.listener.stream_recut(stream, now)
            known.append(piece)
        assert sender.latest
        stream.sequence = sender.latest.sequence
        stream.describe("", self._settings.priority, self._settings.loss_seconds, PUSH)
        place = piece.start if piece else UNSENT
        return self._stream_table.deliver(stream, place, self._map.slots[universe].levels(sender.buffer), now)
