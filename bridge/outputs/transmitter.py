"""A small console: streams universes as sACN or Art-Net."""

import asyncio
import contextlib
import socket
import time
import uuid
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import asyncio_dgram
from sacn.messages.data_packet import DataPacket

from bridge.protocols import artnet, e131
from bridge.show.rules.schema import SLOTS, ArtNetKeys
from bridge.support.errors import UserError, reason

_TERMINATE_PACKETS = 3  # E1.31 asks for three, in case one is lost
_FLUSH_S = 0.2
_JUDGED_S, _ENOUGH = 2.0, 0.9

Picture = Callable[[float], Mapping[int, bytes]]
"""All the slots of each universe, from the seconds since the start."""


class Destination(NamedTuple):
    host: str  # for multicast, our own address on the interface
    universes: Sequence[int]
    multicast_on: str | None = None

    @property
    def label(self) -> str:
        return f"multicast on {self.multicast_on}" if self.multicast_on else self.host


class Pace:
    """Notices, once, that frames leave more slowly than they should."""

    def __init__(self, fps: float, now: float) -> None:
        self._fps, self._since, self._frames, self._has_told = fps, now, 0, False

    def shortfall(self, frames: int, now: float) -> float | None:
        """`frames` have left before the one that is due now. Returns their rate lately, if it is too low."""
        if self._has_told or now - self._since < _JUDGED_S:
            return None
        rate = (frames - self._frames) / (now - self._since)
        self._since, self._frames, self._has_told = now, frames, rate < _ENOUGH * self._fps
        return rate if self._has_told else None


class _Link:
    """A socket and a task for each destination: packets for a box that is off can fill a socket."""

    def __init__(self, destination: Destination, port: int, stream: asyncio_dgram.aio.DatagramServer) -> None:
        self.destination, self._stream = destination, stream
        host = socket.gethostbyname(destination.host)
        self._targets = {
            universe: (e131.multicast_group(universe) if destination.multicast_on else host, port)
            for universe in destination.universes
        }
        self.task: asyncio.Task[None] | None = None
        self.fault: OSError | None = None
        self.frames = 0

    def offer(self, packets: Mapping[int, bytes]) -> None:
        """Passed over while the frame before is still leaving."""
        if not self.task or self.task.done():
            self.task = asyncio.create_task(self._send(packets))

    async def _send(self, packets: Mapping[int, bytes]) -> None:
        try:
            for universe, target in self._targets.items():
                await self._stream.send(packets[universe], target)
            self.frames, self.fault = self.frames + 1, None
        except OSError as error:
            self.fault = error


@dataclass
class Sender:
    protocol: str
    destinations: Sequence[Destination]
    port: int
    name: str
    priority: int = 100
    numbering: ArtNetKeys = field(default_factory=ArtNetKeys)
    warn: Callable[[str], None] = lambda text: None
    frames: int = 0

    def __post_init__(self) -> None:
        self._cid = tuple(uuid.uuid4().bytes)
        self._headers: dict[int, tuple[bytes, bytes]] = {}

    async def stream(self, picture: Picture, fps: float, seconds: float | None, stop: asyncio.Event) -> None:
        """Send until the time is up or `stop` is set, then say goodbye."""
        with contextlib.ExitStack() as stack:
            links = [await self._open(destination, stack) for destination in self.destinations]
            began = due = time.monotonic()
            own_pace, paces = Pace(fps, began), {link: Pace(fps, 0) for link in links}
            universes: Mapping[int, bytes] = {}
            while not stop.is_set() and (seconds is None or due - began < seconds):
                universes = picture(due - began)
                packets = self._packets(universes)
                for link in links:
                    link.offer(packets)
                await asyncio.sleep(0)  # the links' turn, which counts towards this frame's time
                due = max(due + 1 / fps, time.monotonic())
                await asyncio.sleep(due - time.monotonic())
                self._judge(fps, own_pace, paces)
            await _flush(links)
            for _ in range(_TERMINATE_PACKETS if self.protocol == "sacn" and universes else 0):
                self.frames += 1
                packets = {universe: self._sacn(universe, terminated=True) for universe in universes}
                for link in links:
                    link.offer(packets)
                await _flush(links)

    async def _open(self, destination: Destination, stack: contextlib.ExitStack) -> _Link:
        try:
            sock = stack.enter_context(socket.socket(socket.AF_INET, socket.SOCK_DGRAM))
            sock.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
            if destination.multicast_on:
                sock.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, socket.inet_aton(destination.host))
            stream = await asyncio_dgram.from_socket(sock)
            assert isinstance(stream, asyncio_dgram.aio.DatagramServer)
            stack.callback(stream.close)
            return _Link(destination, self.port, stream)
        except (OSError, UnicodeError) as error:
            raise UserError(_cannot_send(destination, error)) from None

    def _judge(self, fps: float, own_pace: Pace, paces: Mapping[_Link, Pace]) -> None:
        now = time.monotonic()
        faults = [_cannot_send(link.destination, link.fault) for link in paces if link.fault]
        if len(faults) == len(paces):
            raise UserError("\n".join(faults))
        if (rate := own_pace.shortfall(self.frames, now)) is not None:
            self.warn(f"This machine cannot keep up: {rate:.0f} of {fps:g} frames a second. Lower --fps.")
        for link, pace in paces.items():
            # By the clock of the frames that were drawn, so that a slow machine is not blamed on the network.
            if (rate := pace.shortfall(link.frames, self.frames / fps)) is not None:
                self.warn(
                    _cannot_send(link.destination, link.fault)
                    if link.fault
                    else f"Only {rate:.0f} of {fps:g} frames a second leave for {link.destination.label}: "
                    "the network cannot keep up, or that box is off."
                )

    def _packets(self, universes: Mapping[int, bytes]) -> dict[int, bytes]:
        """All are built before the first is sent, so that a frame leaves as one burst."""
        self.frames += 1
        sequence = bytes([self.frames % 256 if self.protocol == "sacn" else (self.frames - 1) % 255 + 1])
        for universe in universes.keys() - self._headers.keys():
            self._headers[universe] = self._header(universe)
        return {number: sequence.join(self._headers[number]) + slots for number, slots in universes.items()}

    def _header(self, universe: int) -> tuple[bytes, bytes]:
        """Before and after the sequence number. The `sacn` package is too slow to build every packet."""
        if self.protocol == "sacn":
            packet = self._sacn(universe)
            return packet[: e131.SEQUENCE_AT], packet[e131.SEQUENCE_AT + 1 : e131.SLOTS_AT]
        port_address = self.numbering.port_address(universe)
        if port_address is None:
            raise UserError(f"Art-Net ends at 32767, so it cannot reach universe {universe}. Use sACN.")
        packet = artnet.build_dmx(port_address, 0, bytes(SLOTS))
        return packet[: artnet.SEQUENCE_AT], packet[artnet.SEQUENCE_AT + 1 : artnet.SLOTS_AT]

    def _sacn(self, universe: int, terminated: bool = False) -> bytes:
        fields = (self._cid, self.name, universe, (0,) * SLOTS, self.priority, self.frames % 256, terminated)
        return bytes(DataPacket(*fields).getBytes())


async def _flush(links: Sequence[_Link]) -> None:
    if tasks := [link.task for link in links if link.task]:
        await asyncio.wait(tasks, timeout=_FLUSH_S)


def _cannot_send(destination: Destination, error: Exception) -> str:
    return f"Cannot send to {destination.label}: {reason(error)}. Check the address and the network."
