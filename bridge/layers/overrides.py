"""Which of blackout, test and identify are in force, on what, and until when.

On each fixture blackout beats identify, and identify beats test, whichever came first. One that is beaten keeps
its time, and shows when the other ends.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bridge.layers.patterns import CLEAR, Overlay, Pattern
from bridge.show.model import Fixture, Output
from bridge.show.names import name_key

KINDS = ("blackout", "identify", "test")  # the strongest first


@dataclass(frozen=True)
class Override:
    kind: str
    pattern: Pattern
    target: str | None  # a fixture or an output; None for all
    began_at: float
    ends_at: float
    is_by_console: bool = False  # which has one identify for each fixture
    fixtures: frozenset[str] = frozenset()  # the names of those that the target stands for

    @property
    def key(self) -> str:
        return console_key(self.target or "") if self.is_by_console else key_of(self.kind, self.target)

    @property
    def where(self) -> str:
        return f'"{self.target}"' if self.target else "all fixtures"

    def covers(self, fixture: Fixture) -> bool:
        return self.target is None or fixture.name in self.fixtures

    def step(self, now: float) -> int:
        return int((now - self.began_at) / self.pattern.step_s)


def console_key(fixture: str) -> str:
    return f"identify {fixture}"


def key_of(kind: str, target: str | None) -> str:
    """A new override replaces the one with its key. Blackouts add up, or a second would light the first's fixtures."""
    return f"{kind} {name_key(target)}" if target and kind == "blackout" else kind


class Standing(NamedTuple):
    """How much of an override can be seen."""

    override: Override
    beaten_by: tuple[str, ...]  # the kinds that win on some of its fixtures
    is_shown: bool  # on any fixture


def standings(overrides: Iterable[Override], fixtures: Sequence[Fixture], now: float) -> list[Standing]:
    """Of those in force, the strongest first."""
    active = _in_force(overrides, now)
    ranking, found = _Ranking(active), []
    for override in active:
        kinds = {override.kind}
        if override.kind != active[0].kind:
            kinds = {w.kind for f in fixtures if override.covers(f) and (w := ranking.winner(f))}
        beaten_by = tuple(kind for kind in KINDS if kind in kinds and kind != override.kind)
        found.append(Standing(override, beaten_by, override.kind in kinds))
    return found


def _in_force(overrides: Iterable[Override], now: float) -> list[Override]:
    return sorted((o for o in overrides if now < o.ends_at), key=lambda o: KINDS.index(o.kind))


class _Ranking:
    def __init__(self, strongest_first: Sequence[Override]) -> None:
        self._by_fixture = {
            n: o for o in reversed(strongest_first) for n in (o.fixtures if o.target else [None])
        }

    def winner(self, fixture: Fixture) -> Override | None:
        rivals = map(self._by_fixture.get, (None, fixture.name))
        return min(filter(None, rivals), key=lambda o: KINDS.index(o.kind), default=None)


class Painter:
    """Paints the overrides for one line, anew only when one has moved on a step."""

    def __init__(self, outputs: Sequence[Output]) -> None:
        self._outputs = outputs
        self._steps: list[tuple[Override, int]] = []
        self._overlays: list[Overlay] | None = None

    def paint(self, overrides: dict[str, Override], now: float) -> tuple[list[Overlay] | None, float]:
        """An overlay for each output, and when they will next change."""
        active = _in_force(overrides.values(), now)
        steps = [(override, override.step(now)) for override in active]
        if steps != self._steps:
            self._steps = steps
            ranking = _Ranking(active)
            overlays = [_overlay(output, ranking, now) for output in self._outputs]
            self._overlays = overlays if any(overlay.max() > CLEAR for overlay in overlays) else None
        changes = (min(o.ends_at, o.began_at + (step + 1) * o.pattern.step_s) for o, step in steps)
        return self._overlays, min(changes, default=math.inf)


def _overlay(output: Output, ranking: _Ranking, now: float) -> Overlay:
    overlay = np.full((output.pixels, output.chip.channels), CLEAR, np.int16)
    for fixture, pixels in output.places():
        if winner := ranking.winner(fixture):
            overlay[pixels] = winner.pattern.paint(fixture, winner.step(now))
    return overlay.ravel()
