"""On and off, made of the other actions.

Off is the scene "black" until the schedule next changes. Unlike a blackout it fades, a wall button or the page ends it
by choosing a scene, and tomorrow's schedule runs. Unlike the dimmer at 0, it keeps the brightness.
"""

import time
from collections.abc import Callable

import numpy as np

from bridge.daemon.engine import Engine
from bridge.layers.last_lit import Keys
from bridge.show.rules.schema import MAX_SECONDS
from bridge.show.schedule import BLACK, is_lit


class Switch:
    def __init__(self, engine: Engine, do: Callable[[str, Keys], object], fade_s: float | None) -> None:
        """For one turn. `do` carries out the action of that name."""
        self._engine, self._layers, self._do, self._fade_s = engine, engine.layers, do, fade_s
        self._layers.last_lit.note()  # an action may have come since the last frame

    def off(self) -> None:
        layers = self._layers
        self._show({"name": BLACK})
        # These three are stronger than any scene.
        self._do("identify", {"release": True})
        self._do("test", {"release": True})
        if layers.curfew.look and is_lit(layers.schedule.item):
            # Past its end too, or its fade would be seen.
            left_s = layers.scene.schedule_changes_at - time.time() + float(np.max(layers.curfew.fade_s))
            self._do("blackout", {"seconds": min(max(left_s, 0.001), MAX_SECONDS)})

    def on(self, look: Keys, level: float | None, last_resort: Keys) -> None:
        """With no `look`, what is shown stays, or else the last look comes back."""
        layers, last = self._layers, self._layers.last_lit
        choice, is_lit_beneath = layers.scene.choice, self._is_lit_beneath()
        is_on = is_lit_beneath
        if choice and not layers.timecode.is_on_top:
            is_on = is_lit(choice.shown) or (is_lit_beneath and choice.scene.fixtures != ("*",))
        if look:
            self._show(look)
        elif not is_on and is_lit_beneath and not last.was_chosen:
            self._show({"name": BLACK})  # a scene ends with the fade that it came with
            self._do("scene", {"release": True})
        elif not is_on:
            is_gone = (name := last.look.get("name")) and not self._engine.show.scene(name)
            self._show(last.look if last.look and not is_gone else last_resort)
        if layers.blackout.overrides and layers.blackout.covers.all():
            self._do("blackout", {"release": True})
            self._dim_at_once(0)  # a blackout has no fade of its own
        elif level and not is_on:
            self._dim_at_once(level)  # or two fades at once would overshoot
        if level or not layers.dimmer.level:
            self._do("dim", {"level": level or last.level, "fade_seconds": self._fade_s})

    def _show(self, look: Keys) -> None:
        self._do("scene", look | {"fade_seconds": self._fade_s, "until_next": True})

    def _dim_at_once(self, level: float) -> None:
        self._do("dim", {"level": level})
        self._layers.dimmer.tick(time.monotonic())  # so that the next fade starts from there

    def _is_lit_beneath(self) -> bool:
        """Would a console, time code, the schedule or a held look give light, with no scene chosen?"""
        layers, compositor = self._layers, self._engine.compositor
        if layers.timecode.look or (compositor.state.is_driven & ~compositor.state.is_awaited).any():
            return True
        if layers.schedule.look or layers.curfew.look:
            return is_lit(layers.schedule.item)
        return compositor.holds_light(np.ones(len(compositor.channels.fixtures), bool))
