"""`delay_ms`. The recording's frames last 100 ms, and their red counts from 1."""

import pytest

from tests.helpers import packets
from tests.helpers.engine import between
from tests.helpers.shows import ONE_PIXEL, lines, scene, string

SCENES = scene("song", 'play = "a.fseq"; fade_seconds = 0') + scene(
    "blue", 'colour = "#0000ff"; fade_seconds = 0'
)
BLUE = [0, 0, 255]
both_ways = pytest.mark.parametrize(("delay_ms", "red"), [(500, 6), (-500, 16)])  # after 1.05 s


def start(box, delay_ms, text="", strings=ONE_PIXEL):
    box.write("a.fseq", *(bytes([n + 1, 0, 0]) for n in range(100)))
    return box.start(f"delay_ms = {delay_ms}\n{strings}{SCENES}{text}")


def trigger(name):
    return lines(f'[[trigger]]; name = "go"; scene = "{name}"; seconds = 2')


@both_ways
def test_a_chosen_recording(box, delay_ms, red):
    box.open_s = 0
    start(box, delay_ms).act("scene", "song")
    assert box.wait(1.05).levels[0] == red


@both_ways
def test_a_triggered_one_is_shifted_once(box, delay_ms, red):
    box.open_s = 0
    start(box, delay_ms, trigger("song")).act("trigger", "go")
    assert box.wait(1.05).levels[0] == red


def test_a_triggered_colour_comes_and_goes_later(box):
    start(box, 500, trigger("blue")).act("trigger", "go")
    assert [box.wait(seconds).levels[2] for seconds in (0.49, 0.02, 1.98, 0.02)] == [0, 255, 255, 0]


@both_ways
def test_a_scheduled_one_with_its_start_and_end(box, delay_ms, red):
    start(box, delay_ms, between(5, 8, "song"))
    assert box.wait(3.05).levels[0] == red
    assert box.wait(1.9 + delay_ms / 1000).levels[0] == 30
    assert box.wait(0.1).levels[0] == 0


def test_a_scene_that_waits_for_the_schedule_ends_as_that_changes(box):
    start(box, 500, between(0, 5, "song")).act("scene", "blue", until_next=True)
    with box.watching() as frames:
        assert box.wait(2.49).levels == BLUE
        box.wait(0.02)
    assert set(frames) == {bytes(BLUE), bytes(3)}


@both_ways
def test_a_masters_song(box, delay_ms, red):
    start(box, delay_ms, lines('[multisync]; enabled = true; folder = "."'))
    assert box.tell(packets.multisync(b"a.fseq", 0)).wait(1.05).levels[0] == red


@pytest.mark.parametrize(("delay_ms", "red"), [(500, 1), (-500, 11)])
def test_the_recording_of_on_loss(box, delay_ms, red):
    start(box, delay_ms, strings=string("ws2801", 'pixels = 1; on_loss = "a.fseq"')).send(1, BLUE).wait(1)
    assert box.leave(1).wait(0.55).levels[0] == red


def test_an_effect_shows_later_what_it_would_have_shown(box):
    rainbow = scene("r", 'effect = "rainbow"; fade_seconds = 0')
    start(box, 0, rainbow).act("scene", "r")
    first, second = box.wait(0.01).levels, box.wait(2).levels
    assert box.load(f"delay_ms = 2000\n{ONE_PIXEL}{rainbow}").levels == first != second
    assert box.wait(2).levels == second


def test_but_a_console_is_shown_at_once(box):
    assert start(box, 5000).send(1, BLUE).levels == BLUE
