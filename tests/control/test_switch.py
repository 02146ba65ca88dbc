"""On and off, mostly as Home Assistant asks for them, on the real engine with a clock that is moved by hand."""

import json

import pytest

from bridge.control.light import light_of
from bridge.control.mqtt.commands import action_for
from bridge.control.mqtt.states import light_state
from bridge.support.errors import UserError
from tests.helpers.engine import EngineBox, between
from tests.helpers.shows import ONE_PIXEL, TWO_LAMPS, scene

RED, BLUE, WHITE, DARK = [255, 0, 0], [0, 0, 255], [255] * 3, [0] * 3
SCENES = scene("red", 'colour = "#ff0000"') + scene("blue", 'colour = "#0000ff"')
SHOW = SCENES + ONE_PIXEL
EVENINGS = between(0, 100, "red") + between(200, 300, "blue")


class Lamp(EngineBox):
    def turn(self, state, wait_s=2, **keys):
        payload = json.dumps({"state": state, **keys}).encode()
        action_for("light", payload, self.engine.show).do(self.engine, "MQTT")
        return self.wait(wait_s).levels

    @property
    def state(self):
        return json.loads(light_state(light_of(self.engine)))


@pytest.fixture
def lamp(tmp_path, monkeypatch):
    lamp = Lamp(tmp_path, monkeypatch)
    yield lamp
    lamp.close()


@pytest.mark.parametrize("schedule", ["", between(0, 100, "black")])
def test_on_with_nothing_to_show_is_a_plain_white(lamp, schedule):
    assert lamp.start(schedule + SHOW).state["state"] == "OFF"
    assert (lamp.turn("ON"), lamp.state["state"]) == (WHITE, "ON")


@pytest.mark.parametrize(
    "look",
    [{"effect": "blue"}, {"color": {"r": 255, "g": 80, "b": 0}}, {"color_temp": 3000}],
)
def test_on_brings_back_the_look_and_its_brightness(lamp, look):
    before = lamp.start(EVENINGS + SHOW).turn("ON", brightness=51, **look)
    assert max(before) == 51 and before != [51, 0, 0]
    assert (look | {"state": "ON", "brightness": 51}).items() <= lamp.state.items()
    assert (lamp.turn("OFF"), lamp.turn("OFF"), lamp.state["state"]) == (DARK, DARK, "OFF")
    assert lamp.turn("ON") == before


@pytest.mark.parametrize("settings", ["", "over_console = true"])
def test_off_hides_the_schedule_until_it_next_changes(lamp, settings):
    lamp.start(between(0, 100, "red", settings) + between(200, 300, "blue", settings) + SHOW)
    assert (lamp.turn("OFF"), lamp.turn("ON"), lamp.engine.layers.scene.choice) == (DARK, RED, None)
    lamp.turn("OFF")
    with lamp.watching() as frames:
        lamp.wait(150)
    assert {bytes(3)} == set(frames)
    assert (lamp.wait(50).levels, lamp.state["effect"]) == (BLUE, "blue")


def test_off_hides_a_console_and_a_test_and_on_gives_the_console_back(lamp):
    lamp.start(SHOW).send(1, [1, 2, 3]).act("test")
    assert lamp.turn("OFF") == DARK
    assert lamp.send(1, [4, 5, 6]).turn("ON") == [4, 5, 6]


def test_a_wall_button_lights_what_was_turned_off(lamp):
    lamp.start('[[trigger]]\nname = "wall"\nscene = "blue"\n' + EVENINGS + SHOW).turn("OFF")
    lamp.act("trigger", "wall")
    assert (lamp.wait(2).levels, lamp.state["state"]) == (BLUE, "ON")


def test_on_after_the_schedules_end_is_its_last_scene_until_the_next_entry(lamp):
    assert lamp.start(EVENINGS + SHOW).wait(110).levels == DARK
    assert (lamp.turn("ON"), lamp.wait(100).levels) == (RED, BLUE)


def test_a_scene_that_ended_by_itself_or_was_removed_does_not_come_back(lamp):
    lamp.start(SHOW).act("scene", "red", seconds=1)
    assert lamp.wait(3).turn("ON") == WHITE
    lamp.turn("ON", effect="blue"), lamp.turn("OFF")
    assert lamp.load(ONE_PIXEL).turn("ON") == WHITE


def test_on_undoes_a_blackout_and_a_dimmer_at_zero(lamp):
    lamp.start(EVENINGS + SHOW)
    lamp.act("dim", level=0.2), lamp.act("dim", level=0), lamp.act("blackout")
    assert (lamp.state["state"], lamp.turn("ON")) == ("OFF", [51, 0, 0])


def test_on_leaves_the_blackout_of_one_fixture(lamp):
    lamp.start(SCENES + TWO_LAMPS).act("blackout", "A")
    assert lamp.turn("ON", effect="red") == DARK + RED


@pytest.mark.parametrize(
    ("before", "state", "keys", "halfway", "end"),
    [
        (None, "OFF", {}, 128, 0),
        (None, "ON", {"brightness": 51}, 153, 51),
        (None, "ON", {"effect": "blue"}, 128, 0),
        ("off", "ON", {}, 128, 255),
        ("off", "ON", {"brightness": 51}, 26, 51),
        ("blackout", "ON", {}, 128, 255),
    ],
)
def test_a_transition_takes_its_time(lamp, before, state, keys, halfway, end):
    lamp.start(EVENINGS + SHOW)
    {"off": lambda: lamp.turn("OFF"), "blackout": lambda: lamp.act("blackout"), None: list}[before]()
    assert lamp.turn(state, 5, transition=10, **keys)[0] == pytest.approx(halfway, abs=2)
    assert lamp.wait(5.1).levels[0] == end


def test_an_unknown_effect_changes_nothing(lamp):
    lamp.start(EVENINGS + SHOW)
    with pytest.raises(UserError, match='no scene "bleu"'):
        lamp.turn("ON", effect="bleu", brightness=1)
    assert lamp.wait(2).levels == RED


def test_what_one_way_in_has_turned_off_another_brings_back(lamp):
    lamp.start(EVENINGS + SHOW).turn("ON", effect="blue")
    assert (lamp.act("light", on=False), lamp.wait(2).levels) == ("The light is off.", DARK)
    assert lamp.turn("ON") == BLUE


def test_the_default_white_is_only_for_want_of_a_look(lamp):
    lamp.start(SHOW).act("light", on=True, default_kelvin=3000)
    assert lamp.state["color_temp"] == 3000
    lamp.act("scene", "blue"), lamp.act("light", on=False), lamp.act("light", on=True, default_kelvin=3000)
    assert lamp.wait(2).levels == BLUE


def test_on_says_why_a_dark_curfew_stays_dark(lamp):
    lamp.start(between(0, 100, "black", "over_console = true") + SHOW)
    assert "The schedule wins" in lamp.act("light", on=True)
    assert lamp.wait(2).levels == DARK


def test_on_right_after_the_start_does_not_wait_for_a_console(lamp):
    assert lamp.load(SHOW).turn("ON", wait_s=5) == WHITE
