"""Another controller, as far as it takes pixels. sACN is read by the `sacn` package."""

import socket
import struct

from sacn.messages.data_packet import DataPacket

from tests.helpers.shows import string
from tests.helpers.waiting import TIMEOUT_S


def sent_to(device, fixture_settings, settings="", bus=0, chip="ws2818b"):
    return string(chip, fixture_settings, f'device = "{device}"; {settings}', bus)


def sacn_packet(datagram):
    return DataPacket.make_data_packet(datagram)


def is_sacn_data(datagram):
    return datagram[18:22] == b"\0\0\0\4"


def ddp_packet(datagram):
    """Its flags, sequence number, data type, id, offset and levels."""
    *head, length = struct.unpack_from(">BBBBIH", datagram)
    assert len(datagram) == 10 + length
    return (*head, datagram[10:])


def listening(sock=None):
    """By default on a port of its own, on loopback."""
    if sock is None:
        sock = socket.socket(type=socket.SOCK_DGRAM)
        sock.bind(("127.0.0.1", 0))
    sock.settimeout(TIMEOUT_S)
    return sock


def waiting_at(sock):
    """All that has arrived."""
    datagrams = []
    sock.setblocking(False)
    try:
        while True:
            datagrams.append(sock.recv(2048))
    except BlockingIOError:
        sock.settimeout(TIMEOUT_S)
        return datagrams
