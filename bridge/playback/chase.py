"""Chases time code: whose code counts, and where it stands between two packets. Time is an argument.

As with a MultiSync master, a code can come late but never early. So the earliest of the last second's codes tells the
place. After a jump the clock stands until the code moves on, since a sender that is parked may say so only once.
"""

import math
from collections import deque
from typing import NamedTuple

from bridge.playback.timing import JUMP_S, LATEST_S, Timing
from bridge.protocols.artnet import TimeCode
from bridge.support.rate import Bucket

RUN_ON_S = 2.0
MAX_CODES_PER_S, MAX_JUMPS_PER_S = 250, 30
_RIVAL_WAIT_S = 1.25  # less than the run-on, so that a backup takes over unseen
_PAUSE_S = 0.2
_MEMORY_S, _SHORT_MEMORY_S, _MOST_CODES = 1.0, 0.2, 128
_TICK_LEEWAY_S = 0.2


class _Motion(NamedTuple):
    timing: Timing
    held_s: float | None  # where it stands still


class Ignored(NamedTuple):
    address: str
    stream: int
    at: float


class Clock:
    def __init__(self, code: TimeCode, now: float) -> None:
        self._origins: deque[tuple[float, float]] = deque(maxlen=_MOST_CODES)  # when each code came, and its
        self._jumps = Bucket(MAX_JUMPS_PER_S, MAX_JUMPS_PER_S)
        self.code, self.heard_at, self._new_at, self._lasts_s = code, now, now, 0.0
        self._motion = _Motion(
            Timing(now, now, now), code.time_s
        )  # one value, as the player's thread reads it

    @property
    def is_paused(self) -> bool:
        return not self._origins

    def place(self, now: float) -> tuple[float, bool]:
        """In seconds since 00:00:00:00, and whether it stands still. For any thread."""
        timing, held_s = self._motion
        return (now - timing.origin_at(now), False) if held_s is None else (held_s, True)

    def hear(self, code: TimeCode, now: float) -> None:
        if code == self.code:
            self._hear_again(now)
        elif self._leads_on(code, now):
            self._run(code, now)
        elif self._jumps.take(now):
            self.code, self._new_at, self._lasts_s = code, now, 0.0
            self._pause()
        self.heard_at = now

    def _hear_again(self, now: float) -> None:
        """A sender that is faster than its code repeats a label too, but only for as long as that lasts."""
        overdue_s = now - self._new_at - self._lasts_s
        if overdue_s >= _PAUSE_S:
            self._pause()
        elif overdue_s >= 0 and self._motion.held_s is None:
            self._motion = self._motion._replace(held_s=self.place(now)[0])

    def _leads_on(self, code: TimeCode, now: float) -> bool:
        step_s = code.time_s - self.code.time_s
        if code.rate is not self.code.rate or step_s < (0 if self.is_paused else -LATEST_S):
            return False
        if self.is_paused:
            return step_s <= now - self.heard_at + LATEST_S or self._is_tick(code, now)
        return code.time_s <= now - self._motion.timing.origin_at(now) + LATEST_S

    def _is_tick(self, code: TimeCode, now: float) -> bool:
        """Some versions of xSchedule leave the frames at 0, so that each label lasts a second."""
        steps_s = code.time_s - self.code.time_s, now - self._new_at
        has_frames = code.label.frames or self.code.label.frames
        return not has_frames and all(abs(step_s - 1) <= _TICK_LEEWAY_S for step_s in steps_s)

    def _run(self, code: TimeCode, now: float) -> None:
        origins, own = self._origins, now - code.time_s
        origin = own if self.is_paused else self._motion.timing.origin_at(now)
        origins.append((now, own))
        # One code from before stays, or the first of those that a stalled network lets go would pull us back.
        memory_s = _SHORT_MEMORY_S if own > origin + LATEST_S else _MEMORY_S
        while len(origins) > 1 and origins[1][0] < now - memory_s:
            origins.popleft()
        target = min(each for _, each in origins)
        self._motion = _Motion(Timing(target if abs(target - origin) > JUMP_S else origin, target, now), None)
        self._lasts_s = 1 + _TICK_LEEWAY_S if self._is_tick(code, now) else 0.9 / code.rate.fps
        self.code, self._new_at = code, now

    def _pause(self) -> None:
        self._origins.clear()
        self._motion = self._motion._replace(held_s=self.code.time_s)


class Chase:
    def __init__(self) -> None:
        self.stream = 0  # that is followed
        self.address = ""
        self.clock: Clock | None = None
        self.ignored: Ignored | None = None  # the latest code of a second sender, or of another stream
        self._codes = Bucket(MAX_CODES_PER_S, MAX_CODES_PER_S)

    @property
    def ends_at(self) -> float:
        return self.clock.heard_at + RUN_ON_S if self.clock else math.inf

    def hear(self, code: TimeCode, address: str, now: float) -> bool:
        """True if it counts. A second sender waits, and so do the first one's copies from its other address."""
        is_rival = self.clock and address != self.address and now - self.clock.heard_at < _RIVAL_WAIT_S
        if is_rival or code.stream != self.stream:
            self.ignored = Ignored(address, code.stream, now)
            return False
        if not self._codes.take(now):
            return False
        if self.clock and now < self.ends_at:
            self.clock.hear(code, now)
        else:
            self.clock = Clock(code, now)
        self.address = address
        return True
