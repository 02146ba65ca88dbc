"""Edits that change what a fixture's channels mean."""

import pytest

from tests.helpers import packets
from tests.helpers.engine import between
from tests.helpers.shows import TWO_LAMPS, fixture, lines, scene, string


def lamp(settings="", name="A", bus=0):
    return string("ws2801", f'name = "{name}"; pixels = 1; {settings}', bus=bus)


@pytest.mark.parametrize("dimmer", [0, 51])
def test_a_held_look_keeps_its_level_when_its_dimmer_is_taken_away(box, dimmer):
    box.start(lamp("dimmer = true")).send(1, [dimmer, 255, 255, 255]).leave(1)
    assert box.load(lamp()).wait(5).levels == [dimmer] * 3


def test_a_new_mode_under_a_scene_does_not_flash(box):
    white = scene("white", "level = 0.4; fade_seconds = 2")
    box.start(white + lamp()).act("scene", "white")
    with box.wait(3).watching() as frames:
        box.load(white + lamp('mode = "rgbw"')).wait(3)
    assert max(map(max, frames)) == pytest.approx(0.4 * 255, abs=1)


def test_a_new_mirror_joins_its_originals_fade(box):
    text = scene("white", "fade_seconds = 10") + lamp()
    box.start(text).act("scene", "white")
    box.wait(1).load(text + fixture('name = "B"; pixels = 1; mirror = "A"'))
    assert box.levels == pytest.approx([25.5] * 6, abs=1)


def test_a_rename_under_a_list_of_scenes_does_not_blink(box):
    def text(name):
        scenes = "".join(scene(each, f'colour = "#ff0000"; fixtures = ["{name}"]') for each in "xy")
        return scenes + between(0, 600, ["x", "y"], "fade_seconds = 0") + lamp('uid_from = "A"', name)

    with box.start(text("A")).watching() as frames:
        box.load(text("C")).wait(1)
    assert set(frames) == {b"\xff\0\0"}


def test_a_song_that_began_in_a_show_without_fixtures_plays_on_the_first(box):
    master = lines('[multisync]; enabled = true; folder = "."')
    box.write("a.fseq", *[b"abc"] * 100)
    box.start(master).tell(packets.multisync(b"a.fseq", 0)).wait(1)
    assert box.load(master + lamp()).wait(0.1).levels == [*b"abc"]


@pytest.mark.parametrize("play", ["a.fseq", "black", ["black", "black"]])
def test_a_curfew_stays_dark_through_a_show_without_fixtures(box, play):
    curfew = between(0, 600, play, "over_console = true")
    box.write("a.fseq", bytes(3))
    with box.start(curfew + lamp()).send(1, b"abc").watching() as frames:
        box.load(curfew).wait(2).load(curfew + lamp()).wait(4)
    assert set(frames) == {bytes(3)}


def test_of_two_blackouts_that_meet_under_one_name_the_longer_stands(box):
    box.start(TWO_LAMPS).send(1, b"abc").act("blackout", "A")
    box.act("blackout", "B", seconds=2)
    assert box.load(lamp('uid_from = "A"', "B")).wait(3).levels[:3] == [0, 0, 0]


def test_an_output_that_loses_its_last_fixture_goes_dark_whatever_on_exit_says(box):
    box.start('on_exit = "hold"\n' + lamp()).send(1, b"abc")
    box.load('on_exit = "hold"\n' + lamp(bus=1))
    assert [string.levels for string in box.strings] == [bytes(3), b"abc"]


@pytest.mark.parametrize(("before", "after"), [(8, 16), (16, 8)])
def test_a_fade_ends_on_time_through_a_new_depth(box, before, after):
    white = scene("white", "level = 0.61; fade_seconds = 4")
    box.start(white + lamp(f"bits = {before}")).act("scene", "white")
    box.wait(2).load(white + lamp(f"bits = {after}"))
    assert box.wait(2.05).levels == pytest.approx([0.61 * 255] * 3, abs=1)


def test_a_mirror_that_becomes_an_original_stays_lit_while_the_song_opens(box):
    master = lines('[multisync]; enabled = true; folder = "."') + lamp()
    box.write("a.fseq", *[b"abcabc"] * 100)
    box.start(master + fixture('name = "B"; pixels = 1; mirror = "A"')).tell(packets.multisync(b"a.fseq", 0))
    box.wait(1).open_s = 0.3
    with box.watching() as frames:
        box.load(master + fixture('name = "B"; pixels = 1')).wait(1)
    assert set(frames) == {b"abcabc"}


def test_pixels_that_are_dropped_with_a_new_speed_while_unplugged_go_dark(box):
    box.start(string("ws2801", "pixels = 2")).send(1, b"abcdef").strings[0].is_plugged = False
    box.wait(1).load(string("ws2801", "pixels = 1", "speed_hz = 2_000_000")).wait(1)
    box.strings[0].is_plugged = True
    assert box.wait(2).levels == [*b"abc", 0, 0, 0]
