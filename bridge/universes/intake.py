"""Each protocol's rules for a packet: its source, its sequence number, its sync."""

from collections import Counter
from collections.abc import Callable

from bridge.protocols import artnet, e131
from bridge.protocols.drops import Drop
from bridge.show.schema import ArtNetKeys, SacnKeys
from bridge.universes.receiver import Receiver
from bridge.universes.stream import Source, State, Stream
from bridge.universes.sync import ARTSYNC_LOSS_S, SACN_SYNC_LOSS_S, SyncGroup
from bridge.universes.universe import Universe
from bridge.universes.unpatched import Unpatched

_LATE = range(256 - 19, 256)  # steps back of 1 to 19; a larger one is a sender that has restarted
_ARTNET_FORGETS_S = 1.0
_ECHO_S = 0.002  # the same packet, heard on a second interface
_CLAMPED_PRIORITIES = bytes(min(value, e131.MAX_PRIORITY) for value in range(256))


class Intake:
    """What the protocols share: counters, and finding a packet's stream."""

    protocol = ""

    def __init__(self, receiver: Receiver, unpatched: Unpatched) -> None:
        self.packets = 0
        self.drops: Counter[Drop] = Counter()
        self.on_first_drop: Callable[[Drop, str], None] = lambda drop, address: None
        self._receiver = receiver
        self._unpatched = unpatched

    def receive(self, datagram: bytes, address: str, now: float) -> bool:
        """Act on a packet. True if it is one for discovery instead."""
        raise NotImplementedError

    def drop(self, drop: Drop, address: str) -> None:
        self.drops[drop] += 1
        if self.drops[drop] == 1:
            self.on_first_drop(drop, address)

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


class SacnIntake(Intake):
    protocol = "sacn"

    def __init__(self, receiver: Receiver, unpatched: Unpatched) -> None:
        super().__init__(receiver, unpatched)
        self.settings = SacnKeys()
        self.on_sync_address: Callable[[], None] = lambda: None

    def sync_addresses(self) -> set[int]:
        """The groups to join besides the patch's: LedFx and FPP multicast the sync even for unicast data."""
        return {address for protocol, _, address in self._receiver.sync_groups if protocol == self.protocol}

    def receive(self, datagram: bytes, address: str, now: float) -> bool:
        self.packets += 1
        packet = e131.parse(datagram)
        if isinstance(packet, e131.Data):
            self._data(packet, address, now)
        elif isinstance(packet, e131.Sync):
            self._sync(packet, address, now)
        else:
            self.drop(packet, address)
        return False

    def _data(self, packet: e131.Data, address: str, now: float) -> None:
        universe = self._universe(packet.universe, packet.universe, address, now)
        if universe is None:
            return
        source = Source(self.protocol, address, packet.cid)
        known = universe.streams.get(source)
        if known and known.state in (State.NEW, State.LIVE):
            # One counter covers all start codes, so it is followed before anything is filtered.
            step = (packet.sequence - known.sequence) % 256
            if step == 0 or step in _LATE:
                self.drop(Drop.OUT_OF_ORDER if step else Drop.DUPLICATE, address)
                return
            known.sequence = packet.sequence
        if packet.options & e131.TERMINATED:
            if known:
                self._receiver.remove(known, now)
        elif packet.options & e131.PREVIEW:
            self.drop(Drop.PREVIEW, address)
        elif packet.start_code not in (e131.LEVELS, e131.SLOT_PRIORITIES):
            self.drop(Drop.START_CODE, address)
        elif stream := self._admit(universe, source, now):
            self._accept(stream, packet, now)

    def _accept(self, stream: Stream, packet: e131.Data, now: float) -> None:
        stream.sequence = packet.sequence
        stream.loss_s = self.settings.loss_seconds
        if packet.start_code == e131.SLOT_PRIORITIES:
            self._receiver.set_slot_priorities(stream, packet.slots.translate(_CLAMPED_PRIORITIES), now)
            return
        stream.name, stream.priority = e131.source_name(packet.name), packet.priority
        self._receiver.join_sync(stream, self._sync_group(packet, stream.source.address))
        self._receiver.deliver(stream, packet.slots, now)

    def _sync_group(self, packet: e131.Data, address: str) -> SyncGroup | None:
        if not packet.sync_address:
            return None
        key = (self.protocol, address, packet.sync_address)
        is_new = key not in self._receiver.sync_groups
        if group := self._receiver.sync_group(key, SACN_SYNC_LOSS_S):
            group.may_freeze = self.settings.strict_sync and not packet.options & e131.FORCE_SYNC
            if is_new:
                self.on_sync_address()
        return group

    def _sync(self, packet: e131.Sync, address: str, now: float) -> None:
        groups = self._receiver.sync_groups
        if own := groups.get((self.protocol, address, packet.address)):
            own.own_sync_at = now
            released = [own]
        else:
            # The standard lets another host send the sync. It must not cut the frames of one that sends its own.
            released = [
                group
                for (protocol, _, sync_address), group in groups.items()
                if (protocol, sync_address) == (self.protocol, packet.address)
                and now - group.own_sync_at > group.loss_s
            ]
        if not released:
            self.drop(Drop.UNUSED_SYNC, address)
        for group in released:
            step, age_s = (packet.sequence - group.sequence) % 256, now - group.synced_at
            if step == 0 and age_s < _ECHO_S:
                self.drop(Drop.DUPLICATE, address)
            elif step in _LATE and age_s < group.loss_s:
                self.drop(Drop.OUT_OF_ORDER, address)
            else:
                group.sequence = packet.sequence
                self._receiver.synchronise(group, now)


class ArtNetIntake(Intake):
    protocol = "artnet"

    def __init__(self, receiver: Receiver, unpatched: Unpatched) -> None:
        super().__init__(receiver, unpatched)
        self.settings = ArtNetKeys()
        self._previous: Stream | None = None

    def receive(self, datagram: bytes, address: str, now: float) -> bool:
        self.packets += 1
        packet = artnet.parse(datagram)
        if isinstance(packet, artnet.Dmx):
            self._dmx(packet, address, now)
        elif isinstance(packet, artnet.Sync):
            self._sync(address, now)
        elif isinstance(packet, Drop):
            self.drop(packet, address)
        else:
            return True
        return False

    def _dmx(self, packet: artnet.Dmx, address: str, now: float) -> None:
        number = self.settings.universe(packet.port_address)
        universe = self._universe(number, packet.port_address, address, now)
        stream = universe and self._admit(
            universe, Source(self.protocol, address, bytes([packet.physical])), now
        )
        if not universe or not stream:
            return
        # A packet that was cut short meant to drive more slots than it holds; those stay as they were.
        levels = packet.slots + stream.levels[len(packet.slots) : packet.length]
        if drop := self._repeats(stream, packet.sequence, levels, now):
            self.drop(drop, address)
            return
        stream.sequence, self._previous = packet.sequence, stream
        stream.priority, stream.loss_s = self.settings.priority, self.settings.loss_seconds
        self._receiver.join_sync(stream, self._sync_group(universe, address))
        self._receiver.deliver(stream, levels, now)

    def _repeats(self, stream: Stream, sequence: int, levels: bytes, now: float) -> Drop | None:
        age_s = now - stream.heard_at
        if stream.state is not State.LIVE or age_s >= _ARTNET_FORGETS_S:
            return None
        if sequence == stream.sequence and levels == stream.levels:
            # Without numbers, only its closeness tells an echo from the next frame of a still scene.
            is_echo = sequence != 0 or (stream is self._previous and age_s < _ECHO_S)
            return Drop.DUPLICATE if is_echo else None
        is_late = sequence and stream.sequence and (sequence - stream.sequence) % 256 in _LATE
        return Drop.OUT_OF_ORDER if is_late else None

    def _sync_group(self, universe: Universe, address: str) -> SyncGroup | None:
        """Art-Net has ArtSync ignored while a universe merges ArtDmx from several hosts."""
        for stream in universe.in_state(State.LIVE):
            if stream.source.protocol == self.protocol and stream.source.address != address:
                return None
        return self._receiver.sync_group((self.protocol, address, 0), ARTSYNC_LOSS_S)

    def _sync(self, address: str, now: float) -> None:
        group = self._receiver.sync_groups.get((self.protocol, address, 0))
        if group is None:
            self.drop(Drop.UNUSED_SYNC, address)
        else:
            self._previous = None
            self._receiver.synchronise(group, now)
