"""The layer of the scene that a person, a trigger or the faders have chosen."""

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from bridge.layers.box_channels import BoxChannels
from bridge.layers.layer import AT_ONCE, Layer, OnChange
from bridge.layers.looks import recorded_levels, recorded_look, scene_look
from bridge.playback.player import Player
from bridge.playback.playlist import Cue, Playlist, from_now, since
from bridge.playback.remap import Remap
from bridge.playback.scheduler import Scheduler
from bridge.show.schedule import Scene
from bridge.support.log import tell
from bridge.support.rate import next_second

BY_FADERS, BY_TRIGGER = "the faders", "the trigger"
CUSTOM = Scene(
    "custom", fade_seconds=0.15
)  # for a colour or a white of no scene; quick enough to follow a finger
_CLOCK_STEP_S = 2.0  # a wall clock that has moved by more has been set


def _clock_ahead_s() -> float:
    return time.time() - time.monotonic()


@dataclass(frozen=True, eq=False)
class Choice:
    scene: Scene  # as the show has it
    changes: Mapping[str, Any] = field(default_factory=dict)  # to its keys
    ends_at: float = math.inf
    until_next: bool = False  # it ends when the schedule next changes
    by: str = ""  # the way in, or the trigger
    chosen_at: float = field(default_factory=lambda: time.time())  # by the wall clock
    is_in_step: bool = False  # its recording counts from `chosen_at`, which all boxes have been told
    # Of the wall clock that gave `chosen_at`, against the monotonic one. None if that was before a restart.
    clock_ahead_s: float | None = field(default_factory=_clock_ahead_s)

    @property
    def shown(self) -> Scene:
        return replace(self.scene, **self.changes)


class SceneLayer(Layer):
    def __init__(self, kind: str, on_change: OnChange, scheduler: Scheduler) -> None:
        super().__init__(kind, on_change)
        self.choice: Choice | None = None
        self.choices = 0  # how many have been made
        self.on_look: Callable[[], None] = lambda: None  # it may be another
        self.schedule_changes_at = math.inf  # by the wall clock, for a choice with `until_next`
        self._scheduler = scheduler
        self._player: Player | None = None
        self._is_playing = False  # the look is the player's

    @property
    def scene(self) -> Scene | None:
        return self.choice.scene if self.choice else None

    @property
    def is_opening(self) -> bool:
        """Its look is still that of the choice before."""
        return bool(self._player) and not self._is_playing

    @property
    def faults(self) -> dict[Path, str]:
        return self._player.faults if self._player else {}

    def choose(self, choice: Choice | None) -> None:
        before, self.choice = self.scene, choice
        self.choices += choice is not None
        if (self.scene and self.scene.name) != (before and before.name):
            tell("scene", f'The scene "{self.scene or before}" {"is on" if choice else "has ended"}.')
        self.close()
        self._show()

    def resume(self, choice: Choice) -> None:
        """One from before a restart. A recording is black while its file opens, or a console would be seen."""
        self.choose(replace(choice, clock_ahead_s=None))
        if self._player:
            black = np.zeros(self._channels.of_channels.stop, np.uint8)
            self.look = recorded_look(choice.shown, black, self._channels)
            self.fade_s, self._is_playing = choice.shown.fade_seconds, True

    def end_at(self, ends_at: float) -> None:
        """Gives the scene a new end, and lets it play on."""
        if self.choice:
            self.choice = replace(self.choice, ends_at=ends_at)
            self.due_at = min(self.due_at, ends_at)
            self._on_change(())

    def configure(self, channels: BoxChannels, remap: Remap, now: float) -> None:
        """A scene of the file follows its edits, and ends if it is taken out."""
        super().configure(channels, remap, now)
        if not self.choice:
            return
        old = self.choice.scene
        if (new := old if old is CUSTOM else channels.show.scene(old.name)) is None:
            self.choose(None)
            return
        if self.look and new.play:
            self.look = recorded_look(new, remap.levels(self.look.levels), channels)
        if new.play != old.play or not channels.fixtures:
            self.close()
        self.choice = replace(self.choice, scene=new)
        self._show()

    def tick(self, now: float) -> None:
        """Each second too, while it waits for the schedule, since the wall clock may be stepped."""
        self._follow_clock()
        left_s = self.schedule_changes_at - time.time()
        if not self.choice or self.choice.ends_at <= now or left_s <= 0:
            self.choose(None)
        else:
            self.due_at = min(
                self.choice.ends_at, now + left_s, next_second(now) if left_s < math.inf else math.inf
            )

    def close(self) -> None:
        if self._player:
            self._player.stop()
        self._player, self._is_playing = None, False

    def _follow_clock(self) -> None:
        """A Pi gets the right time a while after its start. A choice that was made before then is dated anew."""
        choice, ahead_s = self.choice, _clock_ahead_s()
        if not (choice and choice.until_next) or choice.clock_ahead_s is None:
            return
        if abs(step_s := ahead_s - choice.clock_ahead_s) > _CLOCK_STEP_S:
            self.choice = replace(choice, chosen_at=choice.chosen_at + step_s, clock_ahead_s=ahead_s)
            self.schedule_changes_at = self._scheduler.next_change(self.choice.chosen_at)
            self._on_change(None)

    def _show(self) -> None:
        choice, self.due_at, self.schedule_changes_at = self.choice, math.inf, math.inf
        if choice is None:
            self.look = None
        else:
            if choice.until_next:
                self.schedule_changes_at = self._scheduler.next_change(choice.chosen_at)
            self.due_at = AT_ONCE
            if (scene := choice.shown).play:
                self._play(choice, scene)  # what was shown stays until its first frame
            else:
                self.look, self.fade_s = scene_look(scene, self._channels), scene.fade_seconds
        self.on_look()
        self._on_change(None)

    def _play(self, choice: Choice, scene: Scene) -> None:
        show = self._channels.show
        if choice.is_in_step:
            position = since(choice.chosen_at, time.time)
        else:
            # The boxes of a site are in step because each takes its place in a loop from the wall clock.
            follows_clock = len(show.site) > 1 and scene.loop
            position = since(0, time.time) if follows_clock else from_now(time.monotonic)
        if show.fixtures:
            self._player = self._player or Player(self._delayed(position), self._take)
            self._player.play(Playlist([scene], [(0, show.end)], scene.loop, patch=self._channels.patch))

    def _take(self, cue: Cue | None) -> None:
        assert self.choice
        if cue and cue.frame:
            levels = recorded_levels(cue.item, cue.frame, self._channels)
            if self.look and self._is_playing:
                self.look.levels = levels
                self._on_change(self._channels.lines)
                return
            self.look, self.fade_s = (
                recorded_look(cue.item, levels, self._channels),
                self.choice.shown.fade_seconds,
            )
        elif self.choice.scene.loop:
            self.look = None  # until the file can be played
        else:
            self.choose(None)
        self._is_playing = self.look is not None
        self.on_look()
        self._on_change(None)
