"""Which levels of the second of the [faders] choose which scene."""

from bridge.show.model import Show
from bridge.show.schedule import Scene

STEPS = 5  # for each scene, and before the first for none
MAX_SCENES = 255 // STEPS


def scene_levels(show: Show) -> list[tuple[range, Scene]]:
    """In file order, as far as the fader reaches."""
    firsts = range(STEPS, 256, STEPS)
    return [
        (range(first, min(first + STEPS, 256)), scene)
        for first, scene in zip(firsts, show.scenes.values(), strict=False)
    ]


def scene_at(show: Show, level: int) -> Scene | None:
    return next((scene for levels, scene in scene_levels(show) if level in levels), None)
