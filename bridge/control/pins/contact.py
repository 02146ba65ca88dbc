"""Which of a pin's changes are believed. Time is an argument."""

import math

from bridge.support.rate import Bucket

CALM_S = 5.0
_BURST, _PER_S = 20, 2.0  # presses or motions
_CHATTER_SHOWN_S = 60.0


class Contact:
    """A pin that changes too often counts as at rest, until it has been still for a while."""

    def __init__(self, is_active: bool, now: float) -> None:
        self.is_active, self.since = is_active, now
        self.is_ignored = False
        self.chatter_shown_until = -math.inf
        self._activations = Bucket(_BURST, _PER_S)

    @property
    def calm_at(self) -> float:
        return self.since + CALM_S if self.is_ignored else math.inf

    def change(self, is_active: bool, at: float) -> None:
        self.is_active, self.since = is_active, at
        if is_active and not self._activations.take(at):
            self.is_ignored = True
        if self.is_ignored:
            self.chatter_shown_until = at + _CHATTER_SHOWN_S

    def settle(self, now: float) -> None:
        if now >= self.calm_at:
            self.is_ignored = False
