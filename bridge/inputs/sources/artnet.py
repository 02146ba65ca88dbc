"""Art-Net's rules for a packet: its source, its sequence number, ArtSync."""

from collections.abc import Callable, Iterable

from bridge.inputs.sources.intake import UniverseIntake
from bridge.inputs.sources.sequence import ECHO_S, LATE_STEPS, Verdict, judge
from bridge.inputs.sources.stream import Stream, SyncTerms
from bridge.protocols import artnet, rdm
from bridge.protocols.drops import Drop
from bridge.protocols.route import Route
from bridge.show.rules.schema import ArtNetKeys

_ARTSYNC = SyncTerms(0, loss_s=4.0)
_COSTLY = 20  # answers' worth, for what may reach many fixtures


class ArtNetIntake(UniverseIntake):
    protocol, sequence_at, slots_at = "artnet", artnet.SEQUENCE_AT, artnet.SLOTS_AT
    unnumbered_s = ECHO_S
    _settings = ArtNetKeys()
    on_time_code: Callable[[artnet.TimeCode, str, float], bool] | None = None  # False if it is of no use

    def configure(self, settings: ArtNetKeys) -> None:
        if settings != self._settings:
            self._steady.clear()
        self._settings = settings

    def _parse(self, datagram: bytes, route: Route, now: float) -> bool:
        packet = artnet.parse(datagram)
        if isinstance(packet, artnet.Dmx):
            self._dmx(packet, datagram, route, now)
        elif isinstance(packet, artnet.Sync):
            self._steady.previous = None
            self._sync(self._source(route), _ARTSYNC.address, now)
        elif isinstance(packet, artnet.TimeCode):
            if not (self.on_time_code and self.on_time_code(packet, route.address, now)):
                self._reject(Drop.OTHER_KIND, route, now)
        elif isinstance(packet, Drop):
            self._reject(packet, route, now)
        elif isinstance(packet, artnet.TodRequest):
            return self._may_answer(route, now, len(packet.port_addresses) or 1)
        elif isinstance(packet, artnet.Rdm | artnet.Address):
            is_cheap = isinstance(packet, artnet.Rdm) and not rdm.is_broadcast(packet.message)
            return self._may_answer(route, now, 1 if is_cheap else _COSTLY)
        return isinstance(packet, artnet.Poll | artnet.OlaReply)

    def _dmx(self, packet: artnet.Dmx, datagram: bytes, route: Route, now: float) -> None:
        universe = self._settings.universe(packet.port_address)
        if not self._is_patched(universe, packet.port_address, route, now):
            return
        stream = self._admit(self._source(route, bytes([packet.physical])), universe, now)
        if stream and self._is_new(stream, packet.sequence, packet.slots, route, now):
            stream.describe("", self._settings.priority, self._settings.loss_seconds, _ARTSYNC)
            self._take(stream, packet.slots, datagram, route, now)

    def _judge(self, stream: Stream, sequence: int, slots: bytes, now: float) -> Verdict:
        if sequence == stream.sequence == 0:
            # Without numbers, only its closeness tells an echo from the next frame of a still scene.
            is_echo = (
                stream is self._steady.previous and now - stream.heard_at < ECHO_S and slots == stream.levels
            )
            return Verdict.COPY if is_echo else Verdict.TAKE
        is_late = bool(sequence and stream.sequence) and (sequence - stream.sequence) % 256 in LATE_STEPS
        return judge(stream, sequence, slots, is_late, now)


def ignores_sync(stream: Stream, rivals: Iterable[Stream]) -> bool:
    """Art-Net has ArtSync ignored while a universe merges ArtDmx from several hosts."""
    source = stream.source
    return source.protocol == ArtNetIntake.protocol and any(
        rival.source.protocol == source.protocol and rival.source.address != source.address
        for rival in rivals
    )
