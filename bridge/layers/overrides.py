"""The layers of blackout, identify and test. One that is beaten keeps its time, and shows when the other ends."""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from bridge.layers.box_channels import BoxChannels, Mask, Section
from bridge.layers.layer import Layer, OnChange
from bridge.layers.patterns import IDENTIFY, Pattern
from bridge.playback.remap import Remap
from bridge.render.colour.renderer import CLEAR
from bridge.show.model import Show
from bridge.show.names import name_key
from bridge.show.parts import Fixture
from bridge.support.log import log, tell
from bridge.support.text import some

CONSOLE_IDENTIFY_S = 600.0  # RDM has no end to it, and a console may leave without one
_BY_CONSOLES = "\0"  # a key that no name has


@dataclass(frozen=True)
class Override:
    target: str | None  # as it was named; None for all fixtures
    identities: frozenset[str]  # of the target's fixtures
    ends_at: float

    @property
    def where(self) -> str:
        return f'"{self.target}"' if self.target else "all fixtures"


class OverrideLayer(Layer):
    def __init__(self, kind: str, on_change: OnChange, is_blackout: bool = False) -> None:
        super().__init__(kind, on_change)
        self.overrides: dict[str, Override] = {}
        self.covers: Mask = np.zeros(0, bool)  # for each fixture
        # Blackouts add up, or a second would light the first's fixtures. Otherwise a new one replaces the last.
        self.adds_up = is_blackout
        self.spares_plain = not is_blackout  # a pattern must not fire a smoke machine
        self._pattern, self._began_at, self._step = IDENTIFY, 0.0, 0

    def start(self, pattern: Pattern, target: str | None, ends_at: float, now: float) -> Override:
        override = Override(target, _identities(self._channels.show, target), ends_at)
        self.overrides[self._key(target)] = override
        self._pattern, self._began_at = pattern, now
        log.info("The %s has started on %s.", self.kind, override.where)
        self._update(now)
        return override

    def release(self, target: str | None, now: float) -> bool:
        """With a name, the blackouts of other names stay. False if there was none to end."""
        keys = [key for key in self.overrides if not (target and self.adds_up) or key == self._key(target)]
        self._end(keys, now)
        return bool(keys)

    def configure(self, channels: BoxChannels, remap: Remap, now: float) -> None:
        """An override stays on its fixtures, takes those that its name has gained, and ends with the last."""
        show, before = channels.show, self._channels.show if self.overrides else None
        super().configure(channels, remap, now)
        overrides, self.overrides = self.overrides, {}
        for key, override in overrides.items():
            kept = frozenset(override.identities & show.by_identity.keys())
            if key == _BY_CONSOLES:
                self.overrides[key] = replace(override, target=_listed(show, kept), identities=kept)
            else:
                target = override.target and before and _followed(override.target, before, show)
                override = replace(
                    override, target=target or None, identities=kept | _identities(show, target or None)
                )
                key = self._key(override.target)
                self.overrides[key] = max(
                    override, self.overrides.get(key, override), key=lambda o: o.ends_at
                )
        self._end([key for key, o in self.overrides.items() if o.target and not o.identities], now)

    def tick(self, now: float) -> None:
        if ended := [key for key, override in self.overrides.items() if override.ends_at <= now]:
            self._end(ended, now)
        else:
            self._next_step(now)

    def name_on(self, fixtures: Mask) -> str | None:
        targets = [override.target for override in self.overrides.values()]
        return self._pattern.name or (None if None in targets else some(map(str, targets), 3))

    def fixtures_of(self, overrides: Collection[Override]) -> Mask:
        identities = self._channels.identities
        may_cover: Mask = ~(self._channels.is_plain & self.spares_plain)
        if not overrides or any(override.target is None for override in overrides):
            return may_cover & bool(overrides)
        named = frozenset().union(*(override.identities for override in overrides))
        is_named: Mask = np.fromiter(map(named.__contains__, identities), bool, len(identities))
        return may_cover & is_named

    def picture(self, line: Section) -> bytes | None:
        """The levels of a line's strings in wire order, with CLEAR where it covers no fixture."""
        if not (self.overrides and (covers := self.covers[line.of_fixtures]).any()):
            return None

        @cache
        def levels(skipped: int, order: str, pixels: int, is_covered: bool) -> bytes:
            if not is_covered:
                return bytes([CLEAR]) * (skipped + len(order) * pixels)
            return bytes([CLEAR]) * skipped + self._pattern.paint(order, pixels, self._step)

        runs = line.runs(covers)
        return b"".join(
            [levels(*_on_the_wire(first), is_covered) * count for first, is_covered, count in runs]
        )

    def _key(self, target: str | None) -> str:
        return name_key(target or "") if self.adds_up else ""

    def _end(self, keys: list[str], now: float) -> None:
        for key in keys:
            tell("override_ended", f"The {self.kind} has ended on {self.overrides.pop(key).where}.")
        self._update(now)

    def _update(self, now: float) -> None:
        self.covers = self.fixtures_of(self.overrides.values())
        self._next_step(now)

    def _next_step(self, now: float) -> None:
        step_s, self.due_at = self._pattern.step_s, math.inf
        if self.overrides:
            self._step = int((now - self._began_at) / step_s + 1e-9)
            ends_at = min(override.ends_at for override in self.overrides.values())
            self.due_at = min(ends_at, self._began_at + (self._step + 1) * step_s)
        self._on_change(None)


class IdentifyLayer(OverrideLayer):
    """All that consoles identify is one override, beside the operator's."""

    @property
    def by_consoles(self) -> frozenset[str]:
        override = self.overrides.get(_BY_CONSOLES)
        return override.identities if override else frozenset()

    def set_by_console(self, identities: Collection[str], is_on: bool, now: float) -> None:
        show, before = self._channels.show, self.by_consoles
        asked = show.by_identity.keys() & identities
        if (after := before | asked if is_on else before - asked) == before:
            return
        log.info(
            "A console has turned identify %s for %s.",
            "on" if is_on else "off",
            _listed(show, after ^ before),
        )
        ends_at = now + CONSOLE_IDENTIFY_S if is_on else self.overrides[_BY_CONSOLES].ends_at
        self._began_at = self._began_at if self.overrides else now
        self.overrides[_BY_CONSOLES] = Override(_listed(show, after), after, ends_at)
        if not after:
            del self.overrides[_BY_CONSOLES]
        self._update(now)


def _on_the_wire(fixture: Fixture) -> tuple[int, str, int]:
    """The levels that are skipped before it, the order of a pixel or a lamp, and how many of those it has."""
    if fixture.is_dmx:
        return fixture.skip, fixture.roles, fixture.cells
    return fixture.skip * len(fixture.settings.order), fixture.settings.order, fixture.pixels


def _identities(show: Show, target: str | None) -> frozenset[str]:
    return frozenset(
        show.identities[fixture.name] for fixture in (show.by_name.select(target) if target else ())
    )


def _listed(show: Show, identities: Collection[str]) -> str:
    return some((fixture.name for identity, fixture in show.by_identity.items() if identity in identities), 3)


def _followed(target: str, before: Show, after: Show) -> str:
    """The new name of the fixture or the family that was named."""
    for old in before.by_name.find(target)[:1]:
        new = after.by_identity.get(before.identities[old.name], old)
        if name_key(old.name) == name_key(target):
            return target if new.name == old.name else new.name
        if name_key(old.family or "") == name_key(target) and not after.by_name.find(target):
            return new.family or target
    return target
