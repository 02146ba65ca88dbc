"""What a running box shows by itself, and what keeps it from that."""

import time
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path

import numpy as np

from bridge.diagnosis import network, schedule
from bridge.diagnosis.problem import Problem
from bridge.diagnosis.recordings import failed_recording
from bridge.diagnosis.timecode import ignored_senders, timecode_notes
from bridge.inputs.merge.universe import Universe
from bridge.layers.compositor import Compositor
from bridge.layers.visible import hiding, seen_on
from bridge.playback.follower import Follower
from bridge.playback.master import SILENT_S
from bridge.playback.song_files import is_fallback


def planned(compositor: Compositor, universes: Mapping[int, Universe]) -> set[int]:
    """The universes that lack a source, and are meant to. One that only the faders read may always."""
    channels, layers, show = compositor.channels, compositor.layers, compositor.channels.show
    silent = {number for number, universe in universes.items() if not universe.streams}
    is_led = show.multisync.enabled or (show.timecode and show.artnet.enabled)
    if not silent or is_led or any(not entry.over_console for entry in show.schedule):
        return silent
    playing = {loss for loss in show.loss_looks if isinstance(loss, Path)} - layers.loss.faults.keys()
    is_played = np.array(channels.for_each(lambda fixture: fixture.settings.on_loss in playing), bool)
    for look in filter(None, (layers.curfew.look, layers.scene.look)):
        is_played |= channels.fixtures_with(look.covers)
    idle = set(channels.universes_of(~is_played))
    return {n for n in silent if n not in idle or (show.schedule and not universes[n].was_heard)}


def faults(compositor: Compositor, follower: Follower, now: float) -> Iterator[Problem]:
    layers, master = compositor.layers, follower.master
    failed = layers.loss.faults | layers.schedule.faults | layers.scene.faults | layers.timecode.faults
    yield from (failed_recording(*fault) for fault in failed.items())
    yield from ignored_senders(layers.timecode.chase, now)
    if not compositor.channels.show.multisync.enabled:
        return
    if follower.listening_fault:
        yield network.cannot_listen(follower.listening_fault)
    yield from network.group_problems(follower.listeners.groups)
    yield from map(schedule.missing_song, follower.faults.values())
    if master.song and follower.file and is_fallback(follower.file, master.song.name):
        yield schedule.fallback_song(master.song.name)
    if follower.refused_name is not None:
        yield schedule.refused_song(follower.refused_name)
    if master.song and master.address and now - master.heard_at > SILENT_S:
        yield schedule.silent_master(master.address)
    elif master.song and follower.is_copy_short:
        yield schedule.short_song(master.song.name)


def notes(compositor: Compositor, follower: Follower, universes: Collection[Universe]) -> Iterator[Problem]:
    layers, show, master = compositor.layers, compositor.channels.show, follower.master
    has_console, seen = any(u.streams for u in universes if u.has_fixtures), seen_on(compositor)
    if scene := layers.scene.scene:
        yield schedule.scene_shown(scene, has_console, layers.curfew.look is not None)
    yield from timecode_notes(compositor, time.monotonic())
    scheduler = layers.scheduler
    if (table := scheduler.timetable) and (now := scheduler.now):
        today, upcoming = table.local(time.time()).date(), scheduler.next
        layer = layers.curfew if layers.curfew.look else layers.schedule
        yield schedule.scheduled(
            str(now.run.entry) if now.run else None,
            schedule.when(table.local(now.ends_at), today) if now.run else "",
            f"{upcoming.run.entry} at {schedule.when(table.local(upcoming.starts_at), today)}"
            if upcoming and upcoming.run
            else None,
            hiding(compositor, layer, seen),
            bool(seen[layer].any()),
        )
    if layers.loss.playing and seen[layers.loss].any():
        yield schedule.replaying(layers.loss.playing)
    if master.address and (follower.playing or not master.song):
        yield schedule.following(master.address, follower.playing)
    elif show.multisync.enabled and not master.address and not has_console and not show.schedule:
        yield schedule.no_master()
