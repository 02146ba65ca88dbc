"""All that an engine plays by itself, and what is to be said of it."""

import time
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from bridge.daemon.director import Director
from bridge.diagnosis import network, playing
from bridge.diagnosis.problem import Problem
from bridge.diagnosis.recordings import failed_recording
from bridge.inputs.merge.universe import Universe
from bridge.playback.follower import Follower
from bridge.playback.master import SILENT_S
from bridge.playback.replays import Replays
from bridge.playback.songs import is_fallback
from bridge.playback.timetable import Stretch
from bridge.show.model import Fixture, Show
from bridge.show.schedule import Scene


class Autoplay(NamedTuple):
    replays: Replays
    director: Director
    follower: Follower

    def planned(self, show: Show, universes: Mapping[int, Universe]) -> set[int]:
        """The universes that lack a source, and are meant to."""
        silent = {number for number, universe in universes.items() if not universe.streams}
        if not silent or show.multisync.enabled or any(not entry.over_console for entry in show.schedule):
            return silent
        cast, faults = self.director.cast, self.replays.faults

        def is_played(fixture: Fixture) -> bool:
            loss = fixture.settings.on_loss
            return (isinstance(loss, Path) and loss not in faults) or any(
                cast.covers(look, fixture) if isinstance(look, Scene) else look
                for look in (cast.scene, cast.scheduled)
            )

        idle = {
            span.universe for fixture in show.fixtures if not is_played(fixture) for span in fixture.spans
        }
        return {n for n in silent if n not in idle or (show.schedule and not universes[n].was_heard)}

    def faults(self, show: Show, now: float) -> Iterator[Problem]:
        yield from (
            failed_recording(*fault) for fault in (self.replays.faults | self.director.faults).items()
        )
        follower, master = self.follower, self.follower.master
        if not show.multisync.enabled:
            return
        if follower.listening_fault:
            yield network.cannot_listen(follower.listening_fault)
        yield from network.group_problems(follower.listeners.groups)
        yield from map(playing.missing_song, follower.faults.values())
        if master.song and follower.file and is_fallback(follower.file, master.song.name):
            yield playing.fallback_song(master.song.name)
        if follower.refused_name is not None:
            yield playing.refused_song(follower.refused_name)
        if master.song and master.address and now - master.heard_at > SILENT_S:
            yield playing.silent_master(master.address)
        elif master.song and follower.is_copy_short:
            yield playing.short_song(master.song.name)

    def news(self, show: Show, universes: Collection[Universe]) -> Iterator[Problem]:
        director, cast, master = self.director, self.director.cast, self.follower.master
        has_console = any(universe.streams for universe in universes)
        if cast.scene:
            yield playing.scene_shown(cast.scene, has_console, cast.over_console)
        if (table := director.timetable) and (now := director.now):
            today, upcoming = table.local(time.time()).date(), director.next
            yield playing.scheduled(
                str(now.run.entry) if now.run else None,
                playing.when(table.local(now.ends_at), today) if now.run else "",
                f"{upcoming.run.entry} at {playing.when(table.local(upcoming.starts_at), today)}"
                if upcoming and upcoming.run
                else None,
                has_console and not cast.over_console,
            )
        is_covered = isinstance(cast.scheduled, bytes) or (cast.scheduled and "*" in cast.scheduled.fixtures)
        if self.replays.frames and not is_covered:
            yield playing.replaying(self.replays.frames)
        if master.address and (self.follower.playing or not master.song):
            yield playing.following(master.address, self.follower.playing)
        elif show.multisync.enabled and not master.address and not has_console and not show.schedule:
            yield playing.no_master()

    def report(self) -> dict[str, Any]:
        """For the status JSON."""
        director, master = self.director, self.follower.master

        def told(stretch: Stretch | None) -> dict[str, Any] | None:
            if not (stretch and stretch.run and director.timetable):
                return None
            local, run = director.timetable.local, stretch.run
            return {
                "play": [item.name for item in run.entry.items],
                "from": local(stretch.starts_at if stretch is director.next else run.starts_at).isoformat(),
                "until": local(min(stretch.ends_at, run.ends_at)).isoformat(),
                "over_console": run.entry.over_console,
            }

        return {
            "scene": director.cast.scene and director.cast.scene.name,
            "now": told(director.now),
            "next": told(director.next),
            "recordings": sorted(
                {path.name for path in (*self.replays.frames, director.item) if isinstance(path, Path)}
            ),
            "master": master.address and {"address": master.address, "sequence": self.follower.playing},
        }
