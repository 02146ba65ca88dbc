"""MultiSync, by which a Falcon Player or xSchedule tells others where it is in a sequence."""

import ipaddress
import math
import struct
from collections.abc import Sequence
from enum import Enum, IntEnum, auto
from typing import NamedTuple

from bridge.protocols.fseq import Range

PORT = 32320
GROUP = "239.70.80.80"

_HEADER = struct.Struct("<4sBH")  # FPPD, the type, the length of the rest
_SYNC = struct.Struct("<BBIf")  # action, kind, frame, seconds; then the file's name
# Version, subtype, hardware, major and minor release, mode, address, host name, release, model, channel ranges.
_PING = struct.Struct(">BBBHHB4s65s41s41s121s14x")
_ID = b"FPPD"
_TYPE_SYNC, _TYPE_BLANK, _TYPE_PING = 1, 3, 4
_KIND_SEQUENCE, _SUBTYPE_DISCOVER = 0, 1
_OTHER_HARDWARE = 0xC0  # a number below 0x80 promises Falcon Player's HTTP interface
_MODE_REMOTE = 8
_MAX_NAME_BYTES, _MAX_RANGES_BYTES = 255, 120
_MAX_SECONDS = 1e7


class Action(IntEnum):
    START = 0
    STOP = 1
    SYNC = 2
    OPEN = 3


class Sync(NamedTuple):
    action: Action
    name: str
    frame: int
    seconds: float


class Command(Enum):
    BLANK = auto()
    DISCOVER = auto()


def parse(datagram: bytes) -> Sync | Command | None:
    """None for what is damaged, and for commands, events and sound, which are not for us."""
    if len(datagram) < _HEADER.size or not datagram.startswith(_ID):
        return None
    kind, body = datagram[4], datagram[_HEADER.size :]
    if kind == _TYPE_BLANK:
        return Command.BLANK
    if kind == _TYPE_PING:
        return Command.DISCOVER if body[1:2] == bytes([_SUBTYPE_DISCOVER]) else None
    if kind != _TYPE_SYNC or len(body) <= _SYNC.size:
        return None
    action, medium, frame, seconds = _SYNC.unpack_from(body)
    name = body[_SYNC.size :].partition(b"\0")[0]
    is_whole = math.isfinite(seconds) and 0 <= seconds < _MAX_SECONDS and len(name) <= _MAX_NAME_BYTES
    if medium != _KIND_SEQUENCE or action > max(Action) or not is_whole:
        return None
    return Sync(Action(action), name.decode(errors="replace"), frame, seconds)


def build_ping(host: str, address: str, release: str, ranges: Sequence[Range]) -> bytes:
    listed = ",".join(f"{start}-{start + length - 1}" for start, length in ranges)
    if len(listed) > _MAX_RANGES_BYTES:
        listed = f"{ranges[0][0]}-{sum(ranges[-1]) - 1}"
    major, minor = map(int, release.split(".")[:2])
    texts = (host.encode()[:64], release.encode()[:40], b"pixelbridge", listed.encode())
    body = _PING.pack(
        3, 0, _OTHER_HARDWARE, major, minor, _MODE_REMOTE, ipaddress.IPv4Address(address).packed, *texts
    )
    return _HEADER.pack(_ID, _TYPE_PING, len(body)) + body
