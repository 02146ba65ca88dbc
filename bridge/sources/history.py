"""A stream's latest packets, by which a copy of one is known.

It is a ring of bytes, as those are searched a hundred times faster than a list.
"""

import math
import struct
from itertools import pairwise

PACKETS = 256  # nearly 6 s at 44 Hz
RECORD = struct.Struct("=qd")  # a fingerprint, and when it came
RECORD_BYTES = RECORD.size

_FINGERPRINT = struct.Struct("=q")


def new_ring() -> bytearray:
    return bytearray(PACKETS * RECORD_BYTES)


def age_s(ring: bytearray, packets: int, fingerprint: int, now: float) -> float:
    """How long ago such a packet last came, of the `packets` so far. Infinite if none has."""
    wanted = _FINGERPRINT.pack(fingerprint)
    at = ring.rfind(wanted, 0, packets % PACKETS * RECORD_BYTES)
    if at < 0:
        at = ring.rfind(wanted)
    if at < 0 or at % RECORD_BYTES or not fingerprint:
        return math.inf
    return now - float(RECORD.unpack_from(ring, at)[1])


def latest(ring: bytearray, packets: int) -> int | None:
    return int(RECORD.unpack_from(ring, (packets - 1) % PACKETS * RECORD_BYTES)[0]) if packets else None


def longest_rest_s(ring: bytearray) -> float:
    times = sorted(at for fingerprint, at in RECORD.iter_unpack(ring) if fingerprint)
    return float(max((later - earlier for earlier, later in pairwise(times)), default=0))
