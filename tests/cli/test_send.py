import numpy as np
import pytest

from bridge.cli import patterns
from tests.support.shows import load, string

WHITE = np.ones(5)


@pytest.mark.parametrize("protocol", ["sacn", "artnet"])
def test_solid_follows_the_patch_of_a_show(box, protocol):
    box.run(string("ws2805", "pixels = 103; universe = 4; address = 7"))
    result = box.cli(
        "send", "solid", "--show", box.file, "--colour", "1,2,3,4,5", "--protocol", protocol, "--seconds", 0.2
    )
    assert result.returncode == 0
    box.until(bytes([1, 2, 3, 4, 5]) * 103, chip="ws2805")


def test_without_a_show_it_sends_rgb_pixels_and_names_the_channel(box):
    box.run(string("ws2801", "pixels = 2; universe = 9"))
    result = box.cli(
        "send", "channels", "--universe", 9, "--pixels", 1, "--port", box.ports["sacn"], "--seconds", 0.01
    )
    assert result.stdout.splitlines()[1:] == ["red"]
    box.until(bytes([128, 0, 0, 0, 0, 0]))
    box.logs("has stopped")


@pytest.mark.parametrize(
    "words",
    [
        ["--colour", "red"],
        ["--chip", "ws2850"],
        ["--fps", "nan"],
        ["--show", "x", "--universe", "2"],
        ["--to", "127.0.0.1:5568"],
    ],
)
def test_wrong_calls(box, words):
    assert box.cli("send", *words, "--port", box.ports["sacn"]).returncode == 2


def test_the_chase_walks_along_the_string():
    assert [patterns.chase(3, 3, seconds, WHITE)[:, 0].tolist() for seconds in (0, 0.15, 0.35)] == [
        [1, 0, 0],
        [0, 1, 0],
        [1, 0, 0],
    ]


def test_the_rainbow_runs_through_red_green_and_blue():
    assert np.allclose(patterns.rainbow(3, 3, 0, WHITE), np.eye(3, 5))


def test_a_pattern_is_put_into_each_fixtures_mode():
    show = load(string("ws2805", 'pixels = 2; group = 2; mode = "rgb+cct"; bits = 16; dimmer = true'))
    sent = patterns.as_universes(show.fixtures, [np.array([[1, 0, 0, 0, 0.2]])])
    assert sent[1][:12] == bytes.fromhex("ff ffff 0000 0000 3333 ffff 00")
