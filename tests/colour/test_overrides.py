import math

from bridge.colour.overlays import BLACKOUT, IDENTIFY, TESTS
from bridge.colour.overrides import Override, Painter
from bridge.outputs.program import Program
from tests.support.shows import fixture, load, string


def shown(text, overrides, now, channels=None):
    outputs = load(text).outputs
    overlays, changes_at = Painter(outputs).paint({o.kind: o for o in overrides}, now)
    return list(Program(outputs).strings(channels or bytes(outputs[0].channels), overlays)[0]), changes_at


def pattern(name):
    return [Override("test", TESTS[name], None, 0, 100)]


def lit(levels):
    return [n for n, level in enumerate(levels) if level]


def test_order_lights_each_place_on_the_wire_whatever_the_mode_and_the_order():
    text = string("ws2805", 'pixels = 1; mode = "cct"; order = "cgwrb"; brightness = 0')
    assert [lit(shown(text, pattern("order"), now)[0]) for now in range(0, 14, 2)] == [
        [0],
        [1],
        [2],
        [3],
        [4],
        [],
        [0],
    ]


def test_whites_lights_what_the_show_calls_warm_and_then_cold():
    text = string("ws2805", 'pixels = 1; order = "rgbcw"')
    assert [lit(shown(text, pattern("whites"), now)[0]) for now in (0, 2, 4)] == [[4], [3], []]


def test_count_marks_tens_hundreds_and_the_end():
    levels, _ = shown(string("ws2801", "pixels = 105; skip = 1"), pattern("count"), 0)
    assert (lit(levels[0::3]), lit(levels[2::3])) == ([*range(10, 100, 10), 105], [100, 105])


def test_a_pattern_obeys_the_power_limit():
    levels, _ = shown(
        string("ws2805", "pixels = 100", "max_amps = 0.5"), [Override("identify", IDENTIFY, None, 0, 9)], 0
    )
    assert 0.4 < sum(levels) / 255 * 0.016 + 0.06 <= 0.5


def test_identify_lies_over_a_blackout_and_each_ends_by_itself():
    text = string("ws2801", 'pixels = 1; name = "A"') + fixture('pixels = 1; name = "B"')
    identify, blackout = (
        Override("identify", IDENTIFY, "b", 0, 10),
        Override("blackout", BLACKOUT, None, 0, 20),
    )
    assert shown(text, [identify], 0, b"abcdef") == ([*b"abc", 96, 96, 96], 0.3)
    assert shown(text, [identify, blackout], 0, b"abcdef")[0] == [0, 0, 0, 96, 96, 96]
    assert shown(text, [identify, blackout], 10, b"abcdef") == ([0] * 6, 20)
    assert shown(text, [identify, blackout], 20, b"abcdef") == ([*b"abcdef"], math.inf)
