"""sACN's rules for a packet: its source, its sequence number, its options, its sync."""

from collections.abc import Callable
from typing import NamedTuple

from bridge.inputs.sources.intake import UniverseIntake
from bridge.inputs.sources.refusals import Refusals
from bridge.inputs.sources.sequence import ECHO_S, LATE_STEPS, Verdict, judge
from bridge.inputs.sources.stream import Ending, Source, Stream, SyncTerms
from bridge.inputs.sources.stream_table import StreamTable
from bridge.inputs.sources.unpatched import Unpatched
from bridge.protocols import e131
from bridge.protocols.drops import Drop
from bridge.protocols.route import Route
from bridge.show.rules.schema import SacnKeys

MAX_SYNC_ADDRESSES = 64
SYNC_LOSS_S = 2.5

_MAX_SYNC_COUNTERS = 256
_MOST_LATE_SYNCS = 2  # in a row; any more, and it is the counter that is odd
_CLAMPED_PRIORITIES = bytes(min(value, e131.MAX_PRIORITY) for value in range(256))


class _SyncCounter(NamedTuple):
    sequence: int
    heard_at: float
    late: int = 0


class SacnIntake(UniverseIntake):
    protocol, sequence_at, slots_at = "sacn", e131.SEQUENCE_AT, e131.SLOTS_AT

    def __init__(self, stream_table: StreamTable, refusals: Refusals, unpatched: Unpatched) -> None:
        super().__init__(stream_table, refusals, unpatched)
        # The groups to join besides the patch's: LedFx and FPP multicast the sync even for unicast data.
        self.sync_addresses: set[int] = set()
        self.on_sync_address: Callable[[], None] = lambda: None
        self._settings = SacnKeys()
        self._sync_counters: dict[tuple[Source, int], _SyncCounter] = {}

    def configure(self, settings: SacnKeys) -> None:
        if settings != self._settings:
            self._steady.clear()
        self._settings = settings

    def review_sync_addresses(self) -> None:
        """Those that no stream names any more make room for others."""
        if self.sync_addresses:
            named = {stream.sync.address for stream in self._stream_table.streams() if stream.sync} - {0}
            self.sync_addresses &= named
            room = MAX_SYNC_ADDRESSES - len(self.sync_addresses)
            self.sync_addresses.update(sorted(named - self.sync_addresses)[:room])

    def _parse(self, datagram: bytes, route: Route, now: float) -> bool:
        packet = e131.parse(datagram)
        if isinstance(packet, Drop):
            self._reject(packet, route, now)
        elif isinstance(packet, e131.Sync):
            source = self._source(route, packet.cid)
            if self._is_new_sync(source, packet, now):
                self._sync(source, packet.address, now)
        elif self._is_patched(packet.universe, packet.universe, route, now):
            self._data(packet, datagram, route, now)
        return False

    def _data(self, packet: e131.Data, datagram: bytes, route: Route, now: float) -> None:
        source = self._source(route, packet.cid)
        known = self._stream_table.universes[packet.universe].get(source)
        is_goodbye = packet.options & e131.TERMINATED
        # One counter covers all start codes, so it is followed before anything is filtered. A goodbye
        # with the last number again is no copy: the counter is stuck.
        is_checked = known and not (is_goodbye and packet.sequence == known.sequence)
        if known and is_checked and not self._is_new(known, packet.sequence, packet.slots, route, now):
            return
        if is_goodbye:
            if known:
                self._stream_table.end(known, Ending.STOPPED, now)
        elif packet.options & e131.PREVIEW:
            self._pass_over(Drop.PREVIEW, route, packet.universe, now)
        elif packet.start_code not in (e131.LEVELS, e131.SLOT_PRIORITIES):
            self._pass_over(Drop.START_CODE, route, packet.universe, now)
        elif stream := self._admit(source, packet.universe, now):
            stream.sequence = packet.sequence
            if packet.start_code == e131.LEVELS:
                name, sync = e131.source_name(packet.name), self._sync_terms(packet)
                stream.describe(name, packet.priority, self._settings.loss_seconds, sync)
                self._take(stream, packet.slots, datagram, route, now)
            else:
                stream.loss_s = self._settings.loss_seconds
                self._stream_table.set_slot_priorities(
                    stream, packet.slots.translate(_CLAMPED_PRIORITIES), now
                )

    def _pass_over(self, drop: Drop, route: Route, universe: int, now: float) -> None:
        """Beside levels, such packets are a console's ordinary traffic."""
        if self._stream_table.universes[universe]:
            self.drops[drop] += 1
        else:
            self.refuse(drop, route, now, universe)

    def _judge(self, stream: Stream, sequence: int, slots: bytes, now: float) -> Verdict:
        step = (sequence - stream.sequence) % 256
        return judge(stream, sequence, slots, step == 0 or step in LATE_STEPS, now)

    def _sync_terms(self, packet: e131.Data) -> SyncTerms | None:
        if not packet.sync_address:
            return None
        if packet.sync_address not in self.sync_addresses and len(self.sync_addresses) < MAX_SYNC_ADDRESSES:
            self.sync_addresses.add(packet.sync_address)
            self.on_sync_address()
        may_freeze = self._settings.strict_sync and not packet.options & e131.FORCE_SYNC
        return SyncTerms(packet.sync_address, SYNC_LOSS_S, may_freeze)

    def _is_new_sync(self, source: Source, packet: e131.Sync, now: float) -> bool:
        key = (source, packet.address)
        last = self._sync_counters.get(key)
        if last:
            step, age_s = (packet.sequence - last.sequence) % 256, now - last.heard_at
            if step == 0 and age_s < ECHO_S:
                self.drops[Drop.DUPLICATE] += 1
                return False
            if step in LATE_STEPS and age_s < SYNC_LOSS_S:
                is_late = last.late < _MOST_LATE_SYNCS
                self.drops.update([Drop.OUT_OF_ORDER] * is_late)
                counter = last if is_late else _SyncCounter(packet.sequence, now)
                self._sync_counters[key] = counter._replace(late=last.late + 1)
                return not is_late
        elif len(self._sync_counters) >= _MAX_SYNC_COUNTERS:
            self._sync_counters.clear()
        self._sync_counters[key] = _SyncCounter(packet.sequence, now)
        return True
