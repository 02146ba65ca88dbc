"""Art-Net's rules for a packet: its source, its sequence number, ArtSync."""

from bridge.protocols import artnet
from bridge.protocols.artnet import SEQUENCE_AT, SLOTS_AT
from bridge.protocols.drops import Drop
from bridge.show.schema import ArtNetKeys
from bridge.universes.intake import ECHO_S, LATE_STEPS, NO_STREAMS, Intake
from bridge.universes.receiver import Receiver
from bridge.universes.stream import LIVE, Source, Stream
from bridge.universes.sync import ARTSYNC_LOSS_S, SyncGroup
from bridge.universes.universe import Universe
from bridge.universes.unpatched import Unpatched

_FORGETS_SEQUENCE_S = 1.0
_TAIL, _SLOTS = slice(SEQUENCE_AT + 1, SLOTS_AT), slice(SLOTS_AT, None)


class ArtNetIntake(Intake):
    protocol = "artnet"

    def __init__(self, receiver: Receiver, unpatched: Unpatched) -> None:
        super().__init__(receiver, unpatched)
        self._settings = ArtNetKeys()
        self._previous: Stream | None = None

    def configure(self, settings: ArtNetKeys) -> None:
        self._settings = settings
        self._forget_all()

    def receive(self, datagram: bytes, address: str, now: float) -> bool:
        self.packets += 1
        stream = self._familiar.get(address, NO_STREAMS).get(datagram[_TAIL])
        if (
            stream
            and stream.state is LIVE
            and len(datagram) == stream.size
            and datagram.startswith(stream.head)
        ):
            self._levels(stream, datagram[SEQUENCE_AT], datagram[_SLOTS], now)
            return False
        packet = artnet.parse(datagram)
        if isinstance(packet, artnet.Dmx):
            stream = self._dmx(packet, address, now)
            if stream and len(datagram) == SLOTS_AT + packet.length:
                self._remember(stream, datagram, SEQUENCE_AT, SLOTS_AT)
        elif isinstance(packet, artnet.Sync):
            self._sync(address, now)
        elif isinstance(packet, Drop):
            self.drop(packet, address)
        return isinstance(packet, artnet.Poll | artnet.OlaReply)

    def _dmx(self, packet: artnet.Dmx, address: str, now: float) -> Stream | None:
        number = self._settings.universe(packet.port_address)
        universe = self._universe(number, packet.port_address, address, now)
        if universe is None:
            return None
        if stream := self._admit(universe, Source(self.protocol, address, bytes([packet.physical])), now):
            stream.priority, stream.loss_s = self._settings.priority, self._settings.loss_seconds
            # A packet that was cut short meant to drive more slots than it holds; those stay as they were.
            levels = packet.slots + stream.levels[len(packet.slots) : packet.length]
            self._levels(stream, packet.sequence, levels, now)
        return stream

    def _levels(self, stream: Stream, sequence: int, levels: bytes, now: float) -> None:
        if (sequence - stream.sequence) % 256 != 1 and (drop := self._repeats(stream, sequence, levels, now)):
            self.drop(drop, stream.source.address)
            return
        stream.sequence, self._previous = sequence, stream
        if stream.sync is None or not stream.is_sole:
            universe = self._receiver.universes[stream.universe]
            self._receiver.syncs.join(stream, self._sync_group(universe, stream.source.address))
        self._receiver.deliver(stream, levels, now)

    def _repeats(self, stream: Stream, sequence: int, levels: bytes, now: float) -> Drop | None:
        age_s = now - stream.heard_at
        if stream.state is not LIVE or age_s >= _FORGETS_SEQUENCE_S:
            return None
        if sequence == stream.sequence and levels == stream.levels:
            # Without numbers, only its closeness tells an echo from the next frame of a still scene.
            is_echo = sequence != 0 or (stream is self._previous and age_s < ECHO_S)
            return Drop.DUPLICATE if is_echo else None
        is_late = sequence and stream.sequence and (sequence - stream.sequence) % 256 in LATE_STEPS
        return Drop.OUT_OF_ORDER if is_late else None

    def _sync_group(self, universe: Universe, address: str) -> SyncGroup | None:
        """Art-Net has ArtSync ignored while a universe merges ArtDmx from several hosts."""
        for stream in universe.in_state(LIVE):
            if stream.source.protocol == self.protocol and stream.source.address != address:
                return None
        return self._receiver.syncs.group((Source(self.protocol, address), 0), ARTSYNC_LOSS_S)

    def _sync(self, address: str, now: float) -> None:
        group = self._receiver.syncs.groups.get((Source(self.protocol, address), 0))
        if group is None:
            self.drop(Drop.UNUSED_SYNC, address)
        else:
            self._previous = None
            self._receiver.syncs.synchronise(group, now)
