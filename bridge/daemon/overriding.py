"""Starts and ends the overrides of a running show, for the operator and for consoles."""

import math
import time
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace

from bridge.layers.overrides import Override, Standing, console_key, standings
from bridge.layers.patterns import IDENTIFY, Pattern
from bridge.show.model import Show
from bridge.show.names import name_key
from bridge.support.errors import UserError
from bridge.support.log import log
from bridge.support.text import some, suggestion

CONSOLE_IDENTIFY_S = 600.0  # RDM has no end to it, and a console may leave without one


class Overrides:
    def __init__(self, by_key: dict[str, Override], show: Show, on_change: Callable[[float], None]) -> None:
        """`by_key` is shared with the lines, which paint what it holds."""
        self._by_key, self._show, self._on_change = by_key, show, on_change

    def standings(self, now: float) -> list[Standing]:
        return standings(self._by_key.values(), self._show.fixtures, now)

    def in_force(self, now: float) -> list[Override]:
        return [override for override in self._by_key.values() if now < override.ends_at]

    def start(self, kind: str, pattern: Pattern, target: str | None, seconds: float | None) -> Override:
        now = time.monotonic()
        override = self._aimed(Override(kind, pattern, target, now, now + (seconds or math.inf)), target)
        if self._covers_nothing(override):
            raise not_here(self._show, target or "")
        self._by_key[override.key] = override
        log.info("The console is overridden: %s on %s.", kind, override.where)
        self._on_change(now)
        return override

    def release(self, ended: Sequence[Override]) -> None:
        for override in ended:
            del self._by_key[override.key]
            log.info("The %s has ended on %s.", override.kind, override.where)
        if ended:
            self._on_change(time.monotonic())

    def is_identifying(self, identity: str) -> bool:
        fixture = self._show.by_identity.get(identity)
        return fixture is not None and console_key(fixture.name) in self._by_key

    def identify(self, identities: Collection[str], is_on: bool) -> None:
        """For a console."""
        now, fixtures = time.monotonic(), self._show.by_identity
        names = [fixtures[n].name for n in identities if n in fixtures and self.is_identifying(n) != is_on]
        for name in names:
            if is_on:
                override = Override(
                    "identify", IDENTIFY, name, now, now + CONSOLE_IDENTIFY_S, True, frozenset([name])
                )
                self._by_key[override.key] = override
            else:
                del self._by_key[console_key(name)]
        if names:
            log.info("A console has turned identify %s for %s.", "on" if is_on else "off", some(names))
            self._on_change(now)

    def configure(self, show: Show) -> None:
        """An override follows its fixture to a new name."""
        before, self._show = self._show, show
        if not self._by_key:
            return
        names = {name_key(f.name): show.by_identity.get(key, f).name for key, f in before.by_identity.items()}
        followed = [
            self._aimed(o, o.target and names.get(name_key(o.target), o.target))
            for o in self._by_key.values()
        ]
        self._by_key.clear()
        self._by_key |= {override.key: override for override in followed}

    def release_strays(self) -> None:
        """After a reload. One whose fixture has gone would be reported, and do nothing."""
        self.release(list(filter(self._covers_nothing, self._by_key.values())))

    def keep_house(self, now: float) -> None:
        self.release([override for override in self._by_key.values() if override.ends_at <= now])

    def _covers_nothing(self, override: Override) -> bool:
        return bool(override.target) and not override.fixtures

    def _aimed(self, override: Override, target: str | None) -> Override:
        named = self._show.by_name.select(target) if target else ()
        return replace(override, target=target, fixtures=frozenset(fixture.name for fixture in named))


def not_here(show: Show, name: str) -> UserError:
    if box := show.elsewhere.get(name_key(name)):
        return UserError(f'"{name}" is on the box "{box}", and this is "{show.node}".')
    if any(name_key(output.name) == name_key(name) and not output.fixtures for output in show.outputs):
        return UserError(f'The output "{name}" has no fixtures.')
    names = [known for fixture in show.fixtures for known in (fixture.name, fixture.output)]
    return UserError(f'This box has no fixture or output "{name}".{suggestion(name, names)}')
