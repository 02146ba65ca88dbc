"""Scenes that move: effects, and recordings."""

from itertools import groupby

import pytest

from bridge.playback.animation import Animation
from tests.helpers.engine import between
from tests.helpers.shows import ONE_PIXEL, TWO_LAMPS, scene, string

RED = scene("red", 'colour = "#ff0000"; fade_seconds = 0')
COUNTING = [bytes([n, 0, 0, 0, 0, n]) for n in range(1, 101)]  # 10 s


def reds(frames):
    return list(dict.fromkeys(frame[0] for frame in frames))


@pytest.mark.parametrize("keys", [None, "", "over_console = true"])
def test_an_effect_has_forty_frames_a_second_and_plays_on_through_a_reload(box, keys):
    text = scene("s", 'effect = "rainbow"') + ("" if keys is None else between(0, 600, "s", keys))
    box.start(text + ONE_PIXEL)
    if keys is None:
        box.act("scene", "s")
    with box.wait(2.01).watching() as before:
        box.wait(6)
    with box.watching() as after:
        box.wait(1).load(text + string("ws2801", 'pixels = 1; name = "new"')).wait(5)
    assert len(set(before)) == 240
    assert list(dict.fromkeys(after)) == list(dict.fromkeys(before))


def test_an_effect_that_a_console_hides_is_not_drawn(box, monkeypatch):
    box.start(scene("s", 'effect = "fire"') + between(0, 600, "s") + ONE_PIXEL).send(1, b"abc")
    monkeypatch.setattr(Animation, "channels", None)
    assert box.wait(2).levels == [*b"abc"]


def test_a_console_that_an_effect_hides_causes_no_frames_and_is_up_to_date_when_it_is_seen(box):
    box.start(scene("s", 'effect = "rainbow"; fade_seconds = 0') + ONE_PIXEL).send(1, b"abc").act(
        "scene", "s"
    )
    with box.watching() as frames:
        box.send(1, b"xyz").wait(1.98)
    assert len(frames) == 1 + 80
    box.act("release")
    assert box.levels == [*b"xyz"]


def test_an_effect_lights_only_its_fixtures(box):
    box.start(scene("s", 'effect = "rainbow"; fixtures = "B"; fade_seconds = 0') + TWO_LAMPS).send(1, b"abc")
    box.act("scene", "s")
    assert (box.wait(1).levels[:3], max(box.levels[3:])) == ([*b"abc"], 255)


def test_a_part_of_a_recording_plays_once_on_its_fixtures_and_gives_way(box):
    box.write("a.fseq", *COUNTING)
    part = 'play = "a.fseq"; from_seconds = 2; until_seconds = 2.5; loop = false; fade_seconds = 0; fixtures = "A"'
    box.start(RED + scene("s", part) + between(0, 600, "red") + TWO_LAMPS)
    with box.watching() as frames:
        box.act("scene", "s")
        box.wait(2)
    assert [frame[0] for frame in frames] == [255, 21, 22, 23, 24, 25, 255]
    assert {frame[3:] for frame in frames} == {b"\xff\0\0"}
    assert box.status()["playback"]["scene"] is None


def test_a_looped_part_keeps_its_place_through_a_reload_and_takes_its_level(box):
    box.write("a.fseq", *[bytes([10 * n] * 6) for n in range(20)])
    text = scene("s", 'play = "a.fseq"; from_seconds = 1; until_seconds = 1.4; level = 0.5; fade_seconds = 0')
    box.start(text + ONE_PIXEL).act("scene", "s")
    assert [box.wait(0.1).levels[0] for _ in range(6)] == [50, 55, 60, 65, 50, 55]
    assert box.load(text + TWO_LAMPS).wait(0.1).levels == [60] * 6


def test_a_scheduled_scene_without_a_loop_gives_way_to_the_next_entry(box):
    box.write("a.fseq", *COUNTING)
    once = scene("s", 'play = "a.fseq"; until_seconds = 2; loop = false; fade_seconds = 0')
    box.start(RED + once + between(10, 600, "s") + between(0, 600, "red") + TWO_LAMPS)
    assert [box.wait(seconds).levels[0] for seconds in (6, 2.05, 1, 20)] == [255, 11, 255, 255]


@pytest.mark.parametrize("play", ["a.fseq", "s"])
def test_an_entry_with_every_plays_once_each_time_also_after_its_file_has_grown(box, play):
    box.write("a.fseq", *COUNTING[:20])
    chime = scene("s", 'play = "a.fseq"') + between(10, 65, play, 'every = "20s"; fade_seconds = 0')
    box.start(RED + chime + between(0, 600, "red") + TWO_LAMPS)
    assert [box.wait(seconds).levels[0] for seconds in (8.05, 1, 19, 1)] == [11, 255, 11, 255]
    box.write("a.fseq", *COUNTING[:50])
    assert [box.wait(seconds).levels[0] for seconds in (22, 1, 16)] == [41, 255, 255]


def test_a_list_mixes_effects_and_parts(box):
    box.write("a.fseq", *COUNTING)
    part = scene("part", 'play = "a.fseq"; from_seconds = 5; until_seconds = 6')
    moving = scene("blue", 'effect = "breathe"; colour = "#0000ff"')
    box.start(
        part + moving + between(4, 600, ["part", "blue"], "scene_seconds = 2; fade_seconds = 0") + TWO_LAMPS
    )
    with box.wait(1.05).watching() as frames:
        box.wait(2.9)
    assert reds(frames) == [*range(51, 61), 0]
    assert len({frame[2] for frame in frames}) > 20  # it breathes


def test_a_scheduled_scene_that_an_edit_gives_a_recording_does_not_flash(box):
    box.write("a.fseq", *[b"\x09\0\0"] * 100)
    rest = between(0, 600, "s", "fade_seconds = 0") + ONE_PIXEL
    with box.start(scene("s", 'colour = "#010000"') + rest).watching() as frames:
        box.load(scene("s", 'play = "a.fseq"') + rest).wait(1)
    assert set(frames) == {b"\1\0\0", b"\x09\0\0"}


@pytest.mark.parametrize("content", [COUNTING, []])
def test_a_curfew_that_plays_on_one_fixture_never_blinks_another(box, content):
    if content:
        box.write("a.fseq", *content)
    only_a = scene("s", 'play = "a.fseq"; fixtures = "A"; fade_seconds = 0')
    box.start(text := only_a + between(10, 600, "s", "over_console = true") + TWO_LAMPS)
    with box.send(1, b"abc").send(2, b"xyz").watching() as frames:
        box.wait(10).load(text).wait(1)
    assert {frame[3:] for frame in frames} == {b"xyz"}
    assert box.levels[1] == 0


@pytest.mark.parametrize("keys", ["", "over_console = true"])
def test_a_part_that_plays_once_and_begins_between_two_frames_does_not_flash_its_first_again(box, keys):
    box.write("a.fseq", *COUNTING)
    part = scene("s", 'play = "a.fseq"; from_seconds = 0.03; until_seconds = 0.5; fade_seconds = 0')
    box.start(
        RED + part + between(10, 600, "s", f'every = "1m"; {keys}') + between(0, 600, "red") + TWO_LAMPS
    )
    with box.watching() as frames:
        box.wait(10)
    assert [red for red, _ in groupby(frame[0] for frame in frames)] == [255, 2, 3, 4, 5, 255]


@pytest.mark.parametrize("keys", ['effect = "chase"; colour = "#ffffff"', 'play = "a.fseq"'])
def test_a_moving_scene_fades_in_also_where_it_begins_with_what_was_shown(box, keys):
    box.write("a.fseq", bytes(6), *[b"\xff" * 6] * 99)
    box.start(scene("s", f"{keys}; fade_seconds = 50") + TWO_LAMPS).act("scene", "black")
    with box.wait(2).watching() as frames:
        box.act("scene", "s")
        box.wait(5)
    assert max(map(max, frames)) == pytest.approx(255 / 10, abs=3)


def test_an_effect_that_is_slow_to_draw_is_drawn_once_for_all_lines(box, monkeypatch):
    text = scene("s", 'effect = "rainbow"; fade_seconds = 0') + string("ws2801", 'pixels = 1; name = "A"')
    box.start(text + string("ws2801", 'mirror = "A"', bus=1)).act("scene", "s")
    draw = Animation.channels

    def slowly(self, seconds):
        box.loop.now += 0.05
        return draw(self, seconds)

    monkeypatch.setattr(Animation, "channels", slowly)
    with box.watching(0) as first, box.watching(1) as second:
        box.wait(1)
    assert first == second
    assert len(first) >= 20


def test_a_loop_starts_at_its_beginning_on_a_single_box_that_has_a_name(box):
    box.write("a.fseq", *COUNTING)
    text = scene("s", 'play = "a.fseq"; fade_seconds = 0') + string("ws2801", "pixels = 2", 'node = "porch"')
    box.start(text).act("scene", "s")
    assert box.wait(0.05).levels[0] == 1


def test_a_scene_whose_file_is_missing_gives_no_light(box):
    box.start(scene("s", 'play = "a.fseq"') + ONE_PIXEL).act("scene", "s")
    assert box.status()["light"]["on"]  # while it opens
    assert not box.wait(1).status()["light"]["on"]
