import pytest

from bridge.daemon import remember
from bridge.daemon.state_folder import state_file
from bridge.layers.remembered import Remembered
from bridge.layers.triggers import Firing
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


def test_an_effect_comes_back_in_the_colour_that_was_chosen_for_it(box):
    text = scene("party", 'effect = "rainbow"; colours = ["#0000ff"]') + TWO_LAMPS
    box.start(text).act("scene", "party", colour="#c80000")
    assert restart(box, text) == {(200, 0, 0) * 2}


@pytest.mark.parametrize(("age_s", "seconds"), [(3e10, None), (0, 2**35 - 1)])
def test_a_firing_with_absurd_times_is_treated_like_any_other(box, age_s, seconds):
    text = SHOW + '[[trigger]]\nname = "wall"\nscene = "red"\n'
    box.start(text).engine.layers.triggers.hear(Firing("wall", 0, 1, 0, age_s, seconds), box.loop.now)
    assert restart(box.wait(1), text) == (set() if seconds else {(200, 0, 0) * 2})


@pytest.mark.parametrize("action", [("scene", "red"), ("blackout",)])
def test_a_clock_that_is_behind_after_a_power_cut_prolongs_nothing(box, monkeypatch, action):
    monkeypatch.setenv("STATE_DIRECTORY", str(box.folder))
    text = "remember = true\n" + SHOW + between(-7200, 600, "blue")
    box.start(text).act(*action, seconds=60)
    show = box.engine.show
    remember._write(state_file(show), Remembered.of(box.engine.layers, box.loop.now))
    box.close()
    box.engine, box.wall_ahead_s = None, box.wall_ahead_s - 3600
    assert box.load(text, remember.recall(show)).wait(58).levels[2] == 0
    assert box.wait(4).levels == [0, 0, 200] * 2


@pytest.mark.parametrize(("keys", "expected"), [("", {(200, 0, 0) * 2}), ("seconds = 600", set())])
def test_a_triggers_scene_comes_back_unless_it_has_seconds(box, keys, expected):
    text = SHOW + f'[[trigger]]\nname = "t"\nscene = "red"\n{keys}\n'
    box.start(text).act("trigger", "t")
    assert restart(box, text) == expected
