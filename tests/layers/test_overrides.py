import math
from itertools import permutations

import pytest

from bridge.layers.overrides import Override, Painter, standings
from bridge.layers.patterns import BLACKOUT, IDENTIFY, TESTS
from bridge.render.pipeline import Pipeline
from tests.helpers.shows import fixture, load, string


def shown(text, overrides, now, channels=None):
    outputs = load(text).outputs
    overlays, changes_at = Painter(outputs).paint({o.key: o for o in overrides}, now)
    return list(Pipeline(outputs).strings(channels or bytes(outputs[0].channels), overlays)[0]), changes_at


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


TWO = string("ws2801", 'pixels = 1; name = "A"') + fixture('pixels = 1; name = "B"')


@pytest.mark.parametrize("order", list(permutations(range(3))))
def test_blackout_beats_identify_and_that_beats_test_and_each_ends_by_itself(order):
    three = [
        Override("blackout", BLACKOUT, "o0", 0, 3, fixtures=frozenset("AB")),
        Override("identify", IDENTIFY, "b", 3, 6, fixtures=frozenset("B")),
        Override("test", TESTS["count"], None, 0, 9),
    ]
    overrides = [three[n] for n in order]
    assert shown(TWO, overrides, 2.9, b"abcdef")[0] == [0] * 6
    assert shown(TWO, overrides, 3.4, b"abcdef")[0] == [96, 96, 96, 0, 0, 0]  # B is between two blinks
    assert shown(TWO, overrides, 6, b"abcdef") == ([96] * 6, 9)
    assert shown(TWO, overrides, 9, b"abcdef") == ([*b"abcdef"], math.inf)


def test_an_override_knows_what_beats_it_and_where():
    def standing(*overrides):
        return [
            (s.override.kind, s.beaten_by, s.is_shown) for s in standings(overrides, load(TWO).fixtures, 0)
        ]

    test, dark = (
        Override("test", TESTS["order"], None, 0, 9),
        Override("blackout", BLACKOUT, "A", 0, 9, fixtures=frozenset("A")),
    )
    blink = Override("identify", IDENTIFY, "B", 0, 9, fixtures=frozenset("B"))
    assert standing(test, dark) == [("blackout", (), True), ("test", ("blackout",), True)]
    assert standing(test, blink, dark)[1:] == [
        ("identify", (), True),
        ("test", ("blackout", "identify"), False),
    ]
