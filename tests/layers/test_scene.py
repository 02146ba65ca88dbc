import pytest

from bridge.layers.looks import scene_channels
from bridge.layers.remembered import Remembered
from bridge.render.colour.renderer import renderer_for
from bridge.show.schedule import Scene
from tests.helpers.engine import between
from tests.helpers.shows import ONE_PIXEL, TWO_LAMPS, fixture, load, scene, string

HALFWAY_K = 2 / (1 / 2700 + 1 / 6500)


@pytest.mark.parametrize("extras", ["", "bits = 16", "dimmer = true", "gamma = 2.2"])
@pytest.mark.parametrize("mode", ["rgbww", "ww", "cct", "rgb+cct"])
@pytest.mark.parametrize(
    ("kelvin", "whites"), [(2700, (255, 0)), (2000, (255, 0)), (6500, (0, 255)), (HALFWAY_K, (127.5, 127.5))]
)
def test_a_temperature_lights_the_same_whites_in_every_mode(mode, extras, kelvin, whites):
    (output,) = load(string("ws2805", f'pixels = 1; order = "rgbwc"; mode = "{mode}"; {extras}')).outputs
    levels = renderer_for(output).render(scene_channels(Scene("", kelvin=kelvin))(output.fixtures[0]))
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
    assert list(scene_channels(scene)(lamp)) == pytest.approx(expected * 2, abs=1)


def test_a_warm_white_from_three_colours_is_orange():
    red, green, blue = scene_channels(Scene("", kelvin=2700))(
        load(string("ws2801", "pixels = 1")).fixtures[0]
    )
    assert 255 == red > green > blue


def test_fixtures_share_a_colour_only_where_it_takes_the_same_channels():
    others = ["pixels = 2; dimmer = true", "pixels = 1; bits = 16", "pixels = 1; warm_kelvin = 2000"]
    text = string("ws2805", "pixels = 1") + "".join(map(fixture, others))
    first, longer, finer, warmer = map(scene_channels(Scene("", kelvin=2700)), load(text).fixtures)
    assert (list(first), longer) == ([0, 0, 0, 255, 0], b"\xff" + first * 2)
    assert list(finer) == [0] * 6 + [255, 255, 0, 0]
    assert warmer[4] > 0


def test_a_scene_touches_only_its_fixtures_and_their_mirrors(box):
    mirror = string("ws2801", 'name = "M"; mirror = "B"', bus=1)
    box.start(scene("part", 'colour = "#000900"; fixtures = ["b"]; fade_seconds = 0') + TWO_LAMPS + mirror)
    box.send(1, b"abc").act("scene", "part")
    assert (box.levels, box.strings[1].levels) == ([*b"abc", 0, 9, 0], b"\0\x09\0")


def test_a_scene_for_some_seconds_gives_the_console_back(box):
    box.start(scene("red", 'colour = "#c80000"; fade_seconds = 0') + ONE_PIXEL).send(1, b"abc")
    box.act("scene", "red", seconds=10)
    assert (box.wait(9.99).levels, box.wait(0.02).levels) == ([200, 0, 0], [*b"abc"])


def test_a_scene_follows_its_edits_keeps_the_sliders_level_and_ends_with_its_table(box):
    box.start(scene("own", 'colour = "#c80000"') + ONE_PIXEL).act("scene", "own", level=0.5)
    assert box.wait(1).levels == [100, 0, 0]
    assert box.load(scene("own", 'colour = "#0000c8"') + ONE_PIXEL).wait(1).levels == [0, 0, 100]
    assert (box.load(ONE_PIXEL).wait(1).levels, box.status()["playback"]["scene"]) == ([0, 0, 0], None)


def test_a_colour_of_ones_own_outlasts_a_reload(box):
    box.start(ONE_PIXEL).act("scene", colour="#010203")
    assert box.load(TWO_LAMPS).wait(1).levels == [1, 2, 3] * 2


EVENING = scene("red", 'colour = "#c80000"; fade_seconds = 0') + scene(
    "blue", 'colour = "#0000c8"; fade_seconds = 0'
)


@pytest.mark.parametrize(("until_next", "later"), [(True, [200, 0, 0]), (False, [0, 0, 200])])
def test_until_next_ends_it_when_the_schedule_changes(box, until_next, later):
    box.start(EVENING + between(60, 600, "red") + ONE_PIXEL).act("scene", "blue", until_next=until_next)
    assert (box.wait(56.9).levels, box.wait(0.2).levels) == ([0, 0, 200], later)


def test_and_follows_an_edit_of_the_schedule_and_a_step_of_the_clock(box):
    box.start(EVENING + between(60, 600, "red") + ONE_PIXEL).act("scene", "blue", until_next=True)
    assert box.load(EVENING + between(300, 600, "red") + ONE_PIXEL).wait(100).levels == [0, 0, 200]
    box.wall_ahead_s += 250
    assert box.wait(1).levels == [200, 0, 0]


def test_but_not_at_each_repeat_of_an_entry(box):
    chime = between(1, 100, "red", 'every = "10s"; scene_seconds = 1')
    box.start(EVENING + chime + between(0, 600, "red") + ONE_PIXEL).act("scene", "blue", until_next=True)
    assert (box.wait(96.9).levels, box.wait(0.2).levels) == ([0, 0, 200], [200, 0, 0])


def restart(box, text):
    kept = Remembered.of(box.engine.layers, box.loop.now)
    box.close()
    box.engine = None
    return box.load(text, kept)


def test_nor_when_the_clock_is_set_past_a_change_that_came_before_the_choice(box):
    """A Pi starts with the time at which it last ran, and somebody is at the switch before the time server answers."""
    text = EVENING + between(60, 600, "red") + between(600, 900, "red") + ONE_PIXEL
    box.start(text).act("scene", "blue", until_next=True)
    box.wall_ahead_s += 300
    assert box.wait(2).levels == [0, 0, 200]
    assert (restart(box, text).wait(294).levels, box.wait(2).levels) == ([0, 0, 200], [200, 0, 0])


@pytest.mark.parametrize(("off_for_s", "expected"), [(400, [0, 0, 200]), (700, [200, 0, 0])])
def test_a_remembered_choice_keeps_its_time_when_the_clock_is_set(box, off_for_s, expected):
    text = EVENING + between(0, 600, "red") + between(600, 900, "red") + ONE_PIXEL
    box.start(text).act("scene", "blue", until_next=True)
    box.wall_ahead_s -= 1000
    assert restart(box, text).wait(3).levels == [0, 0, 200]
    box.wall_ahead_s += 1000 + off_for_s
    assert box.wait(2).levels == expected


@pytest.mark.parametrize(("is_there", "expected"), [(True, b"xyz"), (False, b"abc")])
def test_a_remembered_recording_hides_the_console_while_its_file_opens(box, is_there, expected):
    box.write("film.fseq", b"xyz")
    text = scene("film", 'play = "film.fseq"') + ONE_PIXEL
    box.start(text).act("scene", "film")
    if not is_there:
        (box.folder / "film.fseq").write_bytes(b"damaged")
    box.open_s = 1
    with box.watching() as frames:
        restart(box, text).send(1, b"abc").wait(0.9)
    assert set(frames[1:]) == {bytes(3)}
    assert bytes(box.wait(0.2 if is_there else 2).levels) == expected
