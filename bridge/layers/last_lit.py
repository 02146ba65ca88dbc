"""The last look and the last brightness that gave light, from whichever side they came. "On" brings them back."""

import math
from typing import Any

from bridge.layers.dimmer import Dimmer
from bridge.layers.scene import CUSTOM, SceneLayer
from bridge.layers.schedule import ScheduleLayer
from bridge.show.schedule import Scene, is_lit

Keys = dict[str, Any]
"""A look, as the keys of the action `scene`."""


class LastLit:
    def __init__(self, scene: SceneLayer, schedule: ScheduleLayer, dimmer: Dimmer) -> None:
        self._scene, self._schedule, self._dimmer = scene, schedule, dimmer
        self.look: Keys = {}
        self.was_chosen = False  # and has not been released since
        self.level = 1.0

    def note(self) -> None:
        """After any change. A scene that ends by itself is no look to come back to."""
        choice, scheduled = self._scene.choice, self._schedule.item
        self.level = self._dimmer.level or self.level
        if choice is None:
            self.was_chosen = False
            if isinstance(scheduled, Scene) and is_lit(scheduled) and scheduled.loop:
                self.look = {"name": scheduled.name}
        elif is_lit(choice.shown) and choice.ends_at == math.inf and choice.scene.loop:
            self.look = {key: choice.changes.get(key) for key in ("kelvin", "level")}
            self.look["name"] = None if choice.scene is CUSTOM else choice.scene.name
            self.look["colour"] = bytes(rgb).hex() if (rgb := choice.changes.get("colour")) else None
            self.was_chosen = True
