"""A scene as the channels that a console would send for it."""

import numpy as np

from bridge.render.colour.light import cold_share
from bridge.render.colour.tint import tint
from bridge.show.model import Fixture
from bridge.show.schedule import Scene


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
