"""What an action's answer adds about the other layers, so that nobody wonders why the lights did not change."""

from bridge.layers.stack import Stack

CURFEW_WINS = "The schedule wins while its entry has over_console."


def what_hides_a_scene(layers: Stack) -> list[str]:
    words = [CURFEW_WINS] * (layers.curfew.look is not None)
    words += [f"The {layer.kind} wins while it lasts." for layer in layers.overrides if layer.overrides]
    return words + ["But the dimmer is at 0%."] * (layers.dimmer.level == 0)


def time_code_goes_on(layers: Stack) -> str:
    clip = layers.timecode.clip
    return f' Time code plays the scene "{clip.entry.scene}" until its sender stops.' if clip else ""


def active_requests(layers: Stack) -> list[str]:
    """What `release` would end."""
    active = [f"{layer.kind} on {o.where}" for layer in layers.overrides for o in layer.overrides.values()]
    return active + [f'the scene "{layers.scene.scene}"'] * bool(layers.scene.scene)
