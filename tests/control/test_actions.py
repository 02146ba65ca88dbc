import pytest

from bridge.control.actions import action_of
from bridge.control.pacer import Pacer
from bridge.support.errors import UserError
from tests.helpers.engine import EngineBox, between
from tests.helpers.shows import TWO_LAMPS, scene

SHOW = (
    scene("red", 'colour = "#c80000"; fade_seconds = 0')
    + scene("party", 'effect = "rainbow"')
    + scene("film", 'play = "a.fseq"')
    + between(10, 20, "red")
    + TWO_LAMPS
)


@pytest.fixture
def box(tmp_path, monkeypatch):
    box = EngineBox(tmp_path, monkeypatch)
    yield box.start(SHOW)
    box.close()


@pytest.mark.parametrize(
    ("name", "arguments", "words"),
    [
        ("scene", {"name": "parti"}, 'Did you mean "party"'),
        ("scene", {}, "Give a scene"),
        ("scene", {"name": "film", "kelvin": 2700}, "takes no colour"),
        ("dim", {}, "level"),
        ("dim", {"level": 1.5}, "less than or equal to 1"),
        ("dim", {"level": float("nan")}, "finite"),
        ("trigger", {"name": "door"}, "The show has none"),
        ("blackout", {"target": "C"}, "no fixture"),
        ("explode", {}, "The actions are"),
    ],
)
def test_a_wrong_one_is_refused_and_changes_nothing(box, name, arguments, words):
    box.act("scene", "red")
    with pytest.raises(UserError, match=words):
        box.act(name, **arguments)
    assert box.wait(1).levels == [200, 0, 0] * 2


def test_release_ends_the_scene_and_every_override(box):
    box.send(1, b"abc").act("scene", "red")
    box.act("blackout", "A"), box.act("blackout", "B"), box.act("identify"), box.act("test")
    box.act("release")
    assert box.levels[:3] == [*b"abc"]
    assert box.act("release") == "There was nothing to release."


def test_the_light_follows_the_schedule_a_choice_a_blackout_and_a_console(box):
    def light():
        return tuple(
            map(box.status()["light"].get, ("on", "scene", "chosen", "colour", "kelvin", "blackout"))
        )

    assert light() == (False, None, False, None, None, False)
    assert box.wait(8) and light() == (True, "red", False, "#c80000", None, False)
    assert box.act("scene", kelvin=3000) and light() == (True, None, True, None, 3000, False)
    assert box.act("scene", "party") and light() == (True, "party", True, None, None, False)
    assert box.act("blackout") and light() == (False, "party", True, None, None, True)
    assert box.act("release") and box.act("scene", "black") and light()[:3] == (False, "black", True)
    assert box.act("release") and box.send(1, b"abc").wait(20) and light()[:3] == (True, None, False)


def test_a_stream_is_paced_and_its_last_values_count_in_their_order(box):
    pacer = Pacer(box.engine)
    with box.watching() as frames:
        for n in range(1000, 499, -1):
            for name, arguments in (
                ("release", {}),
                ("scene", {"name": "red"}),
                ("dim", {"level": n / 1000}),
            ):
                pacer.do(action_of(name, arguments), "a test")
            box.wait(0.001)
        box.wait(1)
    assert (len(frames) <= 28, box.levels) == (True, [100, 0, 0] * 2)


def test_and_a_refusal_stands_in_the_status_for_a_minute(box):
    Pacer(box.engine).do(action_of("scene", {"name": "\x1b[2J"}), "OSC")
    (text,) = (p["text"] for p in box.status()["problems"] if p["code"] == "bad_message")
    assert "by OSC" in text and "\x1b" not in text
    assert "bad_message" not in {p["code"] for p in box.wait(61).status()["problems"]}


def test_a_wrong_scene_does_not_take_the_place_of_a_right_one_that_waits(box):
    pacer = Pacer(box.engine)
    for name in ("party", "red", "nothing"):
        pacer.do(action_of("scene", {"name": name}), "a test")
    assert box.wait(1).levels == [200, 0, 0] * 2
