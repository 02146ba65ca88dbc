"""The schedule's two layers: an entry shows under the sources, or with `over_console` as a curfew over them."""

import math
import time
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import reduce
from pathlib import Path

import numpy as np

from bridge.layers.box_channels import BoxChannels, Mask
from bridge.layers.fixture_state import State
from bridge.layers.layer import Layer, Look, OnChange
from bridge.layers.looks import covered_by, own_time, recorded_levels, recorded_look, scene_look
from bridge.playback.player import Player
from bridge.playback.playlist import Cue, Playlist, since
from bridge.playback.remap import Remap
from bridge.playback.scheduler import Scheduler
from bridge.playback.timetable import Run
from bridge.show.schedule import DARK, Item, Scene, ScheduleEntry, recording_of
from bridge.support.log import tell
from bridge.support.rate import next_second


class CurfewLayer(Layer):
    """The schedule's layer gives it its look."""

    replaces_held_look = True


class ScheduleLayer(Layer):
    replaces_held_look = True

    def __init__(
        self, kind: str, on_change: OnChange, state: State, scheduler: Scheduler, curfew: Layer
    ) -> None:
        super().__init__(kind, on_change)
        self._scheduler = scheduler
        self._player: Player | None = None
        self.item: Item | None = None  # that is shown right now
        self._state, self._curfew = state, curfew
        self._run: Run | None = None

    @property
    def faults(self) -> dict[Path, str]:
        return self._player.faults if self._player else {}

    def configure(self, channels: BoxChannels, remap: Remap, now: float) -> None:
        super().configure(channels, remap, now)
        item = self.item
        scene = channels.show.scene(item.name) if isinstance(item, Scene) and not item.play else None
        for layer in (self, self._curfew):
            if layer.look and self._run and item is DARK and DARK not in self._run.entry.items:
                self._stand_in(self._run.entry, self._run.entry.items)
            elif layer.look and scene and not scene.play:
                layer.look = scene_look(scene, channels)
            elif layer.look:
                levels = remap.levels(layer.look.levels)
                layer.look = recorded_look(self.item or Path(layer.look.name), levels, channels)
        self.tick(now)
        if self._run and self._player:
            self._player.play(self._playlist(self._run.entry))

    def tick(self, now: float) -> None:
        """Each second too, since the wall clock may be stepped."""
        at = own_time(self._channels)
        period = self._scheduler.period_at(at)
        self.due_at = min(next_second(now), now + period.ends_at - at) if period else math.inf
        if (run := period and period.run) != self._run:
            self._start(run)

    def close(self) -> None:
        if self._player:
            self._player.stop()
        self._player = None

    def _start(self, run: Run | None) -> None:
        before, self._run = self._run, run
        if run and before and _what_plays(run) == _what_plays(before):
            return
        self.close()
        tell("scheduled", f"The schedule plays {run.entry}." if run else "Nothing is scheduled now.")
        if run is None:
            assert before
            self._show(before.entry, None, None)
            return
        entry, first = run.entry, run.entry.items[0]
        if len(entry.items) == 1 and isinstance(first, Scene) and not first.play:
            self._show(entry, first, scene_look(first, self._channels))
            return
        if entry.over_console and any(map(recording_of, entry.items)):
            # While the file opens, what the schedule shows stays, and the rest of its fixtures are black.
            is_ours = np.isin(self._state.owner, (self.rank, self._curfew.rank))
            levels = self._state.shown * is_ours
            covers = reduce(np.logical_and, self._covers(entry.items))
            self._show(entry, None, Look(str(entry), covers, levels))
        self._is_first_cue = True
        self._player = Player(self._delayed(since(run.starts_at, time.time)), self._take)
        self._player.play(self._playlist(entry))

    def _playlist(self, entry: ScheduleEntry) -> Playlist:
        channels, scene_ms = self._channels, round(entry.scene_seconds * 1000)
        return Playlist(entry.items, [(0, channels.show.end)], not entry.plays_once, scene_ms, channels.patch)

    def _covers(self, items: Iterable[Item]) -> Iterator[Mask]:
        return (covered_by(item, self._channels) for item in items)

    def _take(self, cue: Cue | None) -> None:
        if not self._run or own_time(self._channels) >= self._run.ends_at:
            return  # a loop that ends with its entry would flash its first frame
        if self._player and self._player.has_ended and not self._player.faults:
            return  # a part's whole frames may be over a little before its time, and the last one stays
        entry, look = self._run.entry, self.look or self._curfew.look
        is_first, self._is_first_cue = self._is_first_cue, False
        if cue is None or cue.is_damage:
            self._stand_in(entry, [cue.item] if cue else entry.items)
        elif isinstance(cue.item, Scene) and not cue.frame:
            self._show(entry, cue.item, scene_look(cue.item, self._channels))
        else:
            levels = recorded_levels(cue.item, cue.frame, self._channels)
            are_files = isinstance(self.item, Path) and isinstance(cue.item, Path)
            if look and (are_files or self.item == cue.item) and not is_first:
                # From one recording of a list to the next it is a cut: they have their own beginnings.
                self.item, look.name, look.levels = cue.item, cue.item.name, levels
                self._on_change(self._channels.lines)
            else:
                self._show(entry, cue.item, recorded_look(cue.item, levels, self._channels))

    def _stand_in(self, entry: ScheduleEntry, items: Iterable[Item]) -> None:
        """For what cannot be played. A curfew keeps their fixtures black."""
        if entry.over_console:
            covers = reduce(np.logical_or, self._covers(items))
            self._show(entry, DARK, replace(scene_look(DARK, self._channels), covers=covers))
        else:
            self._show(entry, None, None)

    def _show(self, entry: ScheduleEntry, item: Item | None, look: Look | None) -> None:
        self.item, self.fade_s, self._curfew.fade_s = item, entry.fade_seconds, entry.fade_seconds
        self.look, self._curfew.look = (None, look) if entry.over_console else (look, None)
        self._on_change(None)


def _what_plays(run: Run) -> object:
    """An edit of the rest, such as the entry's end, lets it play on."""
    return run.starts_at, run.entry.items, run.entry.over_console, run.entry.scene_seconds
