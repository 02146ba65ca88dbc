"""sACN's rules for a packet: its source, its sequence number, its options, its sync."""

import math
from collections.abc import Callable

from bridge.protocols import e131
from bridge.protocols.drops import Drop
from bridge.protocols.e131 import SEQUENCE_AT, SLOTS_AT
from bridge.show.schema import SacnKeys
from bridge.universes.intake import ECHO_S, LATE_STEPS, NO_STREAMS, Intake
from bridge.universes.receiver import Receiver
from bridge.universes.stream import LIVE, Source, State, Stream
from bridge.universes.sync import SACN_SYNC_LOSS_S, SyncGroup
from bridge.universes.unpatched import Unpatched

_CLAMPED_PRIORITIES = bytes(min(value, e131.MAX_PRIORITY) for value in range(256))
_FIRST_LATE_STEP = LATE_STEPS.start
_TAIL, _SLOTS = slice(SEQUENCE_AT + 1, SLOTS_AT), slice(SLOTS_AT, None)


class SacnIntake(Intake):
    protocol = "sacn"

    def __init__(self, receiver: Receiver, unpatched: Unpatched) -> None:
        super().__init__(receiver, unpatched)
        self._settings = SacnKeys()
        self.on_sync_address: Callable[[], None] = lambda: None

    def configure(self, settings: SacnKeys) -> None:
        self._settings = settings
        self._forget_all()

    def sync_addresses(self) -> set[int]:
        """The groups to join besides the patch's: LedFx and FPP multicast the sync even for unicast data."""
        return {address for _, address in self._receiver.syncs.groups if address}

    def receive(self, datagram: bytes, address: str, now: float) -> bool:
        self.packets += 1
        stream = self._familiar.get(address, NO_STREAMS).get(datagram[_TAIL])
        if (
            stream
            and stream.state is LIVE
            and len(datagram) == stream.size
            and datagram.startswith(stream.head)
        ):
            sequence = datagram[SEQUENCE_AT]
            if 0 < (sequence - stream.sequence) % 256 < _FIRST_LATE_STEP:
                stream.sequence = sequence
                self._receiver.deliver(stream, datagram[_SLOTS], now)
                return False
        packet = e131.parse(datagram)
        if isinstance(packet, e131.Data):
            stream = self._data(packet, address, now)
            if stream and len(datagram) == SLOTS_AT + len(packet.slots):
                self._remember(stream, datagram, SEQUENCE_AT, SLOTS_AT)
        elif isinstance(packet, e131.Sync):
            self._sync(packet, address, now)
        else:
            self.drop(packet, address)
        return False

    def _data(self, packet: e131.Data, address: str, now: float) -> Stream | None:
        """The stream that has taken the packet as levels, if one has."""
        universe = self._universe(packet.universe, packet.universe, address, now)
        if universe is None:
            return None
        source = Source(self.protocol, address, packet.cid)
        known = universe.streams.get(source)
        if known and known.state in (State.NEW, State.LIVE):
            # One counter covers all start codes, so it is followed before anything is filtered.
            step = (packet.sequence - known.sequence) % 256
            if step == 0 or step in LATE_STEPS:
                self.drop(Drop.OUT_OF_ORDER if step else Drop.DUPLICATE, address)
                return None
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
            return stream if packet.start_code == e131.LEVELS else None
        return None

    def _accept(self, stream: Stream, packet: e131.Data, now: float) -> None:
        stream.sequence = packet.sequence
        stream.loss_s = self._settings.loss_seconds
        if packet.start_code == e131.SLOT_PRIORITIES:
            self._receiver.set_slot_priorities(stream, packet.slots.translate(_CLAMPED_PRIORITIES), now)
            return
        stream.name, stream.priority = e131.source_name(packet.name), packet.priority
        self._receiver.syncs.join(stream, self._sync_group(packet, stream.source))
        self._receiver.deliver(stream, packet.slots, now)

    def _sync_group(self, packet: e131.Data, source: Source) -> SyncGroup | None:
        if not packet.sync_address:
            return None
        key = (source, packet.sync_address)
        is_new = key not in self._receiver.syncs.groups
        if group := self._receiver.syncs.group(key, SACN_SYNC_LOSS_S):
            group.may_freeze = self._settings.strict_sync and not packet.options & e131.FORCE_SYNC
            if is_new:
                self.on_sync_address()
        return group

    def _sync(self, packet: e131.Sync, address: str, now: float) -> None:
        groups = self._receiver.syncs.groups
        if own := groups.get((Source(self.protocol, address, packet.cid), packet.address)):
            own.own_sync_at = now
            released = [own]
        else:
            # The standard lets another source send the sync. It must not cut the frames of one that sends its own.
            named = (group for (_, sync_address), group in groups.items() if sync_address == packet.address)
            released = [group for group in named if now - group.own_sync_at > group.loss_s]
        if not released:
            self.drop(Drop.UNUSED_SYNC, address)
        for group in released:
            step = (packet.sequence - group.sequence) % 256
            age_s = now - group.synced_at if group.synced_by == (address, packet.cid) else math.inf
            if step == 0 and age_s < ECHO_S:
                self.drop(Drop.DUPLICATE, address)
            elif step in LATE_STEPS and age_s < group.loss_s:
                self.drop(Drop.OUT_OF_ORDER, address)
            else:
                group.synced_by, group.sequence = (address, packet.cid), packet.sequence
                self._receiver.syncs.synchronise(group, now)
