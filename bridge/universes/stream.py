"""What one source sends to one universe."""

from dataclasses import dataclass
from enum import Enum
from typing import TYPE_CHECKING, NamedTuple

from bridge.rate import Rate

if TYPE_CHECKING:
    from bridge.universes.feed import Feed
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


@dataclass(eq=False, slots=True)
class Stream:
    """Slots keep it in one piece of memory. After the pause between two frames, each piece is a cache miss."""

    source: Source
    universe: int
    heard_at: float
    rate: Rate
    state: State = State.NEW
    lane: int = 0  # tells apart the senders on one host
    is_sole: bool = False  # the usual case: there is nothing to merge it with
    sequence: int = 0
    packets: int = 0
    levels: bytes = b""  # the latest, which may still be waiting for the rest of their frame
    sync: "SyncGroup | None" = None
    feeds: "tuple[Feed, ...]" = ()  # one for each line that reads this universe
    # Its latest packet: the header before and after the sequence number, and the length.
    head: bytes = b""
    tail: bytes = b""
    size: int = 0
    name: str = ""
    priority: int = 0
    loss_s: float = 0.0
    slot_priorities: bytes | None = None
    slot_priorities_at: float = 0.0
