"""Art-Net 4: ArtDmx, ArtSync and ArtPoll. Left out: ArtAddress, RDM, time code and triggers."""

import struct
from typing import NamedTuple

from bridge.protocols.drops import Drop

ID = b"Art-Net\0"
VERSION = 14
PORT = 6454

OP_POLL = 0x2000
OP_POLL_REPLY = 0x2100
OP_DMX = 0x5000
OP_NZS = 0x5100
OP_SYNC = 0x5200

_MADRIX_ID = b"MadrixN\0"  # older versions' own sync packet, which is no damage

# Art-Net mixes byte orders, so its big-endian fields are read as two bytes.
_HEAD = struct.Struct("<8sHBB")  # id, opcode, version
_DMX = struct.Struct("<BBHBB")  # sequence, physical, port-address, length
_POLL = struct.Struct(">BxHH")  # flags, top and bottom of the target range
SEQUENCE_AT = _HEAD.size
SLOTS_AT = _HEAD.size + _DMX.size
_SHORTEST = _HEAD.size + 2
_TARGETED = 0x20
_MAKER, _OLA_MAKER = slice(24, 26), (0x7A70).to_bytes(2, "little")  # the ESTA code in a reply


class Dmx(NamedTuple):
    port_address: int
    sequence: int  # 0 from a sender that does not count
    physical: int
    slots: bytes  # fewer than declared where the packet was cut


class Sync(NamedTuple):
    pass


class Poll(NamedTuple):
    target: range | None  # the port-addresses asked about; None for all


class OlaReply(NamedTuple):
    """An ArtPollReply from OLA, which needs its answers in a form of its own. Other replies are of no use to us."""


def parse(datagram: bytes) -> Dmx | Sync | Poll | OlaReply | Drop:
    if len(datagram) < _SHORTEST:
        return Drop.TOO_SHORT
    identifier, opcode, version_high, version_low = _HEAD.unpack_from(datagram)
    if identifier != ID:
        return Drop.OTHER_KIND if identifier == _MADRIX_ID else Drop.BAD_HEADER
    if opcode == OP_POLL_REPLY and datagram[_MAKER] == _OLA_MAKER:
        return OlaReply()
    if opcode not in (OP_DMX, OP_SYNC, OP_POLL):
        return Drop.START_CODE if opcode == OP_NZS else Drop.OTHER_KIND
    if version_high == 0 and version_low < VERSION:
        return Drop.BAD_VERSION
    if opcode == OP_DMX:
        return _parse_dmx(datagram)
    if opcode == OP_SYNC:
        return Sync()
    # QLC+ and xLights end their polls early; the missing fields are zero.
    flags, top, bottom = _POLL.unpack_from(datagram.ljust(_HEAD.size + _POLL.size, b"\0"), _HEAD.size)
    return Poll(range(bottom, top + 1) if flags & _TARGETED else None)


def _parse_dmx(datagram: bytes) -> Dmx | Drop:
    if len(datagram) < SLOTS_AT:
        return Drop.TOO_SHORT
    sequence, physical, port_address, length_high, length_low = _DMX.unpack_from(datagram, _HEAD.size)
    # The length should be even, but xLights, FPP and WLED send odd ones.
    length = min(length_high << 8 | length_low, 512)
    slots = datagram[SLOTS_AT : SLOTS_AT + length]
    if not slots:
        return Drop.BAD_LENGTH
    return Dmx(port_address & 0x7FFF, sequence, physical, slots)


def build_poll() -> bytes:
    """To every node, for one reply and no later news."""
    return _HEAD.pack(ID, OP_POLL, 0, VERSION) + _POLL.pack(0, 0, 0)


def build_dmx(port_address: int, sequence: int, slots: bytes) -> bytes:
    slots += bytes(len(slots) % 2)
    fields = _DMX.pack(sequence, 0, port_address, *divmod(len(slots), 256))
    return _HEAD.pack(ID, OP_DMX, 0, VERSION) + fields + slots
