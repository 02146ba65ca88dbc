"""The setting `smooth`: the levels between a console's frames, and when to show them.

A console repeats a still look, so its packets do not tell a fade from a snap. Each level's own past does:

1. A level is blended if it moves on the way that it moved in the last 100 ms, or by just one step of 255.
   Any other change cuts: a bump follows a rest, and a strobe or a chase turns round each time.
2. A jump of over a quarter of the range cuts its whole pixel. A gap of over 100 ms between frames cuts all.

A blend starts from what is shown, so it never steps back. It lasts as long as that level has lately had to wait
for a change, which also bridges late packets. `Ramps` in compiled.pyx does this for each level.
"""

import math
from collections.abc import Sequence

import numpy as np

from bridge.render.compiled import Ramps
from bridge.render.geometry import footprints
from bridge.show.channel_index import slices
from bridge.show.parts import Output

MOST_FPS = 100
GAP_S = 0.1
ARRIVED = -1  # in `between`
_EARLY = 0.05  # of the time between two blends: neither a console's clock nor a timer is exact
_RAMP = np.dtype(
    [
        ("changed_at", np.float64),
        *((name, np.float32) for name in ("start", "end", "length_s", "pace_s", "direction")),
    ],
    align=True,
)


def is_smooth(outputs: Sequence[Output]) -> bool:
    return any(fixture.settings.smooth for output in outputs for fixture in output.fixtures)


class Smoother:
    """For a line with a smooth fixture. `frame_s` is its wire's."""

    def __init__(self, outputs: Sequence[Output], frame_s: float) -> None:
        fixtures = [fixture for output in outputs for fixture in output.fixtures]
        places = slices(fixture.channels for fixture in fixtures)
        smooth = [(f, at) for f, at in zip(fixtures, places, strict=True) if f.settings.smooth]
        size = sum(output.channels for output in outputs)
        # At each level's first channel: where it is now, in 16 bits and with its fixture's dimmer worked in.
        self.between = np.full(size, ARRIVED, np.int32)
        self.due_at = math.inf  # of the next blend
        self._places = [((f.spans, f.mode, f.bits, f.dimmer), at) for f, at in smooth]
        self._state = np.zeros(size, _RAMP)
        starts = np.array([at.start for _, at in smooth], np.int32)
        self._ramps = Ramps(footprints([f for f, _ in smooth]), starts, self._state, self.between, GAP_S)
        # Beside other fixtures, only as many blends as leave the wire free for the console's next frame.
        self._step_s = max(1 / MOST_FPS, frame_s if len(smooth) < len(fixtures) else 0)
        self._channels = b""
        self._cuts: int | None = None
        self._came_at = self._shown_at = -math.inf
        self._gap_s = math.inf

    def take_over(self, old: "Smoother") -> None:
        """After a reload, the fixtures that have kept their addresses and their mode go on with their fades."""
        self._came_at, self._shown_at, self._gap_s = old._came_at, old._shown_at, old._gap_s
        self._cuts, before = old._cuts, dict(old._places)
        for key, at in self._places:
            if key in before:
                self._state[at] = old._state[before[key]]
            else:
                self._cuts = None  # it has nothing to fade from

    def follow(self, channels: bytes, came_at: float, cuts: int, now: float) -> bool:
        """Before each write, with the newest frame. False if `between` stays as it is.

        `cuts` has changed since the frame before if this one's changes are no part of a fade.
        """
        if came_at > self._came_at or cuts != self._cuts or channels != self._channels:
            gap_s = came_at - self._came_at
            # It may have come while a later moment was being rendered.
            self._ramps.aim(channels, max(came_at, self._shown_at), gap_s > GAP_S or cuts != self._cuts)
            if gap_s > 0:
                self._came_at, self._gap_s = came_at, gap_s
            self._channels, self._cuts = channels, cuts
        elif now < self.due_at - _EARLY / 2 * self._step_s:
            return False  # dithering writes far more often
        self._shown_at = now
        self.due_at = self._next_after(now) if self._ramps.move(now) else math.inf
        return True

    def _next_after(self, now: float) -> float:
        """Blends divide the console's interval evenly. Its next frame has the last place, unless it is late."""
        if not self._step_s <= self._gap_s <= GAP_S:
            return now + self._step_s
        places = math.floor(self._gap_s / self._step_s + _EARLY)
        step_s = self._gap_s / places
        done = (now - self._came_at) / step_s + _EARLY
        place = math.floor(done) + 1 if done < places - 1 else max(places, math.floor(done + 0.5)) + 0.5
        return self._came_at + place * step_s
