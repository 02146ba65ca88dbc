"""Where a MultiSync master is. Time is an argument.

A sync can come late, by up to 0.3 s where Wi-Fi holds it for the next beacon, but never early. So the earliest of the
last few seconds' syncs tells the master's place, and a late one tells nothing.
"""

import math
from collections import deque

from bridge.playback.timing import JUMP_S, LATEST_S, Timing
from bridge.protocols.multisync import Action, Sync

SILENT_S = 5.0  # xSchedule's syncs are 16 frames apart
USUAL_STEP_MS = 50
_RIVAL_WAIT_S = 2.5
_MEMORY_S, _MOST_SYNCS = 10.0, 128
_BEHIND_FOR_S = 1.0  # then the master has paused, and the network is not to blame


class Song:
    def __init__(self, name: str, origin: float, first_frame: int = 0) -> None:
        """`origin` is when `first_frame` was due. That is 0, unless the master gives no seconds."""
        self.name = name
        self._first_frame, self._step_ms = first_frame, USUAL_STEP_MS
        self._timing = Timing(origin, origin, origin)  # one value, as the player's thread reads it
        self._syncs: deque[tuple[float, float]] = deque(maxlen=_MOST_SYNCS)  # when each came, and its origin
        self._place_s = 0.0  # that the last one gave

    def position_ms(self, step_ms: int | None, now: float) -> float:
        """`step_ms` is that of our copy, from whoever knows it."""
        self._step_ms = step_ms or self._step_ms
        return (now - self._timing.origin_at(now)) * 1000 + self._first_frame * self._step_ms

    def hear(self, sync: Sync, now: float) -> None:
        syncs, step_s = self._syncs, self._step_ms / 1000
        place_s = (sync.seconds or sync.frame * step_s) - self._first_frame * step_s
        has_gone_back, self._place_s = place_s < self._place_s - 2 * LATEST_S, place_s
        if has_gone_back:
            syncs.clear()
        syncs.append((now, now - place_s))
        while syncs[0][0] < now - _MEMORY_S:
            syncs.popleft()
        origin = self._timing.origin_at(now)
        on_time = [n for n, (_, own) in enumerate(syncs) if own < origin + LATEST_S]
        first_late = on_time[-1] + 1 if on_time else 0
        has_paused = first_late < len(syncs) and now - syncs[first_late][0] >= _BEHIND_FOR_S
        for _ in range(first_late * has_paused):
            syncs.popleft()
        target = min(own for _, own in syncs)
        is_jump = has_gone_back or has_paused or target < origin - JUMP_S
        self._timing = Timing(target if is_jump else origin, target, now)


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
        has_just_stopped = sync.name == self._stopped[0] and now - self._stopped[1] <= LATEST_S
        if sync.action is Action.STOP and song:
            self.song, self._stopped = None, (sync.name, now)
        elif sync.action is Action.START and not song:
            self.song = Song(sync.name, now)
        elif sync.action is Action.SYNC and song:
            song.hear(sync, now)
        elif sync.action is Action.SYNC and not has_just_stopped:
            self.song = Song(sync.name, now - sync.seconds, 0 if sync.seconds else sync.frame)
            self.song.hear(sync, now)
