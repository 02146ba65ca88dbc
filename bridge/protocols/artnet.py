"""Art-Net 4: ArtDmx, ArtSync, ArtPoll, ArtAddress, ArtTimeCode and the packets for RDM. Left out: triggers."""

import struct
from collections.abc import Iterator, Sequence
from enum import IntEnum
from typing import NamedTuple

from bridge.protocols.drops import Drop
from bridge.protocols.timecode import FrameRate, Label

ID = b"Art-Net\0"
VERSION = 14
PORT = 6454
MAX_NET = 127  # the top 7 of a port-address's 15 bits

OP_POLL = 0x2000
OP_POLL_REPLY = 0x2100
OP_DMX = 0x5000
OP_NZS = 0x5100
OP_SYNC = 0x5200
OP_ADDRESS = 0x6000
OP_TOD_REQUEST, OP_TOD_DATA, OP_TOD_CONTROL, OP_RDM = 0x8000, 0x8100, 0x8200, 0x8300
OP_TIME_CODE = 0x9700

_MADRIX_ID = b"MadrixN\0"  # older versions' own sync packet, which is no damage

# Art-Net mixes byte orders, so its big-endian fields are read as two bytes.
_HEAD = struct.Struct("<8sHBB")  # id, opcode, version
_DMX = struct.Struct("<BBHBB")  # sequence, physical, port-address, length
_POLL = struct.Struct(">BxHH")  # flags, top and bottom of the target range
_TIME_CODE = struct.Struct("x6B")  # stream, frames, seconds, minutes, hours, rate
SEQUENCE_AT = _HEAD.size
SLOTS_AT = _HEAD.size + _DMX.size
SYNC = _HEAD.pack(ID, OP_SYNC, 0, VERSION) + bytes(2)
_SHORTEST = _HEAD.size + 2
_WANTS_NEWS, _TARGETED = 0x02, 0x20
_ADDRESS = struct.Struct("BB18s64s4x4sBxB")  # Net, bind index, port name, long name, SwOut, Sub-Net, command
_RDM = struct.Struct("BB6xBBBB")  # RDM's version, port, bind index, Net, command, address or count
_RDM_VERSION, _MOST_ADDRESSES, _UIDS_PER_BLOCK = 1, 32, 200
_RDM_DATA_AT = _HEAD.size + _RDM.size
_SETS = 0x80
_MAKER, _OLA_MAKER = slice(24, 26), (0x7A70).to_bytes(2, "little")  # the ESTA code in a reply


class Dmx(NamedTuple):
    port_address: int
    sequence: int  # 0 from a sender that does not count
    physical: int
    slots: bytes  # fewer than declared where the packet was cut


class Sync(NamedTuple):
    pass


class TimeCode(NamedTuple):
    label: Label
    rate: FrameRate
    stream: int  # 0 is the main one

    def __str__(self) -> str:
        return f"{self.label} ({self.rate.fps:.4g} fps)"

    @property
    def time_s(self) -> float:
        return self.label.time_s(self.rate)


class Poll(NamedTuple):
    target: range | None  # the port-addresses asked about; None for all
    wants_news: bool = False  # a reply whenever the node changes


class TodRequest(NamedTuple):
    """For the table of devices. An ArtTodControl is answered in the same way."""

    port_addresses: list[int]


class Rdm(NamedTuple):
    port_address: int
    message: bytes


class Command(IntEnum):
    NORMAL, MUTE, LOCATE = 0x02, 0x03, 0x04
    FAILSAFE_HOLD, FAILSAFE_ZERO, FAILSAFE_FULL, FAILSAFE_SCENE, STORE_LOOK = 0x08, 0x09, 0x0A, 0x0B, 0x0C
    LTP, HTP = 0x10, 0x50


class Address(NamedTuple):
    bind_index: int
    port_name: str  # empty leaves it
    long_name: str
    net: int
    sub_net: int
    switches: bytes
    command: int

    def moved(self, port: int, old: int) -> int:
        """A port's new port-address. 0 asks for the local setting, which is the only one that we have.

        With a part out of its range the port stays where it is: the other parts alone name a place that nobody meant.
        """
        new = old
        for switch, shift, most in (
            (self.net, 8, MAX_NET),
            (self.sub_net, 4, 15),
            (self.switches[port], 0, 15),
        ):
            if switch - _SETS > most:
                return old
            if switch >= _SETS:
                new = new & ~(most << shift) | (switch - _SETS) << shift
        return new


class OlaReply(NamedTuple):
    """An ArtPollReply from OLA, which needs its answers in a form of its own. Other replies are of no use to us."""


def parse(datagram: bytes) -> Dmx | Sync | TimeCode | Poll | OlaReply | TodRequest | Rdm | Address | Drop:
    if len(datagram) < _SHORTEST:
        return Drop.TOO_SHORT
    identifier, opcode, version_high, version_low = _HEAD.unpack_from(datagram)
    if identifier != ID:
        return Drop.OTHER_KIND if identifier == _MADRIX_ID else Drop.BAD_HEADER
    if opcode == OP_POLL_REPLY and datagram[_MAKER] == _OLA_MAKER:
        return OlaReply()
    if opcode in (OP_ADDRESS, OP_TOD_REQUEST, OP_TOD_CONTROL, OP_RDM):
        return _parse_address(datagram) if opcode == OP_ADDRESS else _parse_rdm(opcode, datagram)
    if opcode not in (OP_DMX, OP_SYNC, OP_POLL, OP_TIME_CODE):
        return Drop.START_CODE if opcode == OP_NZS else Drop.OTHER_KIND
    if version_high == 0 and version_low < VERSION:
        return Drop.BAD_VERSION
    if opcode == OP_DMX:
        return _parse_dmx(datagram)
    if opcode == OP_SYNC:
        return Sync()
    if opcode == OP_TIME_CODE:
        return _parse_time_code(datagram)
    # QLC+ and xLights end their polls early; the missing fields are zero.
    flags, top, bottom = _POLL.unpack_from(datagram.ljust(_HEAD.size + _POLL.size, b"\0"), _HEAD.size)
    return Poll(range(bottom, top + 1) if flags & _TARGETED else None, bool(flags & _WANTS_NEWS))


def _parse_dmx(datagram: bytes) -> Dmx | Drop:
    if len(datagram) < SLOTS_AT:
        return Drop.TOO_SHORT
    sequence, physical, port_address, length_high, length_low = _DMX.unpack_from(datagram, _HEAD.size)
    # The length should be even, but xLights, FPP and WLED send odd ones.
    length = min(length_high << 8 | length_low, 512)
    slots = datagram[SLOTS_AT : SLOTS_AT + length]
    if not slots:
        return Drop.BAD_LENGTH
    if port_address >> 8 > MAX_NET:
        return Drop.BAD_UNIVERSE
    return Dmx(port_address, sequence, physical, slots)


def _parse_time_code(datagram: bytes) -> TimeCode | Drop:
    if len(datagram) < _HEAD.size + _TIME_CODE.size:
        return Drop.TOO_SHORT
    stream, frames, seconds, minutes, hours, rate = _TIME_CODE.unpack_from(datagram, _HEAD.size)
    label = Label(hours, minutes, seconds, frames)
    if rate >= len(FrameRate) or not label.is_within(FrameRate(rate)):
        return Drop.BAD_TIME
    return TimeCode(label, FrameRate(rate), stream)


def _parse_address(datagram: bytes) -> Address | Drop:
    if len(datagram) < _HEAD.size + _ADDRESS.size:
        return Drop.TOO_SHORT
    net, bind_index, port_name, long_name, switches, sub_net, command = _ADDRESS.unpack_from(
        datagram, _HEAD.size
    )
    return Address(bind_index or 1, _name(port_name)[:17], _name(long_name), net, sub_net, switches, command)


def _name(field: bytes) -> str:
    """It should be ASCII. Consoles send UTF-8 or their own code page."""
    raw = field.partition(b"\0")[0]
    try:
        text = raw.decode()
    except UnicodeDecodeError:
        text = raw.decode("cp1252", "replace")
    return "".join(letter if letter.isprintable() else " " for letter in text).strip()


def _parse_rdm(opcode: int, datagram: bytes) -> TodRequest | Rdm | Drop:
    if len(datagram) < _RDM_DATA_AT:
        return Drop.TOO_SHORT
    *_, net, _, last = _RDM.unpack_from(datagram, _HEAD.size)
    if net > MAX_NET:
        return Drop.BAD_UNIVERSE
    net, rest = net << 8, datagram[_RDM_DATA_AT:]
    if opcode == OP_RDM:
        return Rdm(net | last, rest)
    addresses = [last] if opcode == OP_TOD_CONTROL else rest[: min(last, _MOST_ADDRESSES)]
    return TodRequest([net | address for address in dict.fromkeys(addresses)])


def build_tod(port_address: int, bind_index: int, port: int, uids: Sequence[int]) -> Iterator[bytes]:
    head = _HEAD.pack(ID, OP_TOD_DATA, 0, VERSION)
    head += _RDM.pack(_RDM_VERSION, port, bind_index, port_address >> 8, 0, port_address & 0xFF)
    for block, start in enumerate(range(0, len(uids) or 1, _UIDS_PER_BLOCK)):
        part = uids[start : start + _UIDS_PER_BLOCK]
        yield (
            head
            + struct.pack(">HBB", len(uids), block, len(part))
            + b"".join(uid.to_bytes(6) for uid in part)
        )


def build_rdm(port_address: int, message: bytes) -> bytes:
    fields = _RDM.pack(_RDM_VERSION, 0, 0, port_address >> 8, 0, port_address & 0xFF)
    return _HEAD.pack(ID, OP_RDM, 0, VERSION) + fields + message


def build_poll() -> bytes:
    """To every node, for one reply and no later news."""
    return _HEAD.pack(ID, OP_POLL, 0, VERSION) + _POLL.pack(0, 0, 0)


def build_dmx(port_address: int, sequence: int, slots: bytes) -> bytes:
    slots += bytes(len(slots) % 2)
    fields = _DMX.pack(sequence, 0, port_address, *divmod(len(slots), 256))
    return _HEAD.pack(ID, OP_DMX, 0, VERSION) + fields + slots
