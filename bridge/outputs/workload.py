"""Tells whether a worker loses frames because the box renders too slowly, and not because its wire is full."""

import math

_MOSTLY = 0.8


class Workload:
    def __init__(self, now: float) -> None:
        self.took_s = 0.0  # to render the latest frame
        self.too_slow_at = -math.inf  # when rendering last cost frames that the wire had room for
        self._rendering_s = 0.0
        self._late_blends = 0  # for which rendering is to blame, and not the wire alone
        self._judged = now, 0, 0, 0.0

    def note_rendering(self, took_s: float, frame_s: float, is_next_blend_late: bool) -> None:
        """From the worker's thread."""
        self.took_s = took_s
        self._rendering_s += took_s
        self._late_blends += is_next_blend_late and took_s > (1 - _MOSTLY) * frame_s

    def judge(self, frames: int, replaced: int, frame_s: float, now: float) -> None:
        """About once a second, with the worker's totals."""
        since, frames_before, lost_before, rendering_before_s = self._judged
        lost, rendering_s = replaced + self._late_blends, self._rendering_s
        self._judged = now, frames, lost, rendering_s
        written = frames - frames_before
        wire_s, mostly_s = written * frame_s, _MOSTLY * (now - since)
        never_rests = rendering_s - rendering_before_s + wire_s > mostly_s
        # A wire that is always in use is the limit itself, and `check` says so.
        wire_has_room = wire_s < mostly_s
        if lost - lost_before > written * (1 - _MOSTLY) and never_rests and wire_has_room:
            self.too_slow_at = now
