import pytest

from tests.helpers.engine import between
from tests.helpers.shows import TWO_LAMPS, scene, string

SCENES = scene("red", 'colour = "#c80000"; fade_seconds = 2') + scene(
    "blue", 'colour = "#0000c8"; fade_seconds = 2'
)
SUNRISE = scene("sun", 'colour = "#f00000"; fade_seconds = 60') + between(4, 600, "sun")


def about(*levels):
    """A fade moves on every 20 ms."""
    return pytest.approx(levels, abs=2)


def test_the_first_look_comes_at_once_and_a_change_cross_fades(box):
    box.load(SCENES + between(0, 5, "red") + between(5, 8, "blue") + TWO_LAMPS).wait(3)
    assert box.strings[0].frames == [bytes([200, 0, 0] * 2)]
    assert box.wait(2.5).levels[:3] == about(150, 0, 50)
    assert box.wait(0.5).levels[:3] == about(100, 0, 100)
    assert box.wait(1.1).levels[:3] == [0, 0, 200]
    assert box.wait(1.9).levels[:3] == about(0, 0, 100)
    box.wait(1.1)
    with box.watching() as frames:
        box.wait(5)
    assert frames == [bytes(6)]


def test_a_console_takes_its_universe_at_once_even_in_a_fade(box):
    box.start(SCENES + between(3, 60, "red") + TWO_LAMPS).wait(0.98).send(1, [10, 10, 10])
    assert (box.levels[:3], box.levels[3:]) == ([10, 10, 10], about(100, 0, 0))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('name = "B"', 'name = "B"\nreverse = true'),
        ('name = "A"', 'name = "C"'),
        ('name = "A"', 'name = "A"\nuniverse = 7\naddress = 100'),
        ('name = "A"\npixels = 1', 'name = "A"\npixels = 3'),
        ('until = "12:10:00"', 'until = "13:00"'),
    ],
)
def test_a_slow_fade_goes_on_through_a_reload(box, old, new):
    box.start(SUNRISE + TWO_LAMPS).wait(16)
    assert box.load((SUNRISE + TWO_LAMPS).replace(old, new)).levels[:3] == about(60, 0, 0)
    assert box.wait(15).levels[:3] == about(120, 0, 0)


def test_a_quick_scene_on_one_fixture_leaves_the_slow_fade_of_another(box):
    box.start(SUNRISE + scene("work", 'fixtures = ["B"]; fade_seconds = 0') + TWO_LAMPS).wait(16)
    box.act("scene", "work")
    assert box.wait(15).levels == about(120, 0, 0, 255, 255, 255)


def test_a_scenes_fade_leaves_the_other_fixtures_playing(box):
    box.write("a.fseq", *[b"aaaaaa"] * 31, *[b"zzzzzz"] * 30)
    box.start(scene("off", 'level = 0; fixtures = ["B"]') + between(0, 60, "a.fseq") + TWO_LAMPS).act(
        "scene", "off"
    )
    assert box.wait(0.15).levels[:3] == [*b"zzz"]


def channels(box):
    return list(box.engine.lines["/dev/spidev0.0"].worker.latest[1])


def test_sixteen_bits_fade_as_one_number_and_a_white_keeps_its_temperature(box):
    box.start(
        scene("off", "level = 0; fade_seconds = 2") + string("ws2805", 'pixels = 1; mode = "cct"; bits = 16')
    )
    box.send(1, [1, 1, 255, 255]).act("scene", "off")
    assert channels(box.wait(0.5001)) == [0, 193, 255, 255]


def test_nothing_flashes_between_two_dark_looks(box):
    box.start(string("ws2801", "pixels = 1; dimmer = true")).send(1, [0, 255, 255, 255])
    with box.watching() as frames:
        box.act("scene", "black")
        box.wait(2).act("scene", release=True)
        box.wait(2)
    assert set(frames) == {bytes(3)}


def test_nor_does_it_when_only_the_dimmers_part_of_a_fixture_fades(box):
    box.start(between(0, 600, "black", "fade_seconds = 2") + string("ws2801", "pixels = 200; dimmer = true"))
    with box.send(1, [0] + [255] * 511).send(2, [255] * 512).watching() as frames:
        box.leave(2).wait(3).leave(1).wait(3)
    assert set(frames) == {bytes(600)}


def test_a_consoles_frames_carry_a_fade_along(box):
    """With steps of its own between them, a slow box would drop the console's frames for them."""
    box.start(scene("sun", 'colour = "#f00000"; fade_seconds = 2; fixtures = ["B"]') + TWO_LAMPS)
    box.send(1, [1, 1, 1]).act("scene", "sun")
    box.wait(1)
    with box.watching() as frames:
        box.send(1, [2, 2, 2]).wait(0.005).send(1, [3, 3, 3]).wait(0.005).send(1, [4, 4, 4])
    assert [frame[0] for frame in frames[1:]] == [2, 3, 4]
    assert frames[1][3] < frames[2][3] < frames[3][3]
    with box.watching() as frames:
        box.wait(0.1)
    assert len({frame[3] for frame in frames}) >= 5  # it goes on when the console pauses
