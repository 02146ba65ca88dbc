"""Which of blackout, test and identify are in force, on what, and until when."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bridge.colour.overlays import CLEAR, Overlay, Pattern
from bridge.show.model import Fixture, Output

# Later ones lie on top. Each ends by itself, so a blackout is still there when an identify is over.
KINDS = ("blackout", "test", "identify")


@dataclass(frozen=True)
class Override:
    kind: str
    pattern: Pattern
    target: str | None  # a fixture or an output; None for all
    began_at: float
    ends_at: float

    def covers(self, fixture: Fixture) -> bool:
        return self.target is None or self.target.lower() in (fixture.name.lower(), fixture.output.lower())

    def step(self, now: float) -> int:
        return int((now - self.began_at) / self.pattern.step_s)


class Painter:
    """Paints the overrides for one line, anew only when one has moved on a step."""

    def __init__(self, outputs: Sequence[Output]) -> None:
        self._outputs = outputs
        self._steps: list[tuple[Override, int]] = []
        self._overlays: list[Overlay] | None = None

    def paint(self, overrides: dict[str, Override], now: float) -> tuple[list[Overlay] | None, float]:
        """An overlay for each output, and when they will next change."""
        active = [overrides[kind] for kind in KINDS if kind in overrides and now < overrides[kind].ends_at]
        steps = [(override, override.step(now)) for override in active]
        if steps != self._steps:
            self._steps = steps
            overlays = [self._overlay(output) for output in self._outputs]
            self._overlays = overlays if any(overlay.max() > CLEAR for overlay in overlays) else None
        changes = (min(o.ends_at, o.began_at + (step + 1) * o.pattern.step_s) for o, step in steps)
        return self._overlays, min(changes, default=math.inf)

    def _overlay(self, output: Output) -> Overlay:
        overlay, start = np.full((output.pixels, output.chip.channels), CLEAR, np.int16), 0
        for fixture in output.fixtures:
            start += fixture.skip
            for override, step in self._steps:
                if override.covers(fixture):
                    overlay[start : start + fixture.pixels] = override.pattern.paint(fixture, step)
            start += fixture.pixels
        return overlay.ravel()
