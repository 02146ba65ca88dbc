"""Holds a sender's universes until its sync packet: ArtSync, or an sACN sync address."""

import math

from bridge.universes.feed import Batch
from bridge.universes.stream import Source

MAX_SYNC_GROUPS = 64
SACN_SYNC_LOSS_S = 2.5
ARTSYNC_LOSS_S = 4.0


class SyncGroup:
    """The streams of one sender that wait for one sync."""

    def __init__(self, loss_s: float) -> None:
        self.loss_s = loss_s
        self.holds = False  # only once a sync has really come: some senders name one and never send it
        self.held: Batch = {}
        self.synced_at = -math.inf
        self.own_sync_at = -math.inf  # when the sender of the data last sent the sync too
        self.synced_by = ("", b"")  # the host and the CID, whose counter `sequence` follows
        self.sequence = 0
        self.may_freeze = False  # strict_sync is on, and the data's force-synchronization bit is clear

    def gives_up_at(self) -> float:
        return self.synced_at + self.loss_s if self.holds and not self.may_freeze else math.inf


SyncKey = tuple[Source, int]  # the sender of the data, and the sync address; 0 for ArtSync
