"""On and off, made of the common actions.

Off is the scene "black" until the schedule next changes. Unlike a blackout it fades, a wall button or the page ends it
by choosing a scene, and tomorrow's schedule runs. Unlike the dimmer at 0, it keeps the brightness.
"""

import math
import time
from collections.abc import Hashable
from typing import Any

import numpy as np

from bridge.control.actions import Action, action_of
from bridge.daemon.engine import Engine
from bridge.layers.scene import CUSTOM
from bridge.show.rules.schema import MAX_SECONDS
from bridge.show.schedule import BLACK, Item, Scene

Keys = dict[str, Any]
"""A look, as the keys of ShowScene."""

_PLAIN_WHITE: Keys = {"level": 1.0}


class Switch:
    """Knows the last look and the last brightness, from whichever side they came."""

    def __init__(self, engine: Engine) -> None:
        self._engine, self._layers = engine, engine.layers
        self._look, self._was_chosen, self._level = _PLAIN_WHITE, False, 1.0
        self.watch()

    def watch(self) -> None:
        """For `engine.observers`. A scene that ends by itself is no look to come back to."""
        choice, scheduled = self._layers.scene.choice, self._layers.schedule.item
        self._level = self._layers.dimmer.level or self._level
        if choice is None:
            self._was_chosen = False
            if isinstance(scheduled, Scene) and scheduled.level and scheduled.loop:
                self._look = {"name": scheduled.name}
        elif _is_lit(choice.shown) and choice.ends_at == math.inf and choice.scene.loop:
            self._look = {key: choice.changes.get(key) for key in ("kelvin", "level")}
            self._look["name"] = None if choice.scene is CUSTOM else choice.scene.name
            self._look["colour"] = bytes(rgb).hex() if (rgb := choice.changes.get("colour")) else None
            self._was_chosen = True

    def off(self, fade_s: float | None, by: str) -> None:
        layers = self._layers
        self.watch()
        self._show({"name": BLACK}, fade_s, by)
        # These three are stronger than any scene.
        self._do("identify", by, release=True)
        self._do("test", by, release=True)
        if layers.curfew.look and _is_lit(layers.schedule.item):
            # Past its end too, or its fade would be seen.
            left_s = layers.scene.schedule_changes_at - time.time() + float(np.max(layers.curfew.fade_s))
            self._do("blackout", by, seconds=min(max(left_s, 0.001), MAX_SECONDS))

    def on(self, look: Keys, level: float | None, fade_s: float | None, by: str) -> None:
        """With no `look`, what is shown stays, or else the last look comes back."""
        engine, layers = self._engine, self._layers
        self.watch()
        choice, is_lit_beneath = layers.scene.choice, self._is_lit_beneath()
        is_lit = is_lit_beneath
        if choice:
            is_lit = _is_lit(choice.shown) or (is_lit_beneath and choice.scene.fixtures != ("*",))
        if look:
            self._show(look, fade_s, by)
        elif not is_lit and is_lit_beneath and not self._was_chosen:
            self._show({"name": BLACK}, fade_s, by)  # a scene ends with the fade that it came with
            self._do("scene", by, release=True)
        elif not is_lit:
            is_gone = (name := self._look.get("name")) and not engine.show.scene(name)
            self._show(_PLAIN_WHITE if is_gone else self._look, fade_s, by)
        if layers.blackout.overrides and layers.blackout.covers.all():
            self._do("blackout", by, release=True)
            self._dim_at_once(0, by)  # a blackout has no fade of its own
        elif level and not is_lit:
            self._dim_at_once(level, by)  # or two fades at once would overshoot
        if level or not layers.dimmer.level:
            self._do("dim", by, level=level or self._level, fade_seconds=fade_s)

    def _do(self, action: str, by: str, /, **keys: object) -> None:
        action_of(action, keys).do(self._engine, by)

    def _show(self, look: Keys, fade_s: float | None, by: str) -> None:
        self._do("scene", by, **look, fade_seconds=fade_s, until_next=True)

    def _dim_at_once(self, level: float, by: str) -> None:
        self._do("dim", by, level=level)
        self._layers.dimmer.tick(time.monotonic())  # so that the next fade starts from there

    def _is_lit_beneath(self) -> bool:
        """Would a console, the schedule or a held look give light, with no scene chosen?"""
        layers, compositor = self._layers, self._engine.compositor
        if compositor.state.is_driven.any():
            return True
        if layers.schedule.look or layers.curfew.look:
            return _is_lit(layers.schedule.item)
        return compositor.holds_light(np.ones(len(compositor.channels.fixtures), bool))


def _is_lit(item: Item | None) -> bool:
    return not (isinstance(item, Scene) and item.level == 0)


class Turn(Action, arbitrary_types_allowed=True):
    """What it does depends on what is shown, so that is decided when the pacer lets it through."""

    switch: Switch
    is_on: bool
    look: Keys
    level: float | None
    fade_seconds: float | None

    @property
    def subject(self) -> Hashable:
        return type(self), self.is_on, bool(self.look), self.level is None

    def do(self, engine: Engine, by: str) -> str:
        if not self.is_on:
            self.switch.off(self.fade_seconds, by)
            return "The light is off."
        self.switch.on(self.look, self.level, self.fade_seconds, by)
        return "The light is on."
