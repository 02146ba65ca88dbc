"""Which scene each trigger starts next, and when, so that all boxes start it together."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from bridge.layers.box_channels import BoxChannels
from bridge.layers.layer import Layer, OnChange
from bridge.layers.scene import Choice, SceneLayer
from bridge.playback.remap import Remap
from bridge.show.schedule import Trigger

LEAD_S = 0.05  # for the news to reach the other boxes
SAME_FIRING_S = 0.25  # a desk may send one cue to every box, each of which then tells the others
_CLOCKS_APART_S = 2.0


class Firing(NamedTuple):
    """What the boxes tell each other."""

    name: str
    step: int  # in the trigger's list of scenes
    starts_at: float  # by the wall clock
    seconds: float | None  # for which the scene lasts from now on


class Triggers(Layer):
    def __init__(self, kind: str, on_change: OnChange, scenes: SceneLayer) -> None:
        super().__init__(kind, on_change)
        self.tell_others: Callable[[Firing], None] | None = None
        self._scenes = scenes
        self._latest: dict[str, Firing] = {}  # by the trigger's name
        self._heard_at: dict[str, float] = {}  # of another box's firing
        self._waiting: tuple[Trigger, Choice | None] | None = None  # for its start

    def configure(self, channels: BoxChannels, remap: Remap, now: float) -> None:
        super().configure(channels, remap, now)
        names = {trigger.name for trigger in channels.show.triggers}
        self._latest = {name: firing for name, firing in self._latest.items() if name in names}
        self._heard_at = {name: at for name, at in self._heard_at.items() if name in names}
        if self._waiting and self._waiting[0] not in channels.show.triggers:
            self.cancel()

    def fire(self, trigger: Trigger, seconds: float | None, now: float) -> Firing:
        """Takes the next of its scenes. A release with nothing to end is passed over, so that a press always shows."""
        latest = self._latest.get(trigger.name)
        if latest and now - self._heard_at.get(trigger.name, -math.inf) < SAME_FIRING_S:
            return latest
        step = (latest.step + 1) % len(trigger.scenes) if latest else 0
        if not (trigger.scenes[step] or self._scenes.choice or self._waiting):
            step = (step + 1) % len(trigger.scenes)
        firing = Firing(trigger.name, step, time.time() + LEAD_S * bool(self.tell_others), seconds)
        self._start(trigger, firing, now)
        if self.tell_others:
            self.tell_others(firing)
        return firing

    def is_on(self, trigger: Trigger) -> bool:
        choice = self._waiting[1] if self._waiting else self._scenes.choice
        return choice is not None and choice.by == _by(trigger)

    def prolong(self, trigger: Trigger, seconds: float, now: float) -> None:
        """Its scene, if that is still on, now ends after so long. For a sensor."""
        if self.is_on(trigger) and (latest := self._latest.get(trigger.name)):
            self._end_at(now + seconds)
            if self.tell_others:
                self.tell_others(latest._replace(seconds=seconds))

    def hear(self, firing: Firing, now: float) -> None:
        """From another box. Each comes several times."""
        trigger = self._channels.show.trigger(firing.name)
        if trigger is None or not 0 <= firing.step < len(trigger.scenes):
            return
        latest = self._latest.get(trigger.name)
        if latest and latest.starts_at == firing.starts_at:
            if firing.seconds is not None and self.is_on(trigger):
                self._end_at(now + firing.seconds)
            return
        # Of two boxes' news of one cue the earlier stands. Of two steps in a row, the later does.
        is_close = latest and abs(firing.starts_at - latest.starts_at) < SAME_FIRING_S
        if latest and is_close and (firing.starts_at > latest.starts_at) == (firing.step == latest.step):
            return
        self._heard_at[trigger.name] = now
        self._start(trigger, firing._replace(name=trigger.name), now)

    def cancel(self) -> None:
        """For whoever has since chosen or ended a scene."""
        self._waiting, self.due_at = None, math.inf

    def tick(self, now: float) -> None:
        if waiting := self._waiting:
            self.cancel()
            self._scenes.choose(waiting[1])

    def _start(self, trigger: Trigger, firing: Firing, now: float) -> None:
        self._latest[trigger.name] = firing
        if abs(wait_s := firing.starts_at - time.time()) > _CLOCKS_APART_S:
            wait_s = 0
        scene, ends_at = trigger.scenes[firing.step], now + wait_s + (firing.seconds or math.inf)
        choice = None
        if scene:
            is_in_step, until_next = len(self._channels.show.site) > 1, firing.seconds is None
            choice = Choice(scene, {}, ends_at, until_next, _by(trigger), time.time() + wait_s, is_in_step)
        self._waiting, self.due_at = (trigger, choice), now + wait_s
        if wait_s <= 0:
            self.tick(now)
        self._on_change(())

    def _end_at(self, ends_at: float) -> None:
        if self._waiting and (choice := self._waiting[1]):
            self._waiting = self._waiting[0], replace(choice, ends_at=ends_at)
        else:
            self._scenes.end_at(ends_at)


def _by(trigger: Trigger) -> str:
    return f'the trigger "{trigger.name}"'
