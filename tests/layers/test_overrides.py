from itertools import permutations

import pytest

from tests.helpers.shows import TWO_LAMPS, string


def shown(box):
    ((_, levels),) = box.engine.lines["/dev/spidev0.0"].strings()
    return list(levels)


def lit(levels):
    return [n for n, level in enumerate(levels) if level]


def overrides(box):
    return [(o["kind"], o["target"], o["beaten_by"], o["shown"]) for o in box.status()["overrides"]]


def test_order_lights_each_place_on_the_wire_whatever_the_mode_and_the_order(box):
    box.load(string("ws2805", 'pixels = 1; mode = "cct"; order = "cgwrb"; brightness = 0')).act("test")
    assert [lit(shown(box.wait(seconds))) for seconds in [1] + [2] * 6] == [[0], [1], [2], [3], [4], [], [0]]


def test_whites_lights_what_the_show_calls_warm_and_then_cold(box):
    box.load(string("ws2805", 'pixels = 1; order = "rgbcw"')).act("test", pattern="whites")
    assert [lit(shown(box.wait(seconds))) for seconds in (1, 2, 2)] == [[4], [3], []]


def test_count_marks_tens_hundreds_and_the_end(box):
    box.load(string("ws2801", "pixels = 105; skip = 1")).act("test", pattern="count")
    assert (lit(box.levels[0::3]), lit(box.levels[2::3])) == ([*range(10, 100, 10), 105], [100, 105])


def test_a_pattern_obeys_the_power_limit(box):
    box.load(string("ws2805", "pixels = 100", "max_amps = 0.5")).act("identify")
    assert 0.4 < sum(shown(box)) / 255 * 0.016 + 0.06 <= 0.5


def test_the_power_that_a_blackout_frees_goes_to_the_other_fixtures(box):
    box.start(string("ws2801", 'name = "T"; pixels = 10; count = 2', "max_amps = 0.7")).send(1, [255] * 60)
    assert max(box.levels) < 255
    box.act("blackout", "T 1")
    assert box.levels == [0] * 30 + [255] * 30


@pytest.mark.parametrize("order", list(permutations(range(3))))
def test_blackout_beats_identify_and_that_beats_test_and_each_ends_by_itself(box, order):
    box.start(TWO_LAMPS).send(1, b"abc").send(2, b"def")
    for kind, target, seconds in (
        [("blackout", "o0", 3), ("identify", "b", 6), ("test", None, 9)][n] for n in order
    ):
        box.act(kind, target, seconds=seconds, **({"pattern": "count"} if kind == "test" else {}))
    assert box.wait(2.9).levels == [0] * 6
    assert box.wait(0.5).levels == [96, 96, 96, 0, 0, 0]  # B is between two blinks
    assert box.wait(2.7).levels == [96] * 6
    assert box.wait(3).levels == [*b"abcdef"]


def test_an_override_knows_what_beats_it_and_where(box):
    box.load(TWO_LAMPS).act("test"), box.act("blackout", "A")
    assert overrides(box) == [("blackout", "A", [], True), ("test", None, ["blackout"], True)]
    box.act("identify", "B")
    assert overrides(box)[1:] == [
        ("identify", "B", [], True),
        ("test", None, ["blackout", "identify"], False),
    ]


def test_a_pattern_that_ends_before_the_first_console_leaves_nothing_lit(box):
    box.load(TWO_LAMPS).act("identify", seconds=0.1)
    assert (box.levels, box.wait(0.2).levels) == ([96] * 6, [0] * 6)


def test_all_that_consoles_identify_is_one_override(box):
    box.start(string("ws2801", 'name = "T"; pixels = 1; count = 100'))
    for n in range(1, 101):
        box.engine.layers.identify.set_by_console([f"t {n}"], True, box.loop.now)
    box.engine.layers.identify.set_by_console(["t 1"], False, box.loop.now)
    assert (len(overrides(box)), box.wait(0).levels) == (1, [0] * 3 + [96] * 297)
    box.act("identify", release=True)
    assert (overrides(box), box.levels) == ([], [0] * 300)


def test_a_blackout_follows_a_new_name_and_ends_with_its_fixture(box):
    box.start(TWO_LAMPS).send(1, b"abc").act("blackout", "A")
    box.load(TWO_LAMPS.replace('"A"', '"C"\nuid_from = "A"')).wait(1)
    assert (overrides(box), box.levels[:3]) == ([("blackout", "C", [], True)], [0] * 3)
    box.load(TWO_LAMPS.replace('"A"', '"D"'))
    assert (overrides(box), box.levels[:3]) == ([], [*b"abc"])


def test_pixels_that_are_dropped_while_the_device_is_away_go_dark(box):
    box.start(string("ws2801", "pixels = 2")).send(1, b"abcdef").strings[0].is_plugged = False
    box.wait(1).load(string("ws2801", "pixels = 1")).wait(1).strings[0].is_plugged = True
    assert box.wait(1).levels == [*b"abc", 0, 0, 0]
