"""A wire, the chip, the watcher and the real engine, on a clock that is moved by hand."""

import pytest

from bridge.box.gpio import Input, header_chip
from bridge.control.pins.watcher import Watcher
from bridge.support.log import listening
from tests.helpers.engine import EngineBox
from tests.helpers.gpio import HIGH, LOW, OPEN, Chips, trigger
from tests.helpers.pi import made_up
from tests.helpers.shows import ONE_PIXEL, scene

SCENES = ONE_PIXEL + "".join(
    scene(name, f'colour = "{colour}"; fade_seconds = 0')
    for name, colour in (("red", "#ff0000"), ("blue", "#0000ff"))
)
BUTTON = trigger("wall", '["red", "blue", "release"]', "gpio = 17")
SENSOR = trigger("hall", '["red", "blue"]', 'gpio = 17; kind = "sensor"; seconds = 30')


class Bench(EngineBox):
    def __init__(self, folder, monkeypatch):
        super().__init__(folder, monkeypatch)
        self.chip, readers = Chips(folder, monkeypatch).add(0, "pinctrl-bcm2711"), {}
        self.loop.add_reader, self.chip.on_edge = readers.__setitem__, lambda fd: readers[fd]()
        self.told, self.problems = [], []

    def watch(self, triggers, level=OPEN):
        self.start(SCENES + triggers).chip.wire(17, level)
        self.engine.layers.triggers.tell_others = lambda firing: self.told.append((self.seconds, firing))
        first = self.engine.show.triggers[0]
        pin = Input(header_chip(made_up(self.folder, 4, {})), 17, first.kind == "button")
        self.watcher = Watcher(first, pin, self.engine, lambda: self.problems.append(self.watcher.problem))
        self.engine.observers.append(self.watcher.notice_scene)
        return self.wait(1)

    def hold(self, level, seconds):
        """Returns the scene that is then on."""
        self.chip.wire(17, level)
        return self.wait(seconds).scene

    def press(self, down_s=0.2, up_s=0.5):
        self.hold(LOW, down_s)
        return self.hold(OPEN, up_s)

    @property
    def scene(self):
        return self.engine.layers.scene.scene and self.engine.layers.scene.scene.name


@pytest.fixture
def bench(tmp_path, monkeypatch):
    bench = Bench(tmp_path, monkeypatch)
    yield bench
    bench.watcher.close()
    bench.close()
    assert bench.chip.holders == {}


def test_a_button_fires_at_the_press_and_each_press_takes_the_next_scene(bench):
    assert bench.watch(BUTTON).hold(LOW, 0.1) == "red"
    assert bench.levels == [255, 0, 0]
    assert bench.hold(OPEN, 1) == "red"
    assert [bench.press() for _ in range(3)] == ["blue", None, "red"]


@pytest.mark.parametrize(("kind", "rest", "active"), [("button", OPEN, LOW), ("sensor", LOW, HIGH)])
def test_the_history_names_the_pin(bench, kind, rest, active):
    bench.watch(trigger("bell", '"red"', f'gpio = 17; seconds = 5; kind = "{kind}"'), rest)
    with listening((told := []).append):
        bench.hold(active, 4)
    actions = [each.text for each in told if each.code == "action"]
    assert actions == [f'By the {kind} on GPIO 17: trigger, name = "bell".']


def test_a_button_with_seconds_counts_them_from_the_press(bench):
    bench.watch(trigger("bell", '"red"', "gpio = 17; seconds = 5"))
    assert (bench.hold(LOW, 4.9), bench.wait(0.3).scene) == ("red", None)


def test_a_button_that_is_down_at_the_start_fires_only_at_its_next_press(bench):
    assert (bench.watch(BUTTON, LOW).scene, bench.hold(OPEN, 1), bench.press()) == (None, None, "red")


@pytest.mark.parametrize("bounce_s", [0.001, 0.015, 0.04])
def test_a_press_that_bounces_at_both_ends_is_one(bench, bounce_s):
    bench.watch(BUTTON)
    for level in (LOW, OPEN):
        for _ in range(4):
            bench.press(bounce_s, bounce_s)
        bench.hold(level, 0.5 if level is LOW else 1)
        bench.hold(OPEN, 0)
    assert (len(bench.told), bench.problems) == (1, [])


def test_a_spike_is_no_press_and_quick_presses_all_count(bench):
    assert bench.watch(BUTTON).press(0.01) is None
    for _ in range(20):
        bench.press(0.08, 0.08)
    assert (len(bench.told), bench.problems) == (20, [])


def test_a_chattering_button_is_ignored_and_named_once_and_works_when_it_is_still(bench):
    bench.watch(BUTTON)
    for _ in range(2000):
        bench.press(0.06, 0.06)
    fired, (problem,) = len(bench.told), bench.problems
    assert fired < 30 and '"wall" on GPIO 17 (pin 11)' in problem.text and "ignored" in problem.text
    bench.wait(5).press()
    assert len(bench.told) == fired + 1
    assert bench.wait(60).problems == [problem, None]


@pytest.mark.parametrize(
    ("text", "level", "after_s", "words"),
    [(BUTTON, LOW, 30, "down for over 30 s"), (SENSOR, HIGH, 6 * 3600, "high for over 6 hours")],
    ids=["button", "sensor"],
)
def test_a_stuck_pin_is_named_until_it_comes_free(bench, text, level, after_s, words):
    bench.watch(text, level).loop.now += after_s - 3
    assert bench.wait(1).problems == []
    (problem,) = bench.wait(2).problems
    bench.hold(OPEN, 1)
    assert words in problem.text and bench.problems == [problem, None]


def test_a_sensor_holds_while_it_is_high_and_for_its_seconds_after(bench):
    assert (bench.watch(SENSOR).scene, bench.hold(HIGH, 0.1)) == (None, "red")
    with bench.watching() as frames:
        bench.wait(300)
        bench.hold(LOW, 29.9)
    assert (set(frames), bench.wait(0.3).scene) == ({b"\xff\0\0"}, None)


def test_new_motion_prolongs_and_neither_starts_again_nor_steps(bench):
    bench.watch(SENSOR)
    for _ in range(5):
        assert (bench.hold(HIGH, 2), bench.hold(LOW, 25)) == ("red", "red")
    assert len({firing.starts_at for _, firing in bench.told}) == 1
    assert (bench.wait(6).scene, bench.hold(HIGH, 1)) == (None, "blue")


def test_a_sensor_without_seconds_that_is_high_at_the_start(bench):
    bench.watch(trigger("door", '"red"', 'gpio = 17; kind = "sensor"'), HIGH)
    assert (bench.wait(100).scene, bench.hold(LOW, 0.2)) == ("red", None)
    assert all(firing.seconds for _, firing in bench.told)


def test_the_other_boxes_are_always_told_an_end_and_may_miss_two_renewals(bench):
    bench.watch(SENSOR.replace("30", "0.1"), HIGH).wait(100)
    assert len(bench.told) < 40 and max(firing.seconds for _, firing in bench.told) <= 10.1
    assert all(
        at + firing.seconds > later
        for (at, firing), (later, _) in zip(bench.told, bench.told[3:], strict=False)
    )


@pytest.mark.parametrize(("action", "left"), [(("release",), None), (("scene", "blue"), "blue")])
def test_a_person_wins_until_new_motion(bench, action, left):
    bench.watch(SENSOR.replace('["red", "blue"]', '"red"'), HIGH).act(*action)
    assert (bench.wait(100).scene, bench.hold(LOW, 100), bench.hold(HIGH, 1)) == (left, left, "red")


def test_a_sensors_scene_comes_back_when_another_has_run_out(bench):
    bench.watch(SENSOR.replace('["red", "blue"]', '"red"'), HIGH).act("scene", "blue", seconds=0.5)
    assert (bench.wait(0.4).scene, bench.wait(0.2).scene, bench.wait(100).scene) == ("blue", "red", "red")


def test_a_chattering_sensor_lets_its_scene_end_and_holds_again_once_it_is_steady(bench):
    bench.watch(SENSOR)
    for _ in range(1000):
        bench.hold(HIGH, 0.03)
        bench.hold(LOW, 0.03)
    assert (bench.scene, len(bench.problems)) == (None, 1) and len(bench.told) < 60
    assert (bench.hold(HIGH, 4), bench.wait(2).scene) == (None, "blue")
