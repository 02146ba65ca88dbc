"""Which scene each trigger starts next, and when, so that all boxes start it together.

No box leads, and news may come late, twice, out of order or never. So each box ranks the firings that it knows by the
same rule, `_Known.replaces`, and shows the newest. That rule needs no clocks that agree, and no memory of a last run.
"""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from bridge.layers.box_channels import BoxChannels
from bridge.layers.layer import Layer, OnChange
from bridge.layers.scene import BY_TRIGGER, Choice, SceneLayer
from bridge.playback.remap import Remap
from bridge.show.schedule import Trigger
from bridge.support.log import tell

LEAD_S = 0.05  # for the news to reach the other boxes
SAME_CUE_S = 0.25  # a desk may send one cue to every box, each of which then tells the others
CLOSE_S = 1.0  # firings that are nearer than this cannot be ranked by when their news came
LONGEST_WAY_S = 0.5  # news that seems to have taken longer, or less than no time, is from a clock that is off
NUMBERS = 2**31  # OSC's whole numbers end here
_PACE_S = 0.02  # between two scenes that other boxes start
_MOST_CUES = 64


class Firing(NamedTuple):
    """What the boxes tell each other."""

    name: str
    step: int  # in the trigger's list of scenes
    number: int  # one more than that of the firing before, of any trigger
    starts_at: float  # by the wall clock of the box that has fired
    age_s: float  # since the start, as this is told. It is negative before
    seconds: float | None  # for which the scene lasts, after `held_s`
    held_s: float = 0.0  # from the start until a sensor last prolonged it
    edition: int = 0  # how often one has

    @property
    def length_s(self) -> float:
        return math.inf if self.seconds is None else self.held_s + self.seconds

    def is_same(self, other: "Firing") -> bool:
        return (self.name, self.number, self.starts_at) == (other.name, other.number, other.starts_at)


@dataclass(eq=False)
class _Known:
    firing: Firing
    begins_at: float  # by our monotonic clock
    chosen_at: float  # the same instant by our wall clock
    is_overruled: bool = False  # a scene has since been chosen or ended on this box
    # When other boxes told of this trigger's latest firings, whose cues may yet come here too.
    cues_heard_at: list[float] = field(default_factory=list)

    @property
    def ends_at(self) -> float:
        return self.begins_at + self.firing.length_s

    def told_at(self, now: float) -> Firing:
        return self.firing._replace(age_s=now - self.begins_at)

    def is_twin_of(self, other: "_Known") -> bool:
        """Two boxes have fired, and neither knew of the other."""
        return self.firing.number == other.firing.number and abs(self.begins_at - other.begins_at) <= CLOSE_S

    def replaces(self, other: "_Known") -> bool:
        if abs(self.begins_at - other.begins_at) > CLOSE_S:
            return self.begins_at > other.begins_at
        own, theirs = ((f.number, -f.starts_at, f.name, f.step) for f in (self.firing, other.firing))
        return own > theirs


class Triggers(Layer):
    def __init__(self, kind: str, on_change: OnChange, scenes: SceneLayer) -> None:
        super().__init__(kind, on_change)
        self.tell_others: Callable[[Firing], None] | None = None
        self._scenes = scenes
        self._latest: dict[str, _Known] = {}  # by the trigger's name
        self._newest: _Known | None = None  # of those. While `due_at` is set, it waits for its start
        self._started_at = -math.inf

    def configure(self, channels: BoxChannels, remap: Remap, now: float) -> None:
        super().configure(channels, remap, now)
        self._triggers = {trigger.name: trigger for trigger in channels.show.triggers}
        self._latest = {name: known for name, known in self._latest.items() if self._has(known.firing)}
        if self._newest and not self._has(self._newest.firing):
            self._newest, self.due_at = None, math.inf

    def fire(self, trigger: Trigger, seconds: float | None, now: float) -> Firing:
        """Takes the next of its scenes, unless another box has just done so for the same cue."""
        latest = self._latest.get(trigger.name)
        if latest and (cues := _recent_cues(latest, now)):
            latest.cues_heard_at = cues[1:]
            if latest is self._newest and latest.is_overruled:  # by the desk's cue before this one
                self._start(latest)
            return latest.told_at(now)
        lead_s = LEAD_S if self.tell_others else 0.0
        number = (self._newest.firing.number + 1) % NUMBERS if self._newest else 1
        firing = Firing(
            trigger.name, self._next_step(trigger), number, time.time() + lead_s, -lead_s, seconds
        )
        self._latest[trigger.name] = known = _Known(firing, now + lead_s, firing.starts_at)
        self._start(known)
        if self.tell_others:
            self.tell_others(firing)
        elif not self._lag_s:
            self.tick(now)
        return firing

    def is_on(self, trigger: Trigger) -> bool:
        if self._newest and self._is_waiting:
            firing = self._newest.firing
            return firing.name == trigger.name and self._triggers[firing.name].scenes[firing.step] is not None
        return self._scenes.choice is not None and self._scenes.choice.by == _by(trigger)

    def prolong(self, trigger: Trigger, seconds: float, now: float) -> None:
        """Its scene, wherever that is still on, now ends after so long. For a sensor."""
        if self.is_on(trigger) and not self._is_waiting:
            self._scenes.end_at(now + seconds + self._lag_s)
        known = self._latest.get(trigger.name)
        if known and (now < known.ends_at or self.is_on(trigger)):
            edition = (known.firing.edition + 1) % NUMBERS
            held_s = now - known.begins_at
            known.firing = known.firing._replace(seconds=seconds, held_s=held_s, edition=edition)
            if self.tell_others and known is self._newest:
                self.tell_others(known.told_at(now))

    def hear(self, firing: Firing, now: float) -> None:
        """From another box, which may only be passing on what is in force."""
        if not self._has(firing):
            return
        latest, newest = self._latest.get(firing.name), self._newest
        if latest and latest.firing.is_same(firing):
            self._hear_again(latest, firing, now)
            return
        way_s = time.time() - firing.starts_at - firing.age_s
        age_s = firing.age_s + (way_s if 0 <= way_s <= LONGEST_WAY_S else 0)
        known = _Known(firing, now - age_s, time.time() - age_s)
        if latest and not known.replaces(latest):
            return
        known.cues_heard_at = _recent_cues(latest, now)[-_MOST_CUES:] if latest else []
        if age_s < SAME_CUE_S and not (latest and known.is_twin_of(latest)):
            known.cues_heard_at.append(now)
        self._latest[firing.name] = known
        if newest and not known.replaces(newest):
            return
        choice = self._scenes.choice
        if (newest and newest.is_overruled and known.is_twin_of(newest)) or (
            age_s > CLOSE_S and choice and choice.chosen_at > known.chosen_at + CLOSE_S
        ):
            self._newest = known
            self.cancel()  # what has been chosen here since stays
        else:
            self._start(known)

    def in_force(self, now: float) -> Firing | None:
        """The firing that this box shows, for one that has missed it. A release is in force until the next scene."""
        if (known := self._newest) is None or known.is_overruled:
            return None
        trigger = self._triggers[known.firing.name]
        is_shown = self.is_on(trigger) if trigger.scenes[known.firing.step] else not self._scenes.choice
        return known.told_at(now) if is_shown else None

    def cancel(self) -> None:
        """For whoever has since chosen or ended a scene."""
        self.due_at = math.inf
        if self._newest:
            self._newest.is_overruled = True

    def tick(self, now: float) -> None:
        self.due_at, self._started_at = math.inf, now
        if known := self._newest:
            trigger = self._triggers[known.firing.name]
            scene, until_next = trigger.scenes[known.firing.step], known.firing.seconds is None
            is_in_step = len(self._channels.show.site) > 1 or self._lag_s > 0  # or it would wait twice
            keys = known.ends_at + self._lag_s, until_next, _by(trigger), known.chosen_at, is_in_step
            tell("trigger", f'The trigger "{trigger.name}" has been fired.')
            self._scenes.choose(Choice(scene, {}, *keys) if scene else None)

    @property
    def _lag_s(self) -> float:
        """Nothing can start before it is fired, so a negative `delay_ms` moves only a recording or an effect."""
        return max(0.0, self._channels.show.delay_s)

    @property
    def _is_waiting(self) -> bool:
        return self.due_at < math.inf

    def _has(self, firing: Firing) -> bool:
        return firing.name in self._triggers and 0 <= firing.step < len(self._triggers[firing.name].scenes)

    def _next_step(self, trigger: Trigger) -> int:
        """A release with nothing to end is passed over, so that a press always shows."""
        scenes, shown = trigger.scenes, self._scenes.scene
        if latest := self._latest.get(trigger.name):
            step = latest.firing.step + 1
        else:
            step = scenes.index(shown) + 1 if shown and shown in scenes else 0  # such as a remembered one
        if self._newest and self._is_waiting:
            shown = self._triggers[self._newest.firing.name].scenes[self._newest.firing.step]
        return (step + (not (scenes[step % len(scenes)] or shown))) % len(scenes)

    def _start(self, known: _Known) -> None:
        self._newest, known.is_overruled = known, False
        self.due_at = max(known.begins_at + self._lag_s, self._started_at + _PACE_S)
        self._on_change(())

    def _hear_again(self, known: _Known, firing: Firing, now: float) -> None:
        # Of two sensors that report at once, the one that holds longer stands.
        new, old = ((f.edition, f.length_s) for f in (firing, known.firing))
        has_ended_too_soon = new > old and known.ends_at <= now
        known.firing = firing if new > old else known.firing
        # A Pi that has just started gets the right time a little later, which would move its recording.
        chosen_at = time.time() - (now - known.begins_at)
        if is_stepped := abs(chosen_at - known.chosen_at) > LONGEST_WAY_S:
            known.chosen_at = chosen_at
        if known is not self._newest or known.is_overruled or self._is_waiting:
            return
        is_on = self.is_on(self._triggers[firing.name])
        if (is_stepped or has_ended_too_soon) and (is_on or not self._scenes.choice):
            self._start(known)
        elif is_on and new > old:
            self._scenes.end_at(known.ends_at + self._lag_s)


def _recent_cues(known: _Known, now: float) -> list[float]:
    return [heard_at for heard_at in known.cues_heard_at if now - heard_at < SAME_CUE_S]


def _by(trigger: Trigger) -> str:
    return f'{BY_TRIGGER} "{trigger.name}"'
