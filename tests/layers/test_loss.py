import math
from pathlib import Path

import pytest

from bridge.layers.loss import LossLooks
from tests.helpers.shows import fixture, load, mistakes, string


def looks(text):
    return LossLooks(load(text).fixtures)


@pytest.mark.parametrize(
    ("on_loss", "shown"), [('"hold"', b"abcdef"), ('"Black"', bytes(6)), ("[1, 2, 3]", b"\1\2\3\1\2\3")]
)
def test_each_look(on_loss, shown):
    assert looks(string("ws2801", f"pixels = 2; on_loss = {on_loss}")).apply(b"abcdef", {1: 10}, {}, 10) == (
        shown,
        math.inf,
    )


def test_a_fade_runs_evenly_to_black_and_then_rests():
    loss = looks(string("ws2801", 'pixels = 1; on_loss = "fade"; fade_seconds = 4'))
    for now, shown in [(10, [200, 100, 0]), (11, [150, 75, 0]), (13, [50, 25, 0])]:
        assert loss.apply(bytes([200, 100, 0]), {1: 10}, {}, now) == (bytes(shown), pytest.approx(now + 0.02))
    assert loss.apply(bytes([200, 100, 0]), {1: 10}, {}, 14) == (bytes(3), math.inf)


def test_a_fixture_overrides_its_outputs_look():
    text = string("ws2801", "pixels = 1", 'on_loss = "black"') + fixture('pixels = 1; on_loss = "hold"')
    assert looks(text).apply(b"abcdef", {1: 0}, {}, 1)[0] == b"\0\0\0def"


def test_only_the_pixels_of_the_lost_universe_go_and_a_split_one_goes_whole():
    loss = looks(string("ws2801", 'pixels = 3; address = 508; universe_size = 512; on_loss = "black"'))
    assert loss.apply(b"abcdefghi", {2: 0}, {}, 1)[0] == b"abc" + bytes(6)
    assert loss.apply(b"abcdefghi", {1: 0}, {}, 1)[0] == bytes(6) + b"ghi"


def test_at_start_the_look_waits_for_its_time():
    loss = looks(string("ws2801", "pixels = 1; on_loss = [9, 9, 9]"))
    assert loss.apply(bytes(3), {1: 2.5}, {}, 1) == (bytes(3), 2.5)


@pytest.mark.parametrize(
    ("on_loss", "words"),
    [('"blak"', 'Did you mean "black"'), ("[1, 2]", "3 channels"), ("[1, 2, 256]", "0 to 255")],
)
def test_mistakes(on_loss, words):
    (found,) = mistakes(string("ws2801", f"pixels = 1; on_loss = {on_loss}"))
    assert words in found


def test_a_fade_leaves_the_dimmer_and_the_temperature_and_takes_16_bits_as_one():
    loss = looks(
        string(
            "ws2805", 'pixels = 1; mode = "cct"; bits = 16; dimmer = true; on_loss = "fade"; fade_seconds = 2'
        )
    )
    assert loss.apply(bytes([200, 1, 2, 77, 88]), {1: 0}, {}, 1)[0] == bytes([200, 0, 129, 77, 88])


def test_levels_open_the_dimmer_and_are_widened_to_16_bits():
    loss = looks(string("ws2805", 'pixels = 1; mode = "ww"; bits = 16; dimmer = true; on_loss = [3, 4]'))
    assert loss.apply(bytes(5), {1: 0}, {}, 1)[0] == bytes([255, 3, 3, 4, 4])


def test_a_recording_fills_its_fixtures_own_channels_and_holds_until_it_has_a_frame():
    show = load(string("ws2801", "pixels = 1", bus=1) + string("ws2801", 'pixels = 1; on_loss = "idle.fseq"'))
    loss, path = LossLooks(show.outputs[1].fixtures), Path("idle.fseq")
    assert (loss.apply(b"abc", {1: 0}, {}, 1)[0], loss.recordings(1)) == (b"abc", {path})
    assert loss.apply(b"abc", {1: 0}, {path: b"uvwxyz"}, 1)[0] == b"xyz"
    assert (loss.apply(b"def", {}, {path: b"uvwxyz"}, 2)[0], loss.recordings(2)) == (b"def", set())
