"""Gives each channel to the strongest layer that covers it, and starts a fade where that has changed."""

import math
from collections.abc import Callable, Collection

import numpy as np

from bridge.layers.box_channels import BoxChannels, Levels, Mask, Section
from bridge.layers.fader import Fader
from bridge.layers.fixture_state import NOTHING, State
from bridge.layers.layer import AT_ONCE, Look
from bridge.layers.looks import EFFECT_FPS, effect_time, own_time
from bridge.layers.stack import Stack
from bridge.playback.remap import Remap


class Compositor:
    def __init__(self, on_due: Callable[[float], None]) -> None:
        """`on_due` hears when `update` has something to do, or a fade its next step."""
        self.state = State()
        self.layers = Stack(self.state, self._note_change)
        self.looks: list[Look | None] = [None] * len(self.layers.looks)  # as of the last `update`
        self.on_due = on_due
        self._has_changed = False
        self._moved_lines: set[str] = set()
        self._painted_at = self._effect_time = math.nan

    @property
    def due_at(self) -> float:
        if self._has_changed or self._moved_lines:
            return AT_ONCE
        return min(layer.due_at for layer in self.layers.all)

    def configure(self, channels: BoxChannels, remap: Remap, now: float) -> None:
        """Then each line must say what its sources drive, before the next `update`."""
        self.channels = channels
        self.state.move(remap)
        self.looks = [
            look and Look(look.name, look.covers, remap.levels(look.levels), look.animation)
            for look in self.looks
        ]
        self.layers.scheduler.configure(channels.show)
        for layer in self.layers.all:
            layer.configure(channels, remap, now)
        for old, new in zip(self.looks, [layer.look for layer in self.layers.looks], strict=True):
            if old and new and new.levels is not self.state.held:
                old.levels = remap.rounded_to(new.levels, old.levels)

    def update(self, now: float) -> Collection[str] | None:
        """Gives the lines on which only levels have moved on, or None if anything may have changed."""
        for layer in self.layers.all:
            if layer.due_at <= now:
                layer.tick(now)
        before, self.looks = self.looks, [layer.look for layer in self.layers.looks]
        if before != self.looks:
            is_new = np.zeros(len(self.state.owner), bool)
            for rank, (old, new) in enumerate(zip(before, self.looks, strict=True)):
                if (
                    old
                    and new
                    and old is not new
                    and new.levels is not self.state.held
                    and not new.moves_like(old)
                ):
                    is_shown = self.state.owner == rank
                    differs = (old.levels != new.levels) | new.begins_to_move(old)
                    fixtures = self.channels.fixtures_with(differs & is_shown)
                    is_new |= self.channels.channels_of(fixtures) & is_shown
            self.assign(self.channels, now, is_new)
        lines = None if self._has_changed or before != self.looks else self._moved_lines
        self._has_changed, self._moved_lines = False, set()
        if lines is None:
            self.layers.last_lit.note()
        return lines

    def assign(self, section: Section, now: float, has_new_look: Mask | bool = False) -> None:
        state, at, sources = self.state, section.of_channels, self.layers.sources.rank
        old, new = state.owner[at], np.empty_like(state.owner[at])
        for layer in reversed(self.layers.looks):
            if look := self.looks[layer.rank]:
                np.copyto(new, layer.rank, where=look.covers[at])
                if layer.replaces_held_look:
                    state.held[at][look.covers[at] & ~state.is_driven[at]] = 0
        for layer in self.layers.looks:
            layer.refresh(section)
        # A box that has just started shows its first look at once.
        new[(new == sources) & (old == NOTHING) & state.is_awaited[at]] = NOTHING
        is_taken = (new == sources) & (old > sources)  # from a weaker layer, or from nothing
        changed = ((new != old) | has_new_look) & (old != NOTHING) & ~is_taken
        fader = Fader(state, section)
        if changed.any():
            # A white that a new mode has added comes as the colours go.
            changed |= (old == NOTHING) & ~is_taken & section.channels_of(section.fixtures_with(changed))
            # The change is the stronger layer's. Where the sources leave, the layer that follows says how fast.
            cause = np.where(old == sources, new, np.minimum(old, new))
            lengths_s = np.full(len(section.fixtures), math.nan)
            for rank in sorted(self.ranks_in(cause[changed]) - {NOTHING}, reverse=True):
                layer = self.layers.looks[rank]
                own_s = np.broadcast_to(layer.fade_s, len(state.fade_s))[section.of_fixtures]
                if layer is not self.layers.loss:  # whose fade the fixture has asked for itself
                    # On its way, a plain DMX channel could pass a level such as "lamp off".
                    own_s = np.where(section.is_plain, 0, own_s)
                np.copyto(lengths_s, own_s, where=section.fixtures_with(changed & (cause == rank)))
            fader.begin(changed, lengths_s, now)
        fader.cut(is_taken, now)  # a source that comes takes over at once
        state.owner[at] = new

    def ranks_in(self, owners: Levels) -> set[int]:
        """Those that occur. It runs for every frame, so it searches bytes, and makes no array for each rank."""
        return set(filter(owners.tobytes().__contains__, (*range(len(self.looks)), NOTHING)))

    def copy_levels(self, section: Section, ranks: Collection[int], levels: Levels, now: float) -> float:
        """Of the layer that each channel shows, before any fade. Gives the seconds until an effect's next frame."""
        at, still_s = section.of_channels, math.inf
        levels[:] = self.state.held[at]
        if now != self._painted_at:  # a draw is for all lines, and may take longer than a frame lasts
            self._painted_at, self._effect_time = now, effect_time(self.channels)
        for rank, look in enumerate(self.looks):
            if look and look.levels is not self.state.held and rank in ranks:
                if look.animation and look.animation.scene.speed:
                    look.draw(self._effect_time)
                    still_s = look.drawn_at + 1 / EFFECT_FPS - own_time(self.channels)
                np.copyto(levels, look.levels[at], where=self.state.owner[at] == rank)
        return still_s

    def holds_light(self, fixtures: Mask) -> bool:
        """Has one of them a held look or a loss look that is not black?"""
        return bool(fixtures.any() and self.state.held[self.channels.channels_of(fixtures)].any())

    def drop_held_look(self, now: float) -> None:
        self.state.held[~self.state.is_driven] = 0
        self.assign(self.channels, now)
        self._note_change(None)

    def _note_change(self, lines: Collection[str] | None) -> None:
        self._has_changed |= lines is None
        self._moved_lines.update(lines or ())
        self.on_due(AT_ONCE)
