"""The dimmer over all that is shown. The workers apply it, as they have more than 8 bits to do it in."""

import math

from bridge.layers.fader import STEP_S
from bridge.layers.layer import AT_ONCE, Layer, OnChange


class Dimmer(Layer):
    def __init__(self, kind: str, on_change: OnChange) -> None:
        super().__init__(kind, on_change)
        self.own_level = 1.0  # as it was last set, by anything but a desk's fader
        self.level = 1.0  # that it is at, or on its way to
        self.shown = 1.0
        self._fade = (1.0, 0.0, 0.0)  # the level from which it began, when, and its length

    def set(self, level: float, now: float, fade_s: float = 0) -> None:
        self.own_level = level
        self._go_to(level, now, fade_s)

    def follow_desk(self, level: float | None, now: float) -> None:
        """None says that the desk has gone."""
        self._go_to(self.own_level if level is None else level, now, 0)

    def tick(self, now: float) -> None:
        start, began_at, fade_s = self._fade
        is_over = now >= began_at + fade_s
        self.shown = self.level if is_over else start + (self.level - start) * max(now - began_at, 0) / fade_s
        self.due_at = math.inf if is_over else now + STEP_S

    def _go_to(self, level: float, now: float, fade_s: float) -> None:
        self.level, self._fade, self.due_at = level, (self.shown, now, fade_s), AT_ONCE
        self._on_change(None)
