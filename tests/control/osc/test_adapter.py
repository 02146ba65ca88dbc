"""From python-osc's datagrams to the light, on a clock that is moved by hand."""

import contextlib
import math
import time

import pytest

from bridge.control.osc.adapter import Adapter
from bridge.protocols.route import Route
from bridge.support.threads import at_once
from tests.helpers.engine import EngineBox, between
from tests.helpers.osc import SITE, bundle, fired, load_as, message

RED, GREEN, BLUE, GREY, DARK = [255, 0, 0], [0, 255, 0], [0, 0, 255], [12, 12, 12], [0, 0, 0]


class OscBox(EngineBox):
    def receive(self, datagram, interface=1):
        at_once(self.adapter.receive(datagram, Route("192.0.2.9", interface, 50000)))
        return self

    def osc(self, path, *values):
        return self.receive(message(f"/pixelbridge/{path}", *values)).wait(0.1)

    def problem(self, code="bad_message"):
        return " ".join(p["text"] for p in self.status()["problems"] if p["code"] == code)


@pytest.fixture
def box(tmp_path, monkeypatch):
    with contextlib.closing(OscBox(tmp_path, monkeypatch)) as box:
        load_as(box, "left").wait(3).send(1, DARK)
        box.adapter = Adapter(box.engine, lambda firing: None)
        yield box


@pytest.mark.parametrize(
    ("path", "values", "levels"),
    [
        *(
            ("scene/red", press, RED)
            for press in ([], [1], [1.0], [127], [True], [None], ["1"], ["1,0"], ["On"])
        ),
        *(("scene/red", release, DARK) for release in ([0], [0.0], [False], ["0"], ["0,0"], ["off"])),
        *((path, [], BLUE) for path in ("scene/Deep blue", "scene/deep_blue", "SCENE/DEEP_BLUE/")),
        ("scene", ["deep blue"], BLUE),
        ("scene", ["red", 1], RED),
        ("scene", ["red", 0], DARK),
        *(("scene", [name], GREY) for name in (12, 12.0, "12")),
        ("trigger/front_door", [1], GREY),
        ("trigger/front_door", [0], DARK),
        ("trigger", ["Cycle"], RED),
        ("colour", ["#ff8000"], [255, 128, 0]),
        ("color", [1, 0.2, 0.0], [255, 51, 0]),
        ("colour", [(0x102030FF, "r")], [16, 32, 48]),
        *(("kelvin", [kelvin], [255, 255, 255]) for kelvin in (6500, "6500K")),
    ],
)
def test_what_chooses_a_look(box, path, values, levels):
    assert (box.osc(path, *values).wait(1).levels, box.problem()) == (levels, "")


@pytest.mark.parametrize("level", [0.2, (0.2, "d"), "0.2", "0,2", "20 %"])
def test_dim(box, level):
    assert box.osc("scene/red").osc("dim", level).levels == [51, 0, 0]
    assert box.status()["light"]["dimmer"] == 0.2


def test_dim_may_fade(box):
    assert box.osc("scene/red").osc("dim", 0, 2).wait(0.9).levels[0] == pytest.approx(128, abs=4)


@pytest.mark.parametrize(
    ("on", "off"), [([1], [0]), ([], [False]), (["1"], ["off"]), (["left lamp"], ["left lamp", 0])]
)
def test_blackout_is_a_switch(box, on, off):
    assert box.osc("scene/red").osc("blackout", *on).levels == DARK
    assert box.osc("blackout", *off).levels == RED


def test_a_fixture_of_another_box_is_no_fault(box):
    box.osc("scene/red").osc("blackout/right_lamp").osc("identify/far*")
    assert (box.levels, box.problem()) == (RED, "")
    assert box.osc("blackout/l*", 1).levels == DARK


def test_identify_and_release_act_at_the_press_only(box):
    box.osc("scene/red").osc("identify", 1).osc("identify", 0).osc("release", 0)
    assert box.engine.layers.identify.overrides
    assert box.osc("release", 1).wait(1).levels == DARK and not box.engine.layers.identify.overrides


def test_a_scene_outlasts_a_change_of_the_schedule(box):
    load_as(box, "left", SITE + '[place]\ntimezone = "UTC"\n' + between(10, 20, "green"))
    assert box.osc("scene/red").wait(30).levels == RED


@pytest.mark.parametrize(
    ("path", "values", "words"),
    [
        ("scene/rde", [], 'There is no scene "rde". The show has red, green, Deep blue, 12 and black.'),
        ("scene", [1], "Name a scene"),
        ("trigger/x", [], 'There is no trigger "x". The show has cycle and Front door.'),
        ("blackout/roof", [], 'no fixture or output "roof"'),
        ("scene/red", ["soon"], 'Send 1, 0 or no argument, not "soon".'),
        ("scene/red", [math.nan], "not nan"),
        ("scene/red", [b"blob"], 'the type "b"'),
        ("dim", [], "Send a level from 0 to 1."),
        *(
            ("dim", [level], "Send a level from 0 to 1, not")
            for level in (50, -1, math.nan, math.inf, "half")
        ),
        ("dim", [0, -1], "a fade in seconds from 0 to 3600"),
        ("dim/0.5", [], "Send a value as an argument."),
        ("colour", ["red"], 'such as "#ff8000"'),
        ("colour", [255, 0, 0], "from 0 to 1, not 255"),
        ("kelvin", [0], "from 1000 to 15000"),
        ("dimmer", [1], "After /pixelbridge/ comes blackout, colour, dim,"),
        ("fired", ["right"], "not in the form that boxes send"),
    ],
)
def test_a_wrong_message_changes_nothing_and_shows_for_a_minute(box, path, values, words):
    assert box.osc("scene/green").osc(path, *values).levels == GREEN
    assert words in box.problem() and f"/pixelbridge/{path} from 192.0.2.9" in box.problem()
    assert box.wait(60).problem() == ""


def test_a_damaged_datagram_shows_if_it_was_meant_for_us(box):
    assert "plain text" in box.receive(b"/pixelbridge/scene/red").problem()


def test_what_is_shown_of_a_message_is_short_and_printable(box):
    text = box.osc("scene/\x1b[2J\n" + "x" * 4000).problem()
    assert text.isprintable() and 0 < len(text) < 400


def test_other_programs_are_no_fault(box):
    others = (
        message("/0/dmx/0", 0.5),
        message("/pixelbridge2/dim", 0),
        message("/cue/name", "/pixelbridge/", b"blob"),
    )
    for datagram in (*others, b"", b"\xff" * 9000, bundle(*others, message("/pixelbridge/scene/red"))):
        box.receive(datagram)
    assert (box.wait(0.1).levels, box.problem()) == (RED, "")


def test_a_wrong_message_costs_no_other_of_its_bundle(box):
    paths = "release", "scene/red", "scene/rde"
    assert box.receive(bundle(*(message(f"/pixelbridge/{path}") for path in paths))).wait(0.1).levels == RED


def test_a_fader_that_streams_makes_50_frames_a_second_and_ends_on_its_last_value(box):
    box.osc("scene/red")
    with box.watching() as frames:
        for n in range(1000, 0, -1):
            box.receive(message("/pixelbridge/dim", 0.2 + n / 1250 - 0.0008)).wait(0.001)
    assert 40 <= len(set(frames)) <= 52 and box.wait(0.1).levels == [51, 0, 0]


def test_a_broadcast_that_comes_on_two_interfaces_steps_once(box):
    cue = message("/pixelbridge/trigger/cycle")
    assert box.receive(cue, 1).receive(cue, 2).wait(0.05).levels == RED
    assert box.receive(cue, 1).receive(cue, 2).wait(0.05).levels == GREEN


@pytest.mark.parametrize(("node", "levels"), [("right", GREEN), ("left", DARK), ("stranger", DARK)])
def test_only_the_other_boxes_of_the_show_are_believed(box, node, levels):
    box.receive(fired(node, "cycle", step=1, starts_at=time.time())).wait(0.1)
    assert (box.levels, box.problem(), box.problem("clock")) == (levels, "", "")


@pytest.mark.parametrize(("name", "step"), [("gone", 0), ("cycle", 4)])
def test_a_box_with_another_file_is_named(box, name, step):
    assert '"right" has another show file' in box.receive(fired("right", name, step)).problem()


@pytest.mark.parametrize(
    "keys",
    [{"step": -1}, {"number": 2**40}, {"starts_at": math.nan}, {"age_s": -60.0}, {"seconds": math.nan}],
)
def test_news_that_no_box_would_send(box, keys):
    assert box.receive(fired("right", "cycle", **keys)).wait(0.1).levels == DARK
    assert "not in the form that boxes send" in box.problem()


def test_a_clock_that_is_off_is_named_and_the_trigger_works(box):
    assert box.receive(fired("right", "cycle", starts_at=time.time() + 3600)).wait(0.1).levels == RED
    assert '"right" is 3600 s ahead' in box.problem("clock")
