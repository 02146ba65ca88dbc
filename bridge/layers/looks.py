"""A scene or a recording's frame as a look: the channels that a console would send for it."""

import math
import time
from collections.abc import Callable, Hashable

import numpy as np

from bridge.layers.box_channels import BoxChannels, Levels, Mask
from bridge.layers.layer import Look
from bridge.playback.palette import cell_channels, colour_kind, still_colour
from bridge.render.compiled import cross_fade
from bridge.show.parts import Fixture
from bridge.show.schedule import Item, Scene

EFFECT_FPS = 40


def own_time(channels: BoxChannels) -> float:
    """The wall clock, as the box's `delay_ms` shifts it."""
    return time.time() - channels.show.delay_s


def effect_time(channels: BoxChannels) -> float:
    """That of an effect's present frame. All boxes count them from the wall clock, and so change together."""
    return math.floor(own_time(channels) * EFFECT_FPS + 0.1) / EFFECT_FPS  # a timer may ring a little early


def scene_look(scene: Scene, channels: BoxChannels) -> Look:
    """For one without a recording."""
    covers = covered_by(scene, channels)
    if animation := channels.animation(scene):
        return Look(scene.name, covers, animation.channels(at := effect_time(channels)), animation, at)
    return Look(scene.name, covers, channels.join(scene_channels(scene)))


def scene_channels(scene: Scene) -> Callable[[Fixture], bytes]:
    """Gives a fixture's channels. It works the colour out once for each kind, whatever their lengths."""
    colour = still_colour(scene)
    cells: dict[Hashable, bytes] = {}

    def channels_of(fixture: Fixture) -> bytes:
        if (kind := colour_kind(fixture)) not in cells:
            cells[kind] = cell_channels(colour, scene.level, fixture).tobytes()
        return b"\xff" * fixture.dimmer + cells[kind] * fixture.cells

    return channels_of


def recorded_look(item: Item, levels: Levels, channels: BoxChannels) -> Look:
    return Look(item.name, covered_by(item, channels), levels, is_recorded=True)


def covered_by(item: Item, channels: BoxChannels) -> Mask:
    if isinstance(item, Scene):
        return channels.channels_of(channels.lit_by(item))
    return np.broadcast_to(True, channels.of_channels.stop)


def recorded_levels(item: Item, frame: bytes, channels: BoxChannels) -> Levels:
    levels = np.frombuffer(frame, np.uint8).take(channels.in_recording)
    if isinstance(item, Scene) and item.level < 1:
        # That much of the way up from black, which leaves the temperatures as they are.
        black = np.zeros_like(levels)
        shares = np.where(channels.is_plain, 1.0, float(item.level))  # half a pan is no dimmer pan
        cross_fade(channels.footprints, shares, black, black, levels)
    return levels
