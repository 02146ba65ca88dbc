import itertools
import math
import random

import pytest

from tests.helpers.engine import between
from tests.helpers.osc import SCENES, TRIGGERS
from tests.helpers.shows import ONE_PIXEL
from tests.helpers.trigger_site import TriggerSite

SHOW = SCENES + TRIGGERS + ONE_PIXEL
STEPS = ["red", "green", "Deep blue", None]
DOOR = "Front door"


def scene_of(box):
    return box.status()["light"]["scene"]


def press(box, name="cycle"):
    box.act("trigger", name)
    return scene_of(box)


def test_each_firing_takes_the_next_scene_at_once(box):
    box.start(SHOW)
    assert [press(box) for _ in range(5)] == [*STEPS, "red"]


def test_a_release_with_nothing_to_end_is_passed_over(box):
    box.start(SHOW)
    assert [press(box) for _ in range(3)] == STEPS[:3]
    box.act("release")
    assert press(box) == "red"


def test_a_first_firing_goes_on_from_the_scene_that_is_on(box):
    box.start(SHOW).act("scene", "green")
    assert press(box) == "Deep blue"


def test_a_scene_lasts_its_seconds_or_until_the_schedule_changes(box):
    box.start(SHOW.replace('scene = "12"', 'scene = "12"\nseconds = 30') + between(10, 20, "green"))
    assert (press(box), scene_of(box.wait(6)), scene_of(box.wait(2))) == ("red", "red", "green")
    assert (press(box, DOOR), scene_of(box.wait(29.9)), scene_of(box.wait(0.2))) == ("12", "12", None)


def test_prolong_moves_the_end_of_its_own_scene_only(box):
    triggers, door = box.start(SHOW).engine.layers.triggers, box.engine.show.trigger(DOOR)
    triggers.fire(door, 1, box.loop.now), triggers.prolong(door, 5, box.loop.now)
    assert box.wait(4.9) and triggers.is_on(door)
    assert box.wait(0.2) and not triggers.is_on(door)
    triggers.fire(door, None, box.loop.now), box.act("scene", "red"), triggers.prolong(door, 1, box.loop.now)
    assert scene_of(box.wait(2)) == "red"


@pytest.mark.parametrize(
    ("edited", "levels"),
    [(SHOW.replace("#ff0000", "#800000"), [128, 0, 0]), (SCENES + ONE_PIXEL, [0, 0, 0])],
    ids=["edited", "removed"],
)
def test_a_firing_that_waits_for_its_start_follows_a_reload(box, edited, levels):
    box.start(SHOW).send(1, bytes(3)).engine.layers.triggers.tell_others = lambda firing: None
    assert press(box) is None
    assert box.load(edited).wait(0.1).levels == levels


def test_a_list_that_a_reload_has_shortened_starts_anew(box):
    box.start(SHOW)
    assert [press(box) for _ in range(3)] == STEPS[:3]
    assert press(box.load(SHOW.replace(', "Deep blue", "release"', ""))) == "red"


@pytest.fixture
def site(monkeypatch):
    return TriggerSite(monkeypatch)


def test_all_boxes_start_once_and_at_the_same_instant_however_long_the_way(site):
    site.way_s = lambda sender, box: 0.04 if box is site.boxes[2] else 0.001
    start = site.now + 0.05
    site.boxes[0].fire()
    assert site.wait(10).scenes == ["red"] * 3
    assert [box.starts for box in site.boxes] == [[pytest.approx(start, abs=1e-5)]] * 3


def test_late_news_starts_a_recording_at_the_place_of_the_others(site):
    site.way_s = lambda sender, box: 0.3
    site.boxes[0].fire(), site.wait(1)
    first, *others = (box.scenes.choice for box in site.boxes)
    assert all(c.is_in_step and abs(c.chosen_at - first.chosen_at) < 1e-5 for c in others)


@pytest.mark.parametrize("ahead_s", [-86400, -1.5, -0.1, 1.5, 86400])
def test_clocks_that_are_apart_cost_only_the_time_on_the_way(site, ahead_s):
    site.boxes[1].ahead_s = ahead_s
    site.boxes[0].fire(seconds=5)
    assert site.wait(4.9).boxes[1].starts == [pytest.approx(site.boxes[0].starts[0], abs=0.0011)]
    assert (site.scenes, site.wait(0.2).scenes) == (["red"] * 3, [None] * 3)
    for box, expected in zip(site.boxes[::-1], ("green", "Deep blue", None), strict=True):
        box.fire()
        assert site.wait(0.3).scenes == [expected] * 3


def test_the_repeats_make_up_for_two_lost_datagrams_before_the_start(site):
    site.way_s = lambda sender, box: 0.001 if site.sent > 2 else None
    site.boxes[0].fire()
    assert site.wait(0.0501).scenes == ["red"] * 3


@pytest.mark.parametrize("pause_s", [0.03, 0.1, 0.3, 2])
@pytest.mark.parametrize("apart_s", [0, 0.0004, 0.005, 0.1])
def test_a_cue_that_a_desk_sends_to_every_box_steps_once(site, pause_s, apart_s):
    """Also where the next cue is out before the last box has had this one."""
    for cue, (n, box) in itertools.product(range(7), enumerate(site.boxes)):
        site.call_at(site.now + cue * pause_s + n * apart_s, box.fire)
    assert site.wait(7 * pause_s + 1).scenes == [STEPS[6 % 4]] * 3
    assert len({round(box.scenes.choice.chosen_at, 4) for box in site.boxes}) == 1


@pytest.mark.parametrize("way_s", [0.001, 0.03])
@pytest.mark.parametrize(("cues", "expected"), [("rt", "red"), ("ts", "12"), ("td", "12"), ("dt", "red")])
def test_two_cues_in_a_row_keep_their_order_on_every_box(site, cues, expected, way_s):
    site.way_s = lambda sender, box: way_s
    for box in site.boxes[::-1]:
        box.ahead_s = -0.01 * site.boxes.index(box)
    for box in site.boxes:
        actions = {
            "r": (box.choose, None),
            "s": (box.choose, "12"),
            "t": (box.fire, "cycle"),
            "d": (box.fire, DOOR),
        }
        for act, name in map(actions.get, cues):
            act(name)
        site.wait(0.005)
    assert site.wait(5).scenes == [expected] * 3


def test_fast_firings_each_count_though_their_news_overtakes(site):
    ways_s = itertools.cycle([0.2, 0.001, 0.09, 0.03, 0.001])
    site.way_s = lambda sender, box: next(ways_s)
    for _ in range(22):
        site.boxes[0].fire(), site.wait(0.02)
    assert site.wait(1).scenes == [STEPS[21 % 4]] * 3


def test_a_box_that_has_restarted_joins_in_step_and_knows_the_next_step(site):
    first, second, _ = site.boxes
    first.fire(), site.wait(1), first.fire(seconds=100), site.wait(60), first.restart()
    assert site.wait(3.1).scenes == ["green"] * 3
    assert first.scenes.choice.chosen_at == pytest.approx(second.scenes.choice.chosen_at, abs=1e-5, rel=0)
    assert first.scenes.choice.ends_at == pytest.approx(second.scenes.choice.ends_at, abs=1e-5)
    first.fire()
    assert site.wait(0.1).scenes == ["Deep blue"] * 3


def test_a_box_that_gets_the_right_time_after_it_has_joined_stays_in_step(site):
    first, second, _ = site.boxes
    random.seed(1)  # of the reminders
    first.fire(), site.wait(60), second.restart()
    second.ahead_s = -3600
    assert site.wait(3.1).scenes == ["red"] * 3
    second.ahead_s = 0
    assert abs(site.wait(10).boxes[1].scenes.choice.chosen_at - first.scenes.choice.chosen_at) < 0.003


def test_the_others_follow_a_box_that_fires_as_soon_as_it_has_restarted_with_an_old_clock(site):
    for _ in range(3):
        site.boxes[1].fire(), site.wait(2)
    site.boxes[0].restart()
    site.boxes[0].ahead_s = -3600
    site.boxes[0].fire()
    assert (site.wait(0.1).scenes, site.wait(10).scenes) == (["red"] * 3, ["red"] * 3)


@pytest.mark.parametrize("missed", [1, 3])
def test_a_box_that_was_cut_off_catches_up_and_brings_nothing_old_back(site, missed):
    site.boxes[2].fire(), site.wait(2), site.cut_off(site.boxes[2])
    for _ in range(missed):
        site.boxes[0].fire(), site.wait(2)
    assert site.scenes[2] == "red"
    site.cut_off(None)
    assert site.wait(3.1).scenes == [STEPS[missed]] * 3


def test_a_reminder_undoes_nothing_that_a_person_has_chosen_since(site):
    first, second, third = site.boxes
    first.fire(), site.wait(5), second.choose(None), third.restart(), third.choose("12")
    assert site.wait(10).scenes == ["red", None, "12"]


def test_one_box_reminds_for_all_and_only_while_the_scene_is_on(site):
    site.boxes[0].fire(seconds=60)
    assert 5 + 60 // 3 <= site.wait(60).sent <= 5 + 60 // 2 + 2
    assert (site.wait(1).sent, []) == (site.wait(60).sent, site.timers)


@pytest.mark.parametrize("held_s", [None, 1])
def test_a_sensor_holds_and_ends_the_scene_on_every_box(site, held_s):
    ways_s = itertools.cycle([0.3, 0.001, 0.001])
    site.way_s = lambda sender, box: next(ways_s)
    sensor = site.boxes[0]
    sensor.fire(DOOR, held_s), sensor.prolong(DOOR, math.inf), site.wait(20)
    sensor.prolong(DOOR, 60), site.wait(0.1), sensor.prolong(DOOR, 5)
    assert (site.wait(4.99).scenes, site.wait(0.02).scenes) == (["12"] * 3, [None] * 3)


def test_a_sensor_ends_its_scene_elsewhere_though_its_own_box_shows_another(site):
    sensor = site.boxes[0]
    sensor.fire(DOOR), site.wait(1), sensor.choose("red"), sensor.prolong(DOOR, 5)
    assert site.wait(6).scenes == ["red", None, None]


def test_a_box_that_has_missed_a_prolong_comes_back_on(site):
    site.boxes[0].fire(DOOR, 2), site.wait(1), site.cut_off(site.boxes[1]), site.boxes[0].prolong(DOOR, 60)
    assert site.wait(2).scenes == ["12", None, "12"]
    site.cut_off(None)
    assert site.wait(3.1).scenes == ["12"] * 3


@pytest.mark.parametrize("seed", range(20))
def test_after_any_evening_on_a_bad_network_all_boxes_agree(site, seed):
    dice = random.Random(seed)
    random.seed(seed)  # of the reminders
    site.way_s = lambda sender, box: None if dice.random() < 0.4 else dice.random() ** 4 * 0.2
    for box in site.boxes:
        box.ahead_s = dice.choice([0, 0, -0.01, 5, -4000])
    for _ in range(30):
        if dice.random() < 0.1:
            dice.choice(site.boxes).restart()
        name = dice.choice(["cycle", "cycle", DOOR])
        for box in dice.sample(site.boxes, dice.choice([1, 1, 3])):
            box.fire(name), site.wait(dice.random() * 0.01)
        site.wait(dice.choice([0.01, 0.1, 0.5, 3]))
    site.cut_off(None)
    site.wait(7)
    firings = {box.triggers.in_force(site.now)[:4] for box in site.boxes}
    assert (len(set(site.scenes)), len(firings)) == (1, 1)
