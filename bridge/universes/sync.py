"""Holds a sender's universes until its sync packet: ArtSync, or an sACN sync address."""

import math
from collections.abc import Callable, Container

from bridge.universes.feed import Batch, Feed
from bridge.universes.stream import Source, Stream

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


class Syncs:
    def __init__(self, show: Callable[[Batch, float], None], gathering: set[Feed]) -> None:
        self.groups: dict[SyncKey, SyncGroup] = {}
        self._show = show
        self._gathering = gathering

    def group(self, key: SyncKey, loss_s: float) -> SyncGroup | None:
        """None past the limit, and then the sender's data is shown without sync."""
        if key not in self.groups and len(self.groups) < MAX_SYNC_GROUPS:
            self.groups[key] = SyncGroup(loss_s)
        return self.groups.get(key)

    def join(self, stream: Stream, group: SyncGroup | None) -> None:
        if stream.sync is not group:
            if stream.sync:
                stream.sync.held.pop(stream, None)
            stream.sync = group

    def synchronise(self, group: SyncGroup, now: float) -> None:
        if not group.holds:
            group.holds = True
            for feed in [f for f in self._gathering if any(stream.sync is group for stream in f.waiting)]:
                feed.release(now)
        group.synced_at = now
        self._release(group, now)

    def sweep(self, in_use: Container[SyncGroup | None], now: float) -> float:
        """Lets go where the sync has stopped. Returns when that may next be so."""
        for group in self.groups.values():
            if group.gives_up_at() <= now:
                group.holds = False
                self._release(group, now)
        self.groups = {key: group for key, group in self.groups.items() if group in in_use}
        return min((group.gives_up_at() for group in self.groups.values()), default=math.inf)

    def _release(self, group: SyncGroup, now: float) -> None:
        held, group.held = group.held, {}
        self._show(held, now)
