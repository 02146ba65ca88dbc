import math

import pytest

from bridge.layers.scenes import scene_channels
from bridge.layers.stage import Cast, Stage
from bridge.render.colour.renderer import renderer_for
from bridge.show.schedule import DARK, Scene
from tests.helpers.shows import fixture, load, string

RED, BLUE = Scene("red", (200, 0, 0)), Scene("blue", (0, 0, 200))
HALFWAY_K = 2 / (1 / 2700 + 1 / 6500)


@pytest.mark.parametrize("extras", ["", "bits = 16", "dimmer = true", "gamma = 2.2"])
@pytest.mark.parametrize("mode", ["rgbww", "ww", "cct", "rgb+cct"])
@pytest.mark.parametrize(
    ("kelvin", "whites"), [(2700, (255, 0)), (2000, (255, 0)), (6500, (0, 255)), (HALFWAY_K, (127.5, 127.5))]
)
def test_a_temperature_lights_the_same_whites_in_every_mode(mode, extras, kelvin, whites):
    (output,) = load(string("ws2805", f'pixels = 1; order = "rgbwc"; mode = "{mode}"; {extras}')).outputs
    levels = renderer_for(output).render(scene_channels(Scene("", kelvin=kelvin), output.fixtures[0]))
    assert tuple(levels) == pytest.approx((0, 0, 0, *whites), abs=1)


@pytest.mark.parametrize(
    ("mode", "scene", "expected"),
    [
        ("rgb", Scene("", (255, 128, 0), level=0.5), [128, 64, 0]),
        ("rgb", Scene("", kelvin=6500), [255, 255, 255]),
        ("rgb", Scene("", level=0.2), [51, 51, 51]),
        ("rgbw", Scene("", (255, 0, 0), 3000, 0.2), [51, 0, 0, 51]),
        ("rgbww", Scene("", (255, 255, 255)), [255, 255, 255, 0, 0]),
        ("ww", Scene("", (255, 0, 0)), [0, 0]),
        ("cct", Scene("", (255, 100, 100)), [100, 128]),
    ],
)
def test_colour_and_level(mode, scene, expected):
    (lamp,) = load(string("ws2805", f'pixels = 2; mode = "{mode}"')).fixtures
    assert list(scene_channels(scene, lamp)) == pytest.approx(expected * 2, abs=1)


def test_a_warm_white_from_three_colours_is_orange():
    red, green, blue = scene_channels(
        Scene("", kelvin=2700), load(string("ws2801", "pixels = 1")).fixtures[0]
    )
    assert 255 == red > green > blue


class Line:
    def __init__(self, text=None):
        text = text or string("ws2801", 'name = "A"; pixels = 1') + fixture(
            'name = "B"; pixels = 1; universe = 2'
        )
        self.cast, self.last, self.lost_at = Cast(lit_by=load(text).lit_by), None, {1: 0, 2: 0}
        self.stage = Stage(load(text).fixtures, self.cast)

    def change(self, **parts):
        numbers = {
            f"{layer}_change": self.cast.changes + 1 for layer in ("scheduled", "scene") if layer in parts
        }
        vars(self.cast).update(parts | numbers, changes=self.cast.changes + 1, fade_s=2)

    def at(self, now, console=bytes([10] * 6)):
        self.last, self.due_at = self.stage.apply(console, self.last, self.lost_at, now)
        return list(self.last)


def test_the_first_look_comes_at_once_and_a_change_cross_fades():
    line = Line()
    line.change(scheduled=RED)
    assert (line.at(0), line.due_at) == ([200, 0, 0] * 2, math.inf)
    line.change(scheduled=BLUE)
    assert [line.at(now)[:3] for now in (5, 5.5, 6, 7)] == [
        [200, 0, 0],
        [150, 0, 50],
        [100, 0, 100],
        [0, 0, 200],
    ]
    line.change(scheduled=None)
    assert [line.at(now, bytes(6))[2] for now in (8, 9, 10, 11)] == [200, 100, 0, 0]
    assert line.due_at == math.inf


def test_a_console_takes_its_universe_at_once_even_in_a_fade():
    line = Line()
    line.at(0)
    line.change(scheduled=RED)
    line.at(0)
    del line.lost_at[1]
    assert line.at(1) == [10, 10, 10, 105, 5, 5]


def test_a_scene_touches_only_its_fixtures_and_a_curfew_beats_it():
    line = Line()
    line.lost_at = {}
    line.change(scheduled=RED, scene=Scene("", (0, 9, 0), fixtures=("b",)))
    assert line.at(0) == [10, 10, 10, 0, 9, 0]
    line.change(scheduled=DARK, over_console=True)
    assert [line.at(now) for now in (1, 3)][1] == [0] * 6


def test_a_recording_gives_each_fixture_its_channels():
    line = Line()
    line.change(scheduled=b"abcdef")
    assert line.at(0) == list(b"abcdef")


def test_sixteen_bits_fade_as_one_number_and_a_white_keeps_its_temperature():
    line = Line(string("ws2805", 'pixels = 1; mode = "cct"; bits = 16'))
    line.change(scheduled=Scene("", kelvin=6500, level=257 / 65535))
    line.at(0, bytes(4))
    line.change(scheduled=DARK)
    assert [line.at(now, bytes(4)) for now in (0, 0.5)] == [[1, 1, 255, 255], [0, 193, 255, 255]]


def test_nothing_flashes_between_two_dark_looks():
    line = Line(string("ws2801", "pixels = 1; dimmer = true"))
    line.lost_at, idle = {}, bytes([0, 255, 255, 255])
    line.at(0, idle)
    line.change(scheduled=DARK, over_console=True)
    assert [line.at(now, idle)[1:] for now in (0, 1, 2)] == [[0, 0, 0]] * 3


def test_a_scenes_fade_leaves_the_other_fixtures_playing():
    line = Line()
    line.change(scheduled=b"aaaaaa")
    line.at(0)
    line.change(scene=Scene("", level=0, fixtures=("B",)))
    line.at(0)
    line.cast.scheduled = b"zzzzzz"
    assert line.at(0.1)[:3] == list(b"zzz")
