"""The recording that time code has chosen. To a user it is a part of the scene's layer.

Of it and a chosen scene, the one that began later is on top, and neither ends the other. So it stands above the
scene's layer, and leaves out the fixtures of a scene that has been chosen since its entry began.
"""

import math
import time
from pathlib import Path

from bridge.layers.box_channels import BoxChannels
from bridge.layers.layer import AT_ONCE, Layer, Look, OnChange
from bridge.layers.looks import covered_by, recorded_levels, recorded_look
from bridge.layers.scene import SceneLayer
from bridge.playback.chase import Chase, Clock
from bridge.playback.player import Player
from bridge.playback.playlist import Cue, Playlist
from bridge.playback.remap import Remap
from bridge.playback.timeline import Clip
from bridge.playback.timing import JUMP_S
from bridge.protocols.artnet import TimeCode
from bridge.support.log import tell
from bridge.support.rate import Bucket, next_second

MAX_STARTS_PER_S = 10
_SHORTEST_WAIT_S = 0.001


class TimecodeLayer(Layer):
    def __init__(self, kind: str, on_change: OnChange, scenes: SceneLayer) -> None:
        super().__init__(kind, on_change)
        self.chase = Chase()
        self.clip: Clip | None = None
        self._scenes, scenes.on_look = scenes, self._tick_soon
        self._choices_before = 0  # the scenes that had been chosen when the entry began
        self._over: Look | None = None  # of a scene that has been chosen since
        self._player: Player | None = None
        self._is_playing = False  # the look is the player's, and not that of the entry before
        self._starts = Bucket(MAX_STARTS_PER_S, MAX_STARTS_PER_S)
        self._refresh_at = -math.inf
        self._latest_ms = 0.0  # that the player was told

    @property
    def faults(self) -> dict[Path, str]:
        return self._player.faults if self._player else {}

    @property
    def is_on_top(self) -> bool:
        return self.look is not None and self._over is None

    def place_s(self, clock: Clock, now: float) -> float:
        """Of this box, in seconds since 00:00:00:00."""
        return clock.place(now)[0] - self._channels.show.delay_s

    def hear(self, code: TimeCode, address: str, now: float) -> bool:
        """False if the show has no use for time code."""
        if not self._channels.show.timecode:
            return False
        before = self.chase.clock, self.chase.address
        if self.chase.hear(code, address, now):
            if before != (self.chase.clock, address):
                tell("timecode_started", f"Time code comes from {address}, at {code}.", topic="timecode")
            self._tick_soon()
        return True

    def configure(self, channels: BoxChannels, remap: Remap, now: float) -> None:
        """A song plays on, and follows the edits of its entry and its scene."""
        super().configure(channels, remap, now)
        show = channels.show
        if not (show.timecode and show.artnet.enabled and show.artnet.timecode_stream == self.chase.stream):
            self.chase = Chase()
        self.chase.stream = show.artnet.timecode_stream
        if self.look and self.clip:
            self.look = recorded_look(self.clip.entry.scene, remap.levels(self.look.levels), channels)
        self._starts = Bucket(MAX_STARTS_PER_S, MAX_STARTS_PER_S)
        self.tick(now)
        self._play()
        self._cover()

    def tick(self, now: float) -> None:
        chase, timeline, clip = self.chase, self._channels.timeline, None
        if chase.clock and chase.ends_at <= now:
            text = f"Time code from {chase.address} has stopped, at {chase.clock.code}."
            tell("timecode_gone", text, topic="timecode")
            chase.clock = None
        self.due_at = chase.ends_at
        if clock := chase.clock:
            if self._refresh_at <= now:
                self._refresh_at = next_second(now)
                timeline.refresh()
            place_s, rate = self.place_s(clock, now), clock.code.rate
            clip = timeline.clip_at(place_s, rate)
            if not clock.place(now)[1]:
                wait_s = max(timeline.next_change_s(place_s, rate) - place_s, _SHORTEST_WAIT_S)
                self.due_at = min(self.due_at, now + wait_s)
        if clip != self.clip:
            self._go_to(clip, now)
        if self._over is not self._chosen_since():
            self.fade_s = self._scenes.fade_s
            self._cover()

    def close(self) -> None:
        if self._player:
            self._player.stop()
        self._player, self._is_playing = None, False

    def _tick_soon(self) -> None:
        if self.chase.clock:
            self.due_at = AT_ONCE
            self._on_change(())

    def _go_to(self, clip: Clip | None, now: float) -> None:
        before = self.clip
        if clip and before and _what_plays(clip) == _what_plays(before):
            self.clip = clip
        elif clip and not self._starts.take(now):
            self.due_at = min(self.due_at, now + 1 / MAX_STARTS_PER_S)
        elif clip:
            self.close()
            self.clip, self._choices_before = clip, self._scenes.choices
            self._player, self._latest_ms = Player(self._position_ms, self._take), 0.0
            self._play()  # what was shown stays until its first frame
            self._tell(f'plays the scene "{clip.entry.scene}"')
        elif before:
            self.close()
            self.clip, self.look, self.fade_s = None, None, before.entry.scene.fade_seconds
            self._tell(f'has left the scene "{before.entry.scene}"')
            self._on_change(None)

    def _tell(self, what: str) -> None:
        where = f" from {self.chase.address}, at {clock.code}," if (clock := self.chase.clock) else ""
        tell("timecode_scene", f"Time code{where} {what}.")

    def _play(self) -> None:
        """As a loop, whose end the position never reaches: a player that has ended would follow no jump back."""
        if self._player and self.clip:
            wanted, patch = [(0, self._channels.show.end)], self._channels.patch
            self._player.play(Playlist([self.clip.entry.scene], wanted, patch=patch, is_scrubbed=True))

    def _position_ms(self, step_ms: int) -> float:
        """For the player's thread."""
        clip, clock = self.clip, self.chase.clock
        if not (clip and clock):
            return 0
        place_s, is_still = clock.place(time.monotonic())
        at_ms = clip.ms_into(place_s - self._channels.show.delay_s)
        at_ms = min(max(at_ms, 0), (clip.frames - 1) * clip.step_ms)
        if self._latest_ms - JUMP_S * 1000 < at_ms < self._latest_ms and not clock.is_paused:
            at_ms = self._latest_ms  # a code takes effect from its arrival, which was a moment ago
        self._latest_ms = at_ms
        # Held just short of the next frame, the player would look again and again whether that is due.
        return at_ms - at_ms % clip.step_ms if is_still else at_ms

    def _take(self, cue: Cue | None) -> None:
        clip, clock = self.clip, self.chase.clock
        if not (clip and clock and clip.has(self.place_s(clock, time.monotonic()))):
            return  # the code has just left it
        scene, levels = clip.entry.scene, None
        if cue and cue.frame:
            levels = recorded_levels(scene, cue.frame, self._channels)
            if self.look and self._is_playing:
                self.look.levels = levels
                self._on_change(self._channels.lines)
                return
        self.look = None if levels is None else recorded_look(scene, levels, self._channels)
        self.fade_s, self._is_playing = scene.fade_seconds, self.look is not None
        self._cover()

    def _chosen_since(self) -> Look | None:
        if self.look and (self._scenes.is_opening or not self._is_playing):
            return self._over and self._scenes.look  # a recording comes on top with its first frame
        return self._scenes.look if self.look and self._scenes.choices > self._choices_before else None

    def _cover(self) -> None:
        self._over = self._chosen_since()
        if self.look and self.clip:
            scene = self.clip.entry.scene
            covers = covered_by(scene, self._channels)
            covers = covers & ~self._over.covers if self._over else covers
            self.look = Look(scene.name, covers, self.look.levels, is_recorded=True)
        self._on_change(None)


def _what_plays(clip: Clip) -> object:
    """An edit of the rest, such as the scene's name or level, lets it play on."""
    return clip.entry.at, clip.entry.recording
