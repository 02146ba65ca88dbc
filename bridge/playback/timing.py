"""A clock that is steered towards another machine's, for a MultiSync master and for time code."""

from typing import NamedTuple

LATEST_S = 0.5  # the most by which the network holds a packet up
JUMP_S = 0.1
_SLEW = 0.05  # a smaller difference is made up by playing this much faster or slower, so that no frame is left out


class Timing(NamedTuple):
    """When the first frame was due: `origin` at the time `since`, and from then on ever nearer to `target`."""

    origin: float
    target: float
    since: float

    def origin_at(self, now: float) -> float:
        most_s = max(0.0, now - self.since) * _SLEW
        return self.origin + min(max(self.target - self.origin, -most_s), most_s)
