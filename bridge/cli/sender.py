"""A small console: streams universes as sACN or Art-Net."""

import asyncio
import contextlib
import socket
import time
import uuid
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import asyncio_dgram
from sacn.messages.data_packet import DataPacket

from bridge.errors import UserError, reason
from bridge.protocols import artnet
from bridge.show.schema import ArtNetKeys

_TERMINATE_PACKETS = 3  # E1.31 asks for three, in case one is lost

Picture = Callable[[float], Mapping[int, bytes]]
"""The universes' levels, from the seconds since the start."""


@dataclass
class Sender:
    protocol: str
    host: str
    port: int
    name: str
    priority: int = 100
    numbering: ArtNetKeys = field(default_factory=ArtNetKeys)
    frames: int = 0

    def __post_init__(self) -> None:
        self._cid = tuple(uuid.uuid4().bytes)

    async def stream(self, picture: Picture, fps: float, seconds: float | None, stop: asyncio.Event) -> None:
        """Send until the time is up or `stop` is set, then say goodbye."""
        try:
            target = (socket.gethostbyname(self.host), self.port)
            sock = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
            sock.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
            stream = await asyncio_dgram.from_socket(sock)
            assert isinstance(stream, asyncio_dgram.aio.DatagramServer)
            with contextlib.closing(stream):
                began = due = time.monotonic()
                universes: Mapping[int, bytes] = {}
                while not stop.is_set() and (seconds is None or due - began < seconds):
                    universes = picture(due - began)
                    for packet in self._packets(universes):
                        await stream.send(packet, target)
                    due = max(due + 1 / fps, time.monotonic())
                    await asyncio.sleep(due - time.monotonic())
                for _ in range(_TERMINATE_PACKETS if self.protocol == "sacn" else 0):
                    for packet in self._packets(dict.fromkeys(universes, b""), terminated=True):
                        await stream.send(packet, target)
        except (OSError, UnicodeError) as error:
            raise UserError(
                f"Cannot send to {self.host}: {reason(error)}. Check --to and the network."
            ) from None

    def _packets(self, universes: Mapping[int, bytes], terminated: bool = False) -> list[bytes]:
        """All are built before the first is sent, so that a frame leaves as one burst."""
        self.frames += 1
        return [self._packet(universe, slots, terminated) for universe, slots in universes.items()]

    def _packet(self, universe: int, slots: bytes, terminated: bool) -> bytes:
        if self.protocol == "sacn":
            sequence = self.frames % 256
            packet = DataPacket(
                self._cid, self.name, universe, tuple(slots), self.priority, sequence, terminated
            )
            return bytes(packet.getBytes())
        port_address = self.numbering.port_address(universe)
        if port_address is None:
            raise UserError(f"Art-Net ends at 32767, so it cannot reach universe {universe}. Use sACN.")
        return artnet.build_dmx(port_address, (self.frames - 1) % 255 + 1, slots)
