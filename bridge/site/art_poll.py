"""Sends ArtPoll on every network, and gives what comes back to port 6454."""

import contextlib
import ctypes
import errno
import select
import socket
import struct
import time
from collections.abc import Iterator

from bridge.box import interfaces
from bridge.protocols import artnet
from bridge.support.errors import UserError

_IP_PKTINFO, _SO_ATTACH_FILTER = 8, 26  # Python 3.11 has no names for these
_PKTINFO = struct.Struct("i4s4x")  # the interface, and our address on it
_BUFFER_BYTES = 4 * 1024 * 1024
_UDP_HEADER_BYTES = 8
_EVERYBODY = "255.255.255.255"

# Classic BPF, on an IP packet. Without it, a console's levels would crowd the replies out of the buffer.
_INSTRUCTION = struct.Struct("HBBI")  # code, steps if true, steps if false, constant
_ONLY_REPLIES = [
    (0xB1, 0, 0, 0),  # X = the length of the IP header
    (0x48, 0, 0, 2),  # the destination port
    (0x15, 0, 3, artnet.PORT),
    (0x48, 0, 0, _UDP_HEADER_BYTES + len(artnet.ID)),  # the opcode, read with its bytes swapped
    (0x15, 0, 1, artnet.OP_POLL_REPLY >> 8),
    (0x06, 0, 0, 0xFFFF),  # keep
    (0x06, 0, 0, 0),  # drop
]


def poll(seconds: float) -> Iterator[tuple[str, bytes]]:
    """Each datagram with its sender's address.

    The first poll goes to each subnet, as Art-Net asks. The second, half-way through, goes to everybody on
    each link: it makes up for a lost one, and reaches nodes that are set to another subnet.
    """
    with contextlib.ExitStack() as stack:
        asking = stack.enter_context(socket.socket(socket.AF_INET, socket.SOCK_DGRAM))
        asking.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
        sockets = [asking] if _take_port(asking) else [asking, stack.enter_context(_tap())]
        for sock in sockets:
            sock.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _BUFFER_BYTES)
        for to_everybody in (False, True):
            _ask(asking, to_everybody)
            yield from _listen(sockets, time.monotonic() + seconds / 2)


def _take_port(sock: socket.socket) -> bool:
    """Only if it is free: of two sockets that share a port, the later one gets all that is sent by unicast."""
    try:
        sock.bind(("0.0.0.0", artnet.PORT))
    except OSError as error:
        if error.errno != errno.EADDRINUSE:
            raise
        return False
    sock.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)  # a daemon may still start meanwhile
    return True


def _tap() -> socket.socket:
    """A raw socket gets copies, and takes nothing from whoever has the port."""
    try:
        sock = socket.socket(socket.AF_INET, socket.SOCK_RAW, socket.IPPROTO_UDP)
    except PermissionError:
        raise UserError(
            f"Nodes reply to UDP port {artnet.PORT}, which a daemon or a console holds here. Listening beside it, "
            "without taking its packets, needs root: sudo pixelbridge discover"
        ) from None
    program = ctypes.create_string_buffer(b"".join(_INSTRUCTION.pack(*step) for step in _ONLY_REPLIES))
    reference = struct.pack("HP", len(_ONLY_REPLIES), ctypes.addressof(program))
    sock.setsockopt(socket.SOL_SOCKET, _SO_ATTACH_FILTER, reference)
    return sock


def _ask(sock: socket.socket, to_everybody: bool) -> None:
    for name, own in interfaces.subnets():
        target = _EVERYBODY if to_everybody else str(own.network.broadcast_address)
        with contextlib.suppress(OSError):  # an interface that is down
            way = _PKTINFO.pack(socket.if_nametoindex(name), own.ip.packed)
            ancillary = [(socket.IPPROTO_IP, _IP_PKTINFO, way)]
            sock.sendmsg([artnet.build_poll()], ancillary, socket.MSG_DONTWAIT, (target, artnet.PORT))


def _listen(sockets: list[socket.socket], until: float) -> Iterator[tuple[str, bytes]]:
    while (left_s := until - time.monotonic()) > 0:
        for sock in select.select(sockets, [], [], left_s)[0]:
            try:
                datagram, (address, _) = sock.recvfrom(2048, socket.MSG_DONTWAIT)
            except BlockingIOError:  # it had a bad checksum
                continue
            start = (datagram[0] & 0x0F) * 4 + _UDP_HEADER_BYTES if sock.type == socket.SOCK_RAW else 0
            yield address, datagram[start:]
