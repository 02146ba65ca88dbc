"""DDP, the Distributed Display Protocol: pixel data. Queries and configuration are passed over."""

import struct
from typing import NamedTuple

from bridge.protocols.drops import Drop

# The sequence number and the data type are skipped, as no two senders agree on them.
_HEAD = struct.Struct(">B2xBIH")  # flags, destination, offset, length
_VERSION_BITS, _VERSION_1 = 0xC0, 0x40
_TIMECODE, _TIMECODE_BYTES = 0x10, 4
_NOT_PIXELS = 0x08 | 0x04 | 0x02  # storage, reply, query
_PUSH = 0x01
_DISPLAYS = (1, 255)  # the default output, and all


class Data(NamedTuple):
    offset: int
    channels: bytes
    push: bool


def parse(datagram: bytes) -> Data | Drop:
    if len(datagram) < _HEAD.size:
        return Drop.TOO_SHORT
    flags, destination, offset, length = _HEAD.unpack_from(datagram)
    if flags & _VERSION_BITS != _VERSION_1:
        return Drop.BAD_VERSION
    if flags & _NOT_PIXELS or destination not in _DISPLAYS:
        return Drop.OTHER_KIND
    start = _HEAD.size + (_TIMECODE_BYTES if flags & _TIMECODE else 0)
    if start + length > len(datagram):
        return Drop.BAD_LENGTH
    return Data(offset, datagram[start : start + length], bool(flags & _PUSH))
