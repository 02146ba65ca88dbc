"""Where a MultiSync master is. Time is an argument."""

import math
from dataclasses import dataclass

from bridge.protocols.multisync import Action, Sync

SILENT_S = 5.0  # xSchedule's syncs are 16 frames apart
_RIVAL_WAIT_S = 2.5
_LATE_SYNC_S = 0.5
_JUMP_S = 0.05
_PULL = 0.3  # of a smaller difference, at each sync: the network's jitter must not shake the frames


@dataclass
class Song:
    name: str
    origin: float  # when `first_frame` was due
    first_frame: int = 0  # for a master that gives no seconds

    def position_ms(self, step_ms: int, now: float) -> float:
        return (now - self.origin) * 1000 + self.first_frame * step_ms


class Master:
    def __init__(self) -> None:
        self.address: str | None = None
        self.heard_at = -math.inf
        self.song: Song | None = None
        self._stopped = ("", -math.inf)

    def admits(self, address: str, now: float) -> bool:
        """While one plays, a second master waits, and so do the first one's copies from its other address."""
        if self.song and address != self.address and now - self.heard_at < _RIVAL_WAIT_S:
            return False
        self.address, self.heard_at = address, now
        return True

    def hear(self, sync: Sync, now: float) -> None:
        song = self.song if self.song and self.song.name == sync.name else None
        if sync.action is Action.STOP and song:
            self.song, self._stopped = None, (sync.name, now)
        elif sync.action is Action.START and not song:
            self.song = Song(sync.name, now)
        elif sync.action is Action.SYNC:
            origin, first_frame = (now - sync.seconds, 0) if sync.seconds else (now, sync.frame)
            if song:
                is_near = first_frame == song.first_frame and abs(origin - song.origin) < _JUMP_S
                song.origin += (origin - song.origin) * (_PULL if is_near else 1)
                song.first_frame = first_frame
            elif sync.name != self._stopped[0] or now - self._stopped[1] > _LATE_SYNC_S:
                self.song = Song(sync.name, origin, first_frame)


def is_plain(name: str) -> bool:
    """Can it only mean a file in the folder itself?"""
    return name.isprintable() and not name.startswith(".") and bool(name) and not {"/", "\\"} & set(name)
