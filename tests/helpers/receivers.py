"""Controllers in a namespace that put DDP, sACN or Art-Net back together into frames, by the standards' offsets."""

import contextlib
import socket
import struct
import time

from tests.helpers import chips, packets
from tests.helpers.controllers import ddp_packet, is_sacn_data

FIRST_UNIVERSE = 101  # for `to_universe`
_SO_RCVBUFFORCE, _SO_TIMESTAMPNS = 33, 35
_TIMESPEC = struct.Struct("ll")


class _Receiver:
    """It raises WireFault for a frame that is torn or left out, unless it has been told that it `may_lose` some.

    Of each universe it takes 170 pixels, as WLED does.
    """

    def __init__(self, namespace, address, channels):
        self.address, self.device = address, f"{self.protocol}://{address}"
        self.may_lose = False
        self._namespace, self._channels = namespace, channels
        self._parts, self._last_number = [], None
        namespace.ip(f"address add {address}/24 dev eth0")
        self.listen()

    def keys(self):
        """Of the output that sends to it."""
        return [f"device = '{self.device}'", *[f"to_universe = {FIRST_UNIVERSE}"] * (self.protocol != "ddp")]

    def listen(self):
        self._sock = self._namespace.socket(self.address, self.port)
        self._sock.setsockopt(socket.SOL_SOCKET, _SO_RCVBUFFORCE, 4_000_000)
        self._sock.setsockopt(socket.SOL_SOCKET, _SO_TIMESTAMPNS, 1)
        self._sock.setblocking(False)

    def stop_listening(self):
        self._sock.close()
        self._sock, self.may_lose = None, True

    def read(self):
        frames = []
        for datagram, at_ns in self._arrivals() if self._sock else []:
            part, is_last = self._parse(datagram)
            self._parts += [part] if part else []
            if is_last and (data := self._end_frame()):
                frames.append(chips.Frame(at_ns, data))
        return frames

    def _arrivals(self):
        """With the kernel's time of each, on the monotonic clock, since the test may read them late."""
        with contextlib.suppress(BlockingIOError):
            while True:
                datagram, ((_, _, stamp),), _, _ = self._sock.recvmsg(2048, socket.CMSG_SPACE(_TIMESPEC.size))
                seconds, ns = _TIMESPEC.unpack(stamp)
                yield datagram, seconds * 10**9 + ns - time.time_ns() + time.monotonic_ns()

    def _end_frame(self):
        parts, self._parts = self._parts, []
        data, numbers, is_joined = b"", {number for number, _, _ in parts}, True
        for _, offset, levels in parts:
            is_joined &= offset == len(data)
            data += levels
        if not (is_joined and len(numbers) == 1 and len(data) == self._channels):
            self._lost(f"a torn frame: {[(number, offset, len(levels)) for number, offset, levels in parts]}")
            return None
        before, (self._last_number,) = self._last_number, numbers
        if before is not None and self._last_number != self._number_after(before):
            self._lost(f"the number {self._last_number} after {before}")
        return data

    def _lost(self, what):
        if not self.may_lose:
            raise chips.WireFault(f"{self.device} has got {what}")


class DdpReceiver(_Receiver):
    protocol, port = "ddp", packets.DDP_PORT

    def _parse(self, datagram):
        """Its sequence number, offset and levels, if it has any, and whether it ends the frame."""
        flags, number, _, _, offset, levels = ddp_packet(datagram)
        return (number, offset, levels), bool(flags & 1)

    def _number_after(self, number):
        return number % 15 + 1


class SacnReceiver(_Receiver):
    protocol, port = "sacn", packets.SACN_PORT

    def _parse(self, datagram):
        if not is_sacn_data(datagram):
            return None, True
        offset = (int.from_bytes(datagram[113:115]) - FIRST_UNIVERSE) * 510
        return (datagram[111], offset, datagram[126:636]), self._channels <= 510

    def _number_after(self, number):
        return (number + 1) % 256


class ArtNetReceiver(_Receiver):
    protocol, port = "artnet", packets.ARTNET_PORT

    def _parse(self, datagram):
        if datagram == packets.art_sync():
            return None, True
        offset = (int.from_bytes(datagram[14:16], "little") + 1 - FIRST_UNIVERSE) * 510
        return (datagram[12], offset, datagram[18:528]), self._channels <= 510

    def _number_after(self, number):
        return number % 255 + 1


def one_of_each(cable, channels):
    kinds = (DdpReceiver, SacnReceiver, ArtNetReceiver)
    return [kind(cable.console, f"192.0.2.{n}", channels) for n, kind in enumerate(kinds, 21)]
