"""The box as one light, as a phone or Home Assistant sees it."""

from typing import NamedTuple

from bridge.daemon.engine import Engine
from bridge.layers.scene import CUSTOM
from bridge.layers.visible import seen_on
from bridge.show.schedule import Scene, is_lit


class Light(NamedTuple):
    on: bool  # some fixture is meant to give light
    dimmer: float
    blackout: bool  # of all fixtures
    scene: str | None  # of the file, whether it has been chosen or scheduled
    chosen: bool  # a scene, a colour or a white has been
    colour: str | None  # these two of a still scene, or as they were chosen
    kelvin: float | None


def light_of(engine: Engine) -> Light:
    layers, seen = engine.layers, seen_on(engine.compositor)
    choice, scheduled = layers.scene.choice, layers.schedule.item
    clip = layers.timecode.clip if layers.timecode.is_on_top or not choice else None
    chased = clip.entry.scene if clip and seen[layers.timecode].any() else None
    is_scheduled = seen[layers.curfew].any() or (not (choice or chased) and seen[layers.schedule].any())
    chosen = choice.shown if choice else None
    scene = scheduled if is_scheduled else chased or chosen
    scene = scene if isinstance(scene, Scene) else None
    is_blackout = bool(layers.blackout.overrides) and bool(layers.blackout.covers.all())
    shown = {layers.curfew: scheduled, layers.schedule: scheduled, layers.scene: chosen}
    is_on = any(seen[layer].any() and is_lit(item) for layer, item in shown.items())
    is_opening = choice and not (layers.scene.look or layers.scene.faults)
    is_on |= bool(is_opening and not is_scheduled)
    is_on |= bool(seen[layers.sources].any() or seen[layers.timecode].any())
    is_on |= bool(engine.compositor.holds_light(seen[layers.loss]))
    is_still = scene is not None and not (scene.effect or scene.play)
    return Light(
        is_on and not is_blackout and layers.dimmer.level > 0,
        layers.dimmer.level,
        is_blackout,
        scene.name if scene and (is_scheduled or chased or (choice and choice.scene is not CUSTOM)) else None,
        choice is not None,
        f"#{bytes(scene.colour).hex()}" if scene and is_still and scene.colour else None,
        scene.kelvin if scene and is_still else None,
    )
