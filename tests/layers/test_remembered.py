import pytest

from bridge.layers.remembered import Remembered
from tests.helpers.engine import between
from tests.helpers.shows import TWO_LAMPS, scene

SHOW = scene("red", 'colour = "#c80000"') + scene("blue", 'colour = "#0000c8"') + TWO_LAMPS


def restart(box, text, after_s=0):
    """Gives the frames of the first seconds."""
    kept = Remembered.of(box.engine.layers, box.loop.now).model_dump_json()
    box.close()
    box.wait(after_s).engine = None
    with box.watching() as frames:
        box.load(text, Remembered.model_validate_json(kept)).wait(3)
    return {tuple(frame) for frame in frames[1:]} - {(0,) * 6}


@pytest.mark.parametrize(
    "keys", [{"name": "red"}, {"colour": "#c80000"}, {"name": "blue", "colour": "#c80000"}]
)
def test_the_first_frame_has_the_scene_the_dimmer_and_the_blackouts(box, keys):
    box.start(SHOW).act("scene", **keys)
    box.act("dim", level=0.5), box.act("blackout", "B")
    assert restart(box, SHOW) == {(100, 0, 0, 0, 0, 0)}


@pytest.mark.parametrize(("after_s", "expected"), [(10, (200, 0, 0)), (100, (0, 0, 200))])
@pytest.mark.parametrize("end", [{"seconds": 50}, {"until_next": True}])
def test_a_scene_whose_time_is_over_does_not_come_back(box, end, after_s, expected):
    text = SHOW + between(60, 600, "blue")
    box.start(text).act("scene", "red", **end)
    assert restart(box, text, after_s) == {expected * 2}


def test_nor_does_what_the_show_no_longer_has(box):
    box.start(SHOW).act("scene", "red"), box.act("blackout", "B")
    other = SHOW.replace("scene.red", "scene.pink").replace('"B"', '"C"') + between(0, 600, "blue")
    assert restart(box, other) == {(0, 0, 200) * 2}
