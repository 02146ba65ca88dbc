"""The layer of the scene that a person has chosen, and a scene as the channels that a console would send for it."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from bridge.layers.box_channels import BoxChannels
from bridge.layers.layer import Layer, Look
from bridge.playback.remap import Remap
from bridge.render.colour.light import cold_share
from bridge.render.colour.tint import tint
from bridge.show.model import Fixture
from bridge.show.schedule import Scene
from bridge.support.log import log


class SceneLayer(Layer):
    scene: Scene | None = None  # as the show has it
    _changes: Mapping[str, Any] = {}  # to its keys, such as the level on the page's slider

    def choose(self, scene: Scene | None, changes: Mapping[str, Any] = {}, ends_at: float = math.inf) -> None:
        before, self.scene, self._changes = self.scene, scene, changes
        if (scene and scene.name) != (before and before.name):
            log.info('The scene "%s" %s.', scene or before, "is on" if scene else "has ended")
        self.look, self.due_at = None, ends_at
        if scene:
            scene = replace(scene, **changes)
            self.look, self.fade_s = scene_look(scene, self._channels), scene.fade_seconds
        self._on_change(None)

    def configure(self, channels: BoxChannels, remap: Remap, now: float) -> None:
        """A scene of the file follows its edits, and ends if it is taken out."""
        scene = self.scene
        if scene and self._channels.show.scene(scene.name) is scene:
            scene = channels.show.scene(scene.name)
        super().configure(channels, remap, now)
        self.choose(scene, self._changes, self.due_at if scene else math.inf)

    def tick(self, now: float) -> None:
        self.choose(None)


def scene_look(scene: Scene, channels: BoxChannels) -> Look:
    covers = channels.channels_of(channels.lit_by(scene))
    return Look(scene.name, covers, channels.join(partial(scene_channels, scene)))


def scene_channels(scene: Scene, fixture: Fixture) -> bytes:
    settings, roles = fixture.settings, fixture.roles
    colour = np.array(scene.colour or (0, 0, 0)) / 255
    white = float(bool(scene.kelvin or not scene.colour))
    if "r" not in roles:
        white = max(white, colour.min())  # the white that is in the colour
    cold = min(max(cold_share(settings, scene.kelvin), 0), 1)
    # Mixtures are of light, so the fixture's curve, which they are yet to pass, is undone.
    undone = 1 / settings.gamma
    if roles == "rgb":
        colour = np.minimum(colour + white * (tint(scene.kelvin) ** undone if scene.kelvin else 1), 1)
    levels = dict(zip("rgb", colour, strict=True)) | {"w": white, "l": white}
    if "c" in roles:
        levels |= {"w": white * (1 - cold) ** undone, "c": white * cold**undone}
    shares = [cold if role == "t" else levels[role] * scene.level for role in roles]
    size = fixture.bits // 8
    cell = b"".join(round(share * (256**size - 1)).to_bytes(size) for share in shares)
    return b"\xff" * fixture.dimmer + cell * fixture.cells
