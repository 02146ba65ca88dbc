"""What one source sends to one universe."""

from collections.abc import Callable
from enum import Enum
from typing import TYPE_CHECKING, NamedTuple

from bridge.rate import Rate

if TYPE_CHECKING:
    from bridge.universes.sync import SyncGroup


class Source(NamedTuple):
    """The address is part of it because every xLights shares one CID, and so does every FPP."""

    protocol: str
    address: str
    identity: bytes = b""  # the CID in sACN, the physical port in Art-Net


class State(Enum):
    NEW = "new"  # known, but it has sent no levels yet
    LIVE = "live"
    SILENT = "silent"  # timed out; its look stays until a backup proves to be alive
    RETIRED = "retired"  # out of the merge, about to be forgotten


LIVE = State.LIVE  # for the code that runs on every packet: an Enum's attributes are slow

Fingerprint = tuple[str, bytes, int]
"""A packet's sender, its header after the sequence number, and its length."""

Taker = Callable[["Stream", bytes, float], None]


class Stream:
    def __init__(self, source: Source, universe: int, lane: int, now: float) -> None:
        self.source = source
        self.universe = universe
        self.lane = lane  # tells apart the streams that one host sends to one universe
        self.state = State.NEW
        self.name = ""
        self.priority = 0
        self.loss_s = 0.0
        self.heard_at = now
        self.sequence = 0
        self.head = b""  # its latest header, up to the sequence number
        self.fingerprint: Fingerprint = ("", b"", 0)
        self.levels = b""  # the latest, which may still be waiting for the rest of their frame
        self.slot_priorities: bytes | None = None
        self.slot_priorities_at = now
        self.sync: SyncGroup | None = None
        self.takers: list[Taker] = []  # one for each line that reads this universe
        self.packets = 0
        self.rate = Rate(now)
