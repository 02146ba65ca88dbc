"""How a sensor keeps its scene on."""

import math

from bridge.layers.stack import Stack
from bridge.show.schedule import Trigger
from bridge.support.log import tell

# The scene never has an open end, so it ends on the other boxes also when the sensor's box dies.
RENEW_S, MARGIN_S = 3.0, 10.0
_SHORTEST_S = 0.1  # to the other boxes, no seconds would mean no end


class Hold:
    def __init__(self, layers: Stack) -> None:
        self.due_at = math.inf
        self._layers = layers
        self._is_high = False
        self._scene_ends_at = math.inf  # of whichever was last seen

    def follow(self, trigger: Trigger, is_high: bool, now: float) -> None:
        """At each change of the sensor, and at `due_at`."""
        triggers, seconds = self._layers.triggers, trigger.seconds or _SHORTEST_S
        was_high, self._is_high = self._is_high, is_high
        if not is_high:
            self.due_at = math.inf
            if was_high:
                triggers.prolong(trigger, seconds, now)
        elif not was_high or now >= self.due_at:
            self.due_at = now + RENEW_S
            if triggers.is_on(trigger):
                triggers.prolong(trigger, seconds + MARGIN_S, now)
            elif not was_high or self._has_run_out(now):
                self._scene_ends_at = math.inf
                text = f'By the sensor on GPIO {trigger.gpio}: trigger, name = "{trigger.name}".'
                tell("action", text, topic=f"sensor {trigger.gpio}")
                triggers.fire(trigger, seconds + MARGIN_S, now)

    def notice_scene(self, now: float) -> None:
        """The sensor's scene comes back after one that has run out, and not after one that a person has ended."""
        if choice := self._layers.scene.choice:
            self._scene_ends_at = choice.ends_at
        elif not self._has_run_out(now):
            self._scene_ends_at = math.inf
        elif self._is_high:
            self.due_at = now

    def _has_run_out(self, now: float) -> bool:
        return self._layers.scene.choice is None and now >= self._scene_ends_at
