"""What every layer is: it says which channels it covers, its look, and when that next changes."""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bridge.layers.box_channels import BoxChannels, Levels, Mask, Section
from bridge.playback.animation import Animation
from bridge.playback.playlist import Position
from bridge.playback.remap import Remap

AT_ONCE = 0.0  # as a time at which something is due

OnChange = Callable[[Collection[str] | None], None]
"""Asks for a repaint: of all lines, or of these where only a look's levels have moved on, as in a recording."""


@dataclass(eq=False)
class Look:
    """A new one is cross-faded to. New `levels` in the same one are not."""

    name: str
    covers: Mask  # both for all the channels of the box
    levels: Levels
    animation: Animation | None = None  # draws the levels anew, whenever they are to be shown
    drawn_at: float = math.nan
    is_recorded: bool = False

    def draw(self, at: float) -> None:
        if self.animation and at != self.drawn_at:
            self.levels, self.drawn_at = self.animation.channels(at), at

    def moves_like(self, other: "Look") -> bool:
        return bool(self.animation and other.animation and self.animation.scene == other.animation.scene)

    def begins_to_move(self, before: "Look") -> bool:
        """Then its first frame does not say on which fixtures it differs from the look before."""
        return bool(self.animation or self.is_recorded) and self.name != before.name


class Layer:
    rank = 0  # among those that have looks, from the strongest
    look: Look | None = None
    # Of its latest change, for all fixtures or for each. 0 cuts, and NaN lets a running fade go on.
    fade_s: float | NDArray[np.float64] = 0.0
    due_at = math.inf
    replaces_held_look = False  # for good, where no source is left

    def __init__(self, kind: str, on_change: OnChange) -> None:
        self.kind, self._on_change = kind, on_change

    def configure(self, channels: BoxChannels, remap: Remap, now: float) -> None:
        """At the start and at each reload. What the new show leaves as it is goes on."""
        self._channels = channels

    def tick(self, now: float) -> None:
        """At `due_at`."""

    def close(self) -> None:
        """At the end."""

    def refresh(self, section: Section) -> None:
        """Sources have come or gone there, or some layer has a new look."""

    def name_on(self, fixtures: Mask) -> str | None:
        """What it shows on these fixtures, for the status."""
        return self.look.name if self.look else None

    def _delayed(self, position: Position) -> Position:
        """By the box's `delay_ms`, which a reload may change in the middle of a recording."""
        return lambda step_ms: position(step_ms) - self._channels.show.delay_ms
