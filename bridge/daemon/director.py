"""Keeps the cast in step with the schedule and with the operator's choice of scene."""

import math
import time
from collections.abc import Callable, Mapping
from functools import lru_cache
from pathlib import Path

from bridge.layers.stage import Cast
from bridge.playback.player import Deck
from bridge.playback.playlist import Cue, Playlist, since
from bridge.playback.reader import NO_PATCH
from bridge.playback.stored_patch import ShowPatch
from bridge.playback.timetable import DAY_S, Run, Stretch, Timetable
from bridge.playback.zone import OwnZone
from bridge.show.model import Show
from bridge.show.schedule import DARK, Item, Scene
from bridge.support.log import log


class Director:
    def __init__(
        self, cast: Cast, on_change: Callable[[bool], None], wall_clock: Callable[[], float] = time.time
    ) -> None:
        """`on_change` hears of each change to the cast, and whether it can be seen where a console sends."""
        self.cast = cast
        self.timetable: Timetable | None = None
        self.now: Stretch | None = None
        self.next: Stretch | None = None
        self.item: Item | None = None  # what the schedule plays right now
        self.scene_ends_at = math.inf
        self.due_at = math.inf
        self._on_change, self._wall_clock = on_change, wall_clock
        self._playing: tuple[Run | None, object] = (None, None)
        self._deck: Deck | None = None
        self._channels, self._patch = 0, NO_PATCH
        self._zone = OwnZone()
        self._scenes: Mapping[str, Scene] = {}

    @property
    def faults(self) -> dict[Path, str]:
        return self._deck.faults if self._deck else {}

    def configure(self, show: Show, now: float, patch: ShowPatch = NO_PATCH) -> None:
        """A run or a scene that the new file leaves as it is goes on without a fade."""
        self._channels, self.cast.lit_by = show.end, lru_cache(maxsize=4)(show.lit_by)
        self._patch = patch
        self.timetable = self.now = self.next = None
        if isinstance(self.cast.scheduled, bytes):
            self.cast.scheduled = self.cast.scheduled.ljust(self._channels, b"\0")  # until the next frame
        if show.schedule and show.fixtures:
            self.timetable = Timetable(show.schedule, show.place)
        key = self.cast.scene.name.lower() if self.cast.scene else ""
        if key in self._scenes and self._scenes[key] != show.scenes.get(key):
            self.choose(show.scenes.get(key), self.scene_ends_at)
        self._scenes = show.scenes
        self.tick(now)

    def choose(self, scene: Scene | None, ends_at: float = math.inf) -> None:
        """Shows a scene over the console, or none."""
        before, self.cast.scene = self.cast.scene, scene
        self.scene_ends_at = ends_at if scene else math.inf
        self.due_at = min(self.due_at, self.scene_ends_at)
        if (scene and scene.name) != (before and before.name):
            log.info('The scene "%s" %s.', scene or before, "is on" if scene else "has ended")
        if scene != before:
            self.cast.scene_change = self._fade((scene or before or DARK).fade_seconds)
            self._on_change(True)

    def tick(self, now: float) -> None:
        """At `due_at`, and each second, since the wall clock may be stepped."""
        if self.scene_ends_at <= now:
            self.choose(None)
        if self._zone.has_changed() and self.timetable:
            self.timetable.runs_on.cache_clear()
            self.now = None
        at, self.due_at = self._wall_clock(), self.scene_ends_at
        if self.timetable and not (
            self.now and self.now.starts_at <= at < min(self.now.ends_at, self.now.starts_at + DAY_S)
        ):
            # Daily at least, as the timetable looks only a year ahead.
            self.now, self.next = self.timetable.now_and_next(at)
        if self.now:
            self.due_at = min(self.due_at, now + self.now.ends_at - at)
        run = self.now.run if self.now else None
        if (run, run and (self._channels, self._patch)) != self._playing:
            self._start(run)

    def close(self) -> None:
        if self._deck:
            self._deck.stop()
        self._deck = None

    def _start(self, run: Run | None) -> None:
        before, self._playing = self._playing[0], (run, run and (self._channels, self._patch))
        self.close()
        if run is None:
            log.info("Nothing is scheduled now.")
            self._show(None, None, False, before.entry.fade_seconds if before else 0)
            return
        entry, first = run.entry, run.entry.items[0]
        log.info("The schedule plays %s.", entry)
        if len(entry.items) == 1 and isinstance(first, Scene):
            self._show(first, first, entry.over_console, entry.fade_seconds)
            return
        if entry.over_console and not self.cast.over_console:
            # No console may be seen while the file opens.
            self._show(self.item, self.cast.scheduled or DARK, True, entry.fade_seconds)
        is_first = True

        def on_cue(cue: Cue | None) -> None:
            nonlocal is_first
            if self._wall_clock() >= run.ends_at:
                return  # a loop that ends with its entry would flash its first frame
            if cue is None or cue.is_damage:
                self._show(None, DARK if entry.over_console else None, entry.over_console, entry.fade_seconds)
                return
            # From one recording of a list to the next it is a cut: they have their own beginnings.
            is_cut = not is_first and (cue.item == self.item or (cue.frame and isinstance(self.item, Path)))
            look = cue.item if isinstance(cue.item, Scene) else cue.frame
            is_first = False
            self._show(cue.item, look, entry.over_console, None if is_cut else entry.fade_seconds)

        playlist = Playlist(
            entry.items, [(0, self._channels)], scene_ms=round(entry.scene_seconds * 1000), patch=self._patch
        )
        self._deck = Deck(lambda: playlist, since(run.starts_at, self._wall_clock), on_cue)

    def _show(
        self, item: Item | None, look: Scene | bytes | None, over_console: bool, fade_s: float | None
    ) -> None:
        cast, self.item = self.cast, item
        if (look, over_console) != (cast.scheduled, cast.over_console):
            was_over, cast.scheduled, cast.over_console = cast.over_console, look, over_console
            if fade_s is not None:
                cast.scheduled_change = self._fade(fade_s)
            self._on_change(was_over or over_console)

    def _fade(self, seconds: float) -> int:
        self.cast.changes, self.cast.fade_s = self.cast.changes + 1, seconds
        return self.cast.changes
