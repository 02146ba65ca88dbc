"""A line's strings are coloured together, and each keeps its own settings and its own limit."""

from bridge.render.pipeline import Pipeline
from tests.helpers.shows import lane, load


def strings(*lanes, level):
    text = "".join(lane(chip, gpio, *settings) for gpio, (chip, *settings) in enumerate(lanes, 4))
    pipeline = Pipeline(load(text).outputs)
    return [list(s) for s in pipeline.strings(bytes([level]) * sum(o.channels for o in pipeline.outputs))]


def test_each_string_has_its_own_power_limit():
    # 10 WS2805 chips draw 6 mA when dark, and 800 mA more at full: 0.206 A leaves a quarter of that.
    limits = ["max_amps = 0.206", "max_amps = 5", "brightness = 0.8", "max_amps = 0.406"]
    found = strings(*(("ws2805", "pixels = 10", limit) for limit in limits), level=255)
    assert found == [[level] * 50 for level in (63, 255, 204, 127)]


def test_unlike_neighbours_keep_their_places():
    assert strings(
        ("ws2805", "pixels = 1; gamma = 2"),
        ("ws2805", "pixels = 1; skip = 1; brightness = 0.5"),
        ("ws2818b", "pixels = 1; balance = [1, 0.5, 0]; order = 'bgr'"),
        ("ws2818b", "pixels = 1; skip = 1"),
        ("ws2818b", "pixels = 2"),
        ("ws2805", "pixels = 1; mode = 'ww'"),
        level=102,
    ) == [[41] * 5, [0] * 5 + [51] * 5, [0, 51, 102], [0] * 3 + [102] * 3, [102] * 6, [0, 0, 0, 102, 102]]
