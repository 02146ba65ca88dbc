"""DDP, the Distributed Display Protocol: pixel data, and queries for the status and the configuration."""

import struct
from typing import NamedTuple

from bridge.protocols.drops import Drop

PORT = 4048
MOST_BYTES = 1440  # of pixels in a packet, so that it fits an Ethernet frame
CONFIG, STATUS = 250, 251
OUR_OUTPUTS = (1, 255)  # the ids of the default output, and of all

_HEAD = struct.Struct(">BBBBIH")  # flags, sequence, data type, id, offset, length
_VERSION_BITS, _VERSION_1 = 0xC0, 0x40
_TIMECODE, _TIMECODE_BYTES = 0x10, 4
_STORAGE, _REPLY, _QUERY = 0x08, 0x04, 0x02
_NOT_PIXELS = _STORAGE | _REPLY | _QUERY
_PUSH = 0x01
_JSON_IDS = (246, CONFIG, STATUS)  # the first is for control
_CUSTOM_TYPE = 0x80
_CHANNELS = {1: 3, 3: 4, 4: 1}  # by a data type's kind: RGB, RGBW, grey
_BITS = {2: 8, 3: 8, 4: 16}  # by its depth; 2 is what early senders wrote for 8 bits


class Data(NamedTuple):
    output: int
    sequence: int  # no two senders count alike, so nothing is dropped for it
    data_type: int
    offset: int
    channels: bytes
    push: bool

    @property
    def pixel(self) -> tuple[int, int] | None:
        """The channels of a pixel and the bits of each, if the sender says."""
        channels, bits = _CHANNELS.get(self.data_type >> 3 & 7), _BITS.get(self.data_type & 7)
        return (channels, bits) if channels and bits and not self.data_type & _CUSTOM_TYPE else None


class Query(NamedTuple):
    about: int
    sequence: int


def data_type(channels: int) -> int:
    """For 8-bit pixels of so many channels. DDP has no name for five, and 0 stands for that."""
    return {3: 0x0B, 4: 0x1B}.get(channels, 0)


def build_data(sequence: int, data_type: int, offset: int, channels: bytes, push: bool) -> bytes:
    return (
        _HEAD.pack(_VERSION_1 | push, sequence, data_type, OUR_OUTPUTS[0], offset, len(channels)) + channels
    )


def build_reply(query: Query, json: bytes) -> bytes:
    return _HEAD.pack(_VERSION_1 | _REPLY | _PUSH, query.sequence, 0, query.about, 0, len(json)) + json


def parse(datagram: bytes) -> Data | Query | Drop:
    if len(datagram) < _HEAD.size:
        return Drop.TOO_SHORT
    flags, sequence, data_type, output, offset, length = _HEAD.unpack_from(datagram)
    if flags & _VERSION_BITS != _VERSION_1:
        return Drop.BAD_VERSION
    if flags & _NOT_PIXELS == _QUERY and output in (CONFIG, STATUS):
        return Query(output, sequence & 15)
    if flags & _NOT_PIXELS or output in _JSON_IDS:
        return Drop.OTHER_KIND
    start = _HEAD.size + (_TIMECODE_BYTES if flags & _TIMECODE else 0)
    if start + length > len(datagram):
        return Drop.BAD_LENGTH
    return Data(
        output, sequence & 15, data_type, offset, datagram[start : start + length], bool(flags & _PUSH)
    )
