import random
from itertools import pairwise

import pytest

from bridge.playback.chase import Chase
from bridge.protocols.artnet import TimeCode
from bridge.protocols.timecode import FrameRate, Label


def code(frames, stream=0):
    seconds, frames = divmod(frames, 25)
    return TimeCode(Label(0, *divmod(seconds, 60), frames), FrameRate.EBU, stream)


def places(arrivals):
    """Where the clock stands every 10 ms, by that time. `arrivals` have a time and a frame's number."""
    chase, waiting, found = Chase(), sorted(arrivals, reverse=True), {}
    for tick in range(round(waiting[0][0] * 100)):
        while waiting and waiting[-1][0] <= tick / 100:
            at, frames = waiting.pop()
            chase.hear(code(frames), "a", at)
        if chase.clock:
            found[tick / 100] = chase.clock.place(tick / 100)[0]
    return found


def steady(seconds, from_s=0, place_s=0):
    return [(from_s + n / 25, round(place_s * 25) + n) for n in range(round(seconds * 25))]


def assert_smooth(found, after_s, within_s):
    found = {at: place for at, place in found.items() if at >= after_s}
    assert all(0.009 < later - earlier < 0.011 for earlier, later in pairwise(found.values()))
    assert max(abs(place - at) for at, place in found.items()) <= within_s


@pytest.mark.parametrize("seed", range(5))
def test_codes_that_are_late_lost_or_out_of_order_leave_it_smooth(seed):
    dice = random.Random(seed)
    arrivals = [(at + dice.uniform(0, 0.12), n) for at, n in steady(60) if dice.random() > 0.1]
    assert_smooth(places(arrivals), after_s=3, within_s=0.04)


@pytest.mark.parametrize("stall_s", [0.3, 1.8])
def test_so_does_a_network_that_stalls_and_then_lets_all_go(stall_s):
    arrivals = [(2.99 + stall_s + n * 1e-5 if 3 <= at < 3 + stall_s else at, n) for at, n in steady(8)]
    assert_smooth(places(arrivals), after_s=0.1, within_s=0.001)


@pytest.mark.parametrize("per_s", [1, 10, 40, 100])
def test_and_a_sender_that_is_slower_or_faster_than_its_code(per_s):
    assert_smooth(places([(n / per_s, n * 25 // per_s) for n in range(9 * per_s)]), after_s=2, within_s=0.04)


def test_and_one_that_counts_only_seconds():
    assert_smooth(places([(n / 20, n // 20 * 25) for n in range(7, 200)]), after_s=2.1, within_s=0.001)


@pytest.mark.parametrize("speed", [0.98, 1.02])
def test_it_keeps_up_with_a_clock_that_is_off(speed):
    assert places([(at / speed, n) for at, n in steady(60)])[50] == pytest.approx(50 * speed, abs=0.03)


@pytest.mark.parametrize(("step_s", "within_s"), [(20, 0.05), (-8, 0.05), (0.32, 0.01), (-0.32, 1.1)])
def test_a_jump_is_followed(step_s, within_s):
    found = places(steady(10) + steady(3, 10, 10 + step_s))
    assert all(place == pytest.approx(at + step_s) for at, place in found.items() if at >= 10 + within_s)


def test_a_repeated_code_holds_its_place_and_goes_on_from_there():
    found = places(steady(2) + [(2 + n / 25, 50) for n in range(100)] + steady(1, 6, 2))
    assert max(place for at, place in found.items() if at < 6) == pytest.approx(2.04)
    assert {place for at, place in found.items() if 2.3 < at < 6} == {2}
    assert found[6.5] == pytest.approx(2.5)


def test_after_a_silent_pause_it_goes_back_to_the_code():
    assert places(steady(2) + steady(1, 3.5, 2))[3.8] == pytest.approx(2.3)


def test_a_second_sender_waits_until_the_first_is_silent():
    chase = Chase()
    assert chase.hear(code(0), "main", 0)
    assert not chase.hear(code(500), "backup", 1.2)
    assert not chase.hear(code(500, stream=1), "main", 1.2)
    assert chase.hear(code(500), "backup", 1.3)
    assert not chase.hear(code(33), "main", 1.32)
    assert chase.clock.place(1.32)[0] == 20


def test_a_flood_is_thinned_out():
    chase, seen = Chase(), set()
    for n in range(20_000):
        chase.hear(code(80_000 - 4 * n), "a", n / 20_000)
        seen.add(chase.clock.code)
    assert len(seen) <= 61
