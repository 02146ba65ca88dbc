"""sACN, ANSI E1.31-2018: data and synchronization packets. Universe discovery is sent, but not read."""

import struct
from collections.abc import Sequence
from typing import NamedTuple

from bridge.protocols.drops import Drop

PORT = 5568
MAX_UNIVERSE = 63999
MAX_PRIORITY = 200
DISCOVERY_UNIVERSE = 64214

LEVELS = 0x00  # start codes
SLOT_PRIORITIES = 0xDD

PREVIEW = 0x80  # options
TERMINATED = 0x40
FORCE_SYNC = 0x20

_PREAMBLE = b"\x00\x10\x00\x00ASC-E1.17\0\0\0"
_DMP_LAYER = b"\x02\xa1\x00\x00\x00\x01"
_DATA_VECTORS = (4, 2)  # root, framing
_SYNC_VECTORS = (8, 1)
_DISCOVERY_VECTORS = ((8, 2), (4, 4))  # the standard's, and the 2014 draft that OLA sends

# The layers' own length fields are skipped: the slot count and the datagram's size decide.
_ROOT = struct.Struct(">16s2xI16s2xI")  # preamble, root vector, CID, framing vector
_DATA = struct.Struct(">64sBHBBH2x6sHB")
_SYNC = struct.Struct(">BH2x")
SEQUENCE_AT, _OPTIONS_AT, SYNC_SEQUENCE_AT = 111, 112, _ROOT.size
SLOTS_AT = _ROOT.size + _DATA.size


class Data(NamedTuple):
    cid: bytes
    name: bytes
    priority: int
    sync_address: int
    sequence: int
    options: int
    universe: int
    start_code: int
    slots: bytes


class Sync(NamedTuple):
    cid: bytes
    sequence: int
    address: int


def parse(datagram: bytes) -> Data | Sync | Drop:
    if len(datagram) < _ROOT.size + _SYNC.size:
        return Drop.TOO_SHORT
    preamble, root_vector, cid, framing_vector = _ROOT.unpack_from(datagram)
    vectors = (root_vector, framing_vector)
    if preamble != _PREAMBLE:
        return Drop.BAD_HEADER
    if vectors == _DATA_VECTORS:
        return _parse_data(datagram, cid)
    if vectors == _SYNC_VECTORS:
        sync = Sync(cid, *_SYNC.unpack_from(datagram, _ROOT.size))
        return sync if 1 <= sync.address <= MAX_UNIVERSE else Drop.BAD_UNIVERSE
    return Drop.OTHER_KIND if vectors in _DISCOVERY_VECTORS else Drop.BAD_HEADER


def _parse_data(datagram: bytes, cid: bytes) -> Data | Drop:
    if len(datagram) < SLOTS_AT:
        return Drop.TOO_SHORT
    name, priority, sync_address, sequence, options, universe, dmp_layer, count, start_code = (
        _DATA.unpack_from(datagram, _ROOT.size)
    )
    end = SLOTS_AT + count - 1  # the count includes the start code
    if dmp_layer != _DMP_LAYER:
        return Drop.BAD_HEADER
    if not 1 <= count <= 513 or end > len(datagram):
        return Drop.BAD_LENGTH
    if not 1 <= universe <= MAX_UNIVERSE or sync_address > MAX_UNIVERSE:
        return Drop.BAD_UNIVERSE
    if priority > MAX_PRIORITY:
        return Drop.BAD_PRIORITY
    return Data(
        cid, name, priority, sync_address, sequence, options, universe, start_code, datagram[SLOTS_AT:end]
    )


class Identity(NamedTuple):
    cid: bytes
    name: str

    @property
    def name_field(self) -> bytes:
        """It ends in a zero, and not in the middle of a letter."""
        return self.name.encode(errors="replace")[:63].decode(errors="ignore").encode().ljust(64, b"\0")


def build_data(source: Identity, universe: int, priority: int, sync_address: int) -> bytes:
    """With all 512 slots. They, and the sequence number, are 0.

    `send` has the `sacn` package build the same bytes. The outputs do not, as it takes six times as long, and
    a reload builds a packet for each universe while frames are running.
    """
    dmp = _layer(_DMP_LAYER + struct.pack(">HB", 513, LEVELS) + bytes(512))
    framing = source.name_field + struct.pack(">BHxxH", priority, sync_address, universe) + dmp
    return _packet(source, _DATA_VECTORS, framing)


def terminated(data: bytes | bytearray) -> bytes:
    return b"".join([data[:_OPTIONS_AT], bytes([TERMINATED]), data[_OPTIONS_AT + 1 :]])


def build_sync(source: Identity, address: int) -> bytes:
    return _packet(source, _SYNC_VECTORS, _SYNC.pack(0, address))


def build_discovery(source: Identity, universes: Sequence[int]) -> list[bytes]:
    pages = [sorted(universes)[start : start + 512] for start in range(0, len(universes), 512)]
    lists = (struct.pack(f">IBB{len(page)}H", 1, n, len(pages) - 1, *page) for n, page in enumerate(pages))
    return [
        _packet(source, _DISCOVERY_VECTORS[0], source.name_field + bytes(4) + _layer(each)) for each in lists
    ]


def _packet(source: Identity, vectors: tuple[int, int], framing: bytes) -> bytes:
    return _PREAMBLE + _layer(vectors[0].to_bytes(4) + source.cid + _layer(vectors[1].to_bytes(4) + framing))


def _layer(content: bytes) -> bytes:
    """With its flags, and its length, which includes them."""
    return (0x7000 | len(content) + 2).to_bytes(2) + content


def source_name(field: bytes) -> str:
    return field.partition(b"\0")[0].decode(errors="replace")


def multicast_group(universe: int) -> str:
    return f"239.255.{universe >> 8}.{universe & 255}"
