"""DDP's rules: each sender writes into a buffer of its own, which is shown at its push."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

from bridge.patch.flat import FlatMap
from bridge.protocols import ddp
from bridge.protocols.drops import Drop
from bridge.show.schema import DdpKeys
from bridge.universes.intake import Intake
from bridge.universes.receiver import Receiver
from bridge.universes.stream import Source
from bridge.universes.universe import MAX_SOURCES
from bridge.universes.unpatched import Unpatched

_PUSH_LOSS_S = 2.5


@dataclass
class _Sender:
    channels: bytearray  # kept from frame to frame: FPP leaves out the packets that have not changed
    heard_at: float
    pushed_at: float = -math.inf
    universes: set[int] = field(default_factory=set)  # those that it has ever written to


class DdpIntake(Intake):
    protocol = "ddp"

    def __init__(self, receiver: Receiver, unpatched: Unpatched) -> None:
        super().__init__(receiver, unpatched)
        self.on_stray: Callable[[int, range, str], None] = lambda channel, patched, address: None
        self._settings = DdpKeys()
        self._map = FlatMap([])
        self._senders: dict[str, _Sender] = {}

    def configure(self, settings: DdpKeys, flat_map: FlatMap) -> None:
        for sender in self._senders.values():
            sender.channels = sender.channels[: flat_map.size].ljust(flat_map.size, b"\0")
            sender.universes.intersection_update(flat_map.universes)
        self._settings, self._map = settings, flat_map

    def receive(self, datagram: bytes, address: str, now: float) -> bool:
        self.packets += 1
        packet = ddp.parse(datagram)
        if isinstance(packet, Drop):
            self.drop(packet, address)
            return False
        if address in self._senders and now - self._senders[address].heard_at >= self._settings.loss_seconds:
            del self._senders[
                address
            ]  # or a push that is meant for other controllers would bring its old look back
        written = self._write(packet, address, now) if packet.channels else []
        sender = self._senders.get(address)
        if sender and packet.push:
            sender.pushed_at = now
            self._show(sender, sorted(sender.universes), address, now)
        elif sender and now - sender.pushed_at > _PUSH_LOSS_S:
            self._show(sender, written, address, now)
        elif packet.push and not packet.channels:
            self.drop(Drop.UNUSED_SYNC, address)
        return False

    def _write(self, packet: ddp.Data, address: str, now: float) -> list[int]:
        """Returns the universes that have been written to."""
        first = self._settings.first_channel
        offset = packet.offset - (first - 1)
        start, stop = max(offset, 0), min(offset + len(packet.channels), self._map.size)
        if start >= stop:
            self.drop(Drop.UNPATCHED, address)
            if self.drops[Drop.UNPATCHED] == 1:
                self.on_stray(packet.offset + 1, range(first, first + self._map.size), address)
            return []
        sender = self._sender(address, now)
        if sender is None:
            self.drop(Drop.TOO_MANY_SOURCES, address)
            return []
        sender.heard_at = now
        sender.channels[start:stop] = packet.channels[start - offset : stop - offset]
        written = self._map.universes_between(start, stop)
        sender.universes.update(written)
        return written

    def _sender(self, address: str, now: float) -> _Sender | None:
        if address not in self._senders:
            loss_s = self._settings.loss_seconds
            self._senders = {a: s for a, s in self._senders.items() if now - s.heard_at < loss_s}
            if len(self._senders) < MAX_SOURCES:
                self._senders[address] = _Sender(bytearray(self._map.size), now)
        return self._senders.get(address)

    def _show(self, sender: _Sender, universes: list[int], address: str, now: float) -> None:
        levels = self._map.spread(sender.channels, universes)
        source, settings = Source(self.protocol, address), self._settings
        if not self._receiver.deliver_frame(source, levels, settings.priority, settings.loss_seconds, now):
            self.drop(Drop.TOO_MANY_SOURCES, address)
