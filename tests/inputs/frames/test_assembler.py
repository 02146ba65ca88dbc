"""When a frame goes out, for senders without sync."""

import random

import pytest

from tests.helpers.desk import BACKUP, Desk


def stream(desk, levels, order=(1, 2, 3, 4), spacing_s=0.0, period_s=0.025, lose=(), numbered=True):
    """Frames whose slots all hold the frame's level. `order` may be a function, for a new one each frame."""
    for level in levels:
        began = desk.now
        for n, universe in enumerate(order() if callable(order) else order):
            desk.wait(spacing_s if n else 0)
            if (level, universe) not in lose:
                desk.artnet(universe - 1, bytes([level] * 2), sequence=level if numbered else 0)
        desk.wait(began + period_s - desk.now)


def mixed(desk, after=0):
    return [f.firsts for f in desk.frames if len(set(f.firsts)) > 1 and max(f.firsts) > after]


def whole(desk):
    return {f.firsts[0] for f in desk.frames if len(set(f.firsts)) == 1}


def test_a_frame_goes_out_with_its_last_universe_and_no_later():
    desk = Desk([1, 2, 3])
    for universe in (3, 1):
        desk.sacn(universe, b"a")
    assert desk.frames == []
    desk.sacn(2, b"a")
    assert [(f.at, f.firsts) for f in desk.frames] == [(desk.now, (97, 97, 97))]


def test_a_universe_that_nobody_sends_is_not_waited_for():
    desk = Desk([1, 2, 3, 4, 5])
    stream(desk, [1])
    sent_at = desk.now
    stream(desk, [2])
    assert (desk.frames[-1].at, desk.frames[-1].firsts) == (sent_at, (2, 2, 2, 2, 0))


def test_nor_is_one_whose_sender_has_dropped_it():
    desk = Desk([1, 2])
    desk.sacn(2, b"b")
    desk.keep_sending(3, lambda: desk.sacn(1, b"a"))
    desk.sacn(1, b"c")
    assert desk.showing(1, 1) == b"c"


@pytest.mark.parametrize("spacing_s", [0, 0.001, 0.004])
@pytest.mark.parametrize("pause_s", [0, 0.15, 2])
def test_a_universe_that_comes_alone_goes_out_within_10_ms(spacing_s, pause_s):
    desk = Desk([1, 2, 3, 4])
    stream(desk, range(1, 20), spacing_s=spacing_s)
    for level in range(100, 105):
        desk.wait(pause_s)
        desk.artnet(1, bytes([level]))
        desk.wait(0.0085)
        assert desk.frames[-1].firsts == (19, level, 19, 19)


def test_faders_moved_in_turn_are_not_taken_for_a_slow_frame():
    desk = Desk([1, 2])
    for level in range(1, 20):
        desk.artnet(level % 2, bytes([level]))
        desk.wait(0.0085)
        assert level in desk.frames[-1].firsts
        desk.wait(0.1)


@pytest.mark.parametrize("numbered", [True, False])
@pytest.mark.parametrize("order", [(1, 2, 3, 4), (4, 3, 2, 1), (3, 1, 4, 2), (2, 1)])
@pytest.mark.parametrize(
    ("spacing_s", "period_s"),
    [
        (0, 0.025),
        (0, 0.002),
        (0.001, 0.025),
        (0.005, 0.025),
        (0.00625, 0.025),
        (0.012, 0.1),
        (0.025, 0.1),
    ],
)
def test_a_steady_sender_is_never_mixed(order, spacing_s, period_s, numbered):
    desk = Desk(order)
    stream(desk, range(1, 100), order, spacing_s, period_s, numbered=numbered)
    # Nothing can tell the first universe ever from one that comes alone.
    assert mixed(desk, after=1 if spacing_s > 0.007 else 0) == []
    assert whole(desk) == set(range(1, 100))


@pytest.mark.parametrize("universes", [2, 3, 8])
@pytest.mark.parametrize("spacing_s", [0, 0.003, 0.011])
def test_nor_in_a_new_order_each_frame(universes, spacing_s):
    desk, dice = Desk(range(1, universes + 1)), random.Random(1)
    stream(desk, range(1, 200), lambda: dice.sample(range(1, universes + 1), universes), spacing_s, 0.1)
    assert mixed(desk, after=1) == []


@pytest.mark.parametrize("lost", [1, 2, 4])
@pytest.mark.parametrize(
    ("spacing_s", "period_s"), [(0, 0.025), (0.0002, 0.005), (0.004, 0.025), (0.012, 0.06), (0.01, 0.04)]
)
def test_a_lost_packet_spoils_only_its_own_frame(lost, spacing_s, period_s):
    desk = Desk([1, 2, 3, 4])
    stream(desk, range(1, 60), spacing_s=spacing_s, period_s=period_s, lose=[(30, lost)])
    assert mixed(desk, after=30) == []
    assert whole(desk) >= set(range(31, 60))


@pytest.mark.parametrize("numbered", [True, False])
@pytest.mark.parametrize(
    ("spacing_s", "period_s"), [(0, 0.025), (0.0002, 0.005), (0.012, 0.06), (0.01, 0.04)]
)
def test_a_start_in_the_middle_of_a_frame_neither_blinks_nor_stays_out_of_step(spacing_s, period_s, numbered):
    desk = Desk([1, 2, 3, 4], up_for_s=0)
    stream(desk, range(1, 40), (1, 2, 3, 4), spacing_s, period_s, [(1, 1), (1, 2)], numbered)
    assert all(0 not in frame.firsts for frame in desk.frames)
    assert mixed(desk, after=6) == []


def test_a_very_slow_sender_is_learnt_from_two_frames():
    desk = Desk([1, 2, 3, 4])
    stream(desk, range(1, 20), spacing_s=0.02, period_s=0.5)
    assert mixed(desk, after=2) == []


def stalled(desk, level, stall_s):
    stream(desk, [level], (1, 2), period_s=stall_s)
    stream(desk, [level], (3, 4))


@pytest.mark.parametrize("stall_s", [0.012, 0.04, 0.09])
def test_the_rest_of_a_frame_is_awaited_as_long_as_the_sender_has_been_seen_to_be_late(stall_s):
    desk = Desk([1, 2, 3, 4])
    for first in range(1, 200, 20):
        stream(desk, range(first, first + 19))
        stalled(desk, first + 19, stall_s)
    assert mixed(desk) == [(20, 20, 19, 19)]


def test_but_no_longer_than_100_ms():
    desk = Desk([1, 2, 3, 4])
    stream(desk, range(1, 20)), stalled(desk, 20, 0.095), stream(desk, range(21, 30))
    stream(desk, [30], (1, 2), period_s=0.1001)
    assert desk.frames[-1].firsts == (30, 30, 29, 29)


def test_and_its_lateness_is_forgotten_after_a_minute():
    desk = Desk([1, 2, 3, 4])
    stream(desk, range(1, 20)), stalled(desk, 20, 0.05), stream(desk, [21] * 2500, numbered=False)
    stream(desk, [22], (1, 2), period_s=0.008)
    assert desk.frames[-1].firsts == (22, 22, 21, 21)


@pytest.mark.parametrize(("period_s", "waits"), [(0.025, 4), (0.2, 1)])
def test_a_late_sender_that_begins_to_skip_is_soon_shown_within_10_ms(period_s, waits):
    desk = Desk([1, 2, 3, 4])
    stream(desk, range(1, 20)), stalled(desk, 20, 0.05), stream(desk, range(21, 30))
    stream(desk, range(30, 30 + waits), [1], period_s=period_s)
    for level in range(40, 80):
        stream(desk, [level], [1], period_s=0.008)
        assert desk.frames[-1].firsts == (level, 29, 29, 29)
        desk.wait(period_s)


@pytest.mark.parametrize("numbered", [True, False])
@pytest.mark.parametrize("universes", [2, 4, 12])
@pytest.mark.parametrize("seed", range(5))
def test_a_sender_that_skips_at_random_is_shown_whole_and_within_10_ms(universes, numbered, seed):
    dice, desk = random.Random(seed), Desk(range(1, universes + 1))
    look, slow = [0] * universes, []
    for level in range(1, 250):
        order, before = [u for u in range(1, universes + 1) if dice.random() < 0.5], len(desk.frames)
        stream(desk, [level], order, period_s=0.008, numbered=numbered)
        look = [level if u in order else old for u, old in enumerate(look, 1)]
        slow += [level] * (bool(order) and [frame.firsts for frame in desk.frames[before:]] != [tuple(look)])
        desk.wait(0.012)
    # Of two universes, one after the other is just what a late sender sends, so that takes longer to tell.
    assert [level for level in slow if level > (60 if universes == 2 else 15)] == []


@pytest.mark.parametrize("numbered", [True, False])
@pytest.mark.parametrize("first_packet", [0, 1])
@pytest.mark.parametrize(
    ("universes", "bunch"), [(4, 10), (3, 10), (2, 3), (2, 5), (4, 6), (4, 3), (12, 17), (8, 20)]
)
def test_bunches_that_end_inside_a_frame(universes, bunch, first_packet, numbered):
    """An access point passes packets on once so many have gathered."""
    desk = Desk(range(1, universes + 1))
    sent = [(level, u) for level in range(1, 200) for u in range(universes)]
    for first in range(0, len(sent) - bunch + 1, bunch):
        desk.wait_until(1 + sent[first + bunch - 1][0] / 44)
        for level, port_address in sent[max(first, first_packet) : first + bunch]:
            desk.artnet(port_address, bytes([level]), sequence=level * numbered)
            desk.wait(0.0002)
    assert mixed(desk, after=30) == []
    assert whole(desk) >= set(range(30, 190))


@pytest.mark.parametrize("numbered", [True, False])
def test_a_hiccup_at_one_place_in_the_first_frames_is_not_taken_for_the_pause(numbered):
    desk = Desk([1, 2, 3])
    for level in range(1, 9):
        for port_address in range(3):
            desk.artnet(port_address, bytes([level]), sequence=level * numbered)
            hiccup_s = {1: 0.0006, 2: 0.0006, 4: 0.073}.get(level, 0) if port_address == 0 else 0
            desk.wait(0.0001 + hiccup_s)
    # The first frame with a stall in it goes out in two parts.
    assert [frame.firsts for frame in desk.frames if len(set(frame.firsts)) > 1] == [(4, 3, 3)]


def test_a_wrong_guess_from_the_numbers_does_not_last():
    """Evenly spaced, so there is no pause. Then one universe's counter jumps."""
    desk = Desk([1, 2, 3, 4])
    for level in range(1, 100):
        for universe in (1, 2, 3, 4):
            desk.sacn(universe, bytes([level]), sequence=level + 40 * (universe == 3 and level > 50))
            desk.wait(0.005)
    assert mixed(desk, after=60) == []


def test_another_program_on_the_host_does_not_cut_our_frames():
    desk = Desk([1, 2], [3])
    for level in range(1, 100):
        desk.artnet(0, bytes([level])), desk.wait(0.002)
        for _ in range(level % 3):
            desk.artnet(2, bytes([level]))
        desk.wait(0.002), desk.artnet(1, bytes([level])), desk.wait(0.02)
    assert [frame.firsts for frame in desk.frames] == [(n, n) for n in range(1, 100)]


def test_without_gathering_each_packet_shows_at_once_even_under_sync():
    desk = Desk()
    desk.patch([1, 2], ungathered=[1, 2])
    for level in (1, 2):
        desk.artnet(0, bytes([level])), desk.artnet(1, bytes([level])), desk.artsync()
    assert [frame.firsts for frame in desk.frames] == [(1, 0), (1, 1), (2, 1), (2, 2)]


def test_one_console_does_not_cut_the_frames_of_another():
    desk = Desk([1, 2])
    for level in range(1, 30):
        for universe in (1, 2):
            desk.sacn(universe, bytes([level]))
            desk.sacn(universe, b"\0", BACKUP)
        desk.wait(0.025)
    assert mixed(desk) == []
    assert whole(desk) == set(range(1, 30))


def test_a_sender_with_a_cid_for_each_universe_is_still_one_sender():
    desk = Desk([1, 2])
    for level in range(1, 5):
        for universe in (1, 2):
            desk.sacn(universe, bytes([level]), source=universe)
        desk.wait(0.025)
    assert [frame.firsts for frame in desk.frames] == [(1, 1), (2, 2), (3, 3), (4, 4)]


def test_lines_that_share_a_universe_each_go_when_they_are_complete():
    desk = Desk([1, 2], [2, 3])
    desk.sacn(1, b"a")
    desk.sacn(2, b"b")
    assert (len(desk.shown[0]), len(desk.shown[1])) == (1, 0)
    desk.sacn(3, b"c")
    assert desk.shown[1][0].firsts == tuple(b"bc")


def test_a_line_whose_universes_lie_far_apart_in_the_senders_order():
    desk = Desk([1, 4], [2, 3])
    stream(desk, range(1, 60), spacing_s=0.005)
    assert mixed(desk, after=5) == []
    assert whole(desk) >= set(range(5, 60))


@pytest.mark.parametrize("numbered", [True, False])
def test_a_sender_may_change_its_order(numbered):
    desk = Desk([1, 2, 3, 4])
    for first, order in [(1, (1, 2, 3, 4)), (30, (4, 3, 2, 1)), (60, (3, 1, 4, 2))]:
        stream(desk, range(first, first + 29), order, 0.003, numbered=numbered)
    assert mixed(desk) == []


def test_counters_that_are_one_apart_do_not_outweigh_the_pause():
    desk = Desk([1, 2])
    desk.sacn(2, b"\0"), desk.wait(0.1)
    for level in range(1, 40):
        desk.sacn(1, bytes([level])), desk.wait(0.003), desk.sacn(2, bytes([level])), desk.wait(0.022)
    assert mixed(desk, after=1) == []


@pytest.mark.parametrize(
    ("spacing_s", "period_s", "learnt_after"), [(0.004, 0.025, 0), (0.012, 0.06, 30), (0.0002, 0.005, 0)]
)
def test_a_sender_of_steady_bursts_may_change_its_pace(spacing_s, period_s, learnt_after):
    desk = Desk([1, 2, 3, 4])
    stream(desk, range(1, 30))
    stream(desk, range(30, 60), spacing_s=spacing_s, period_s=period_s)
    assert mixed(desk, after=learnt_after) == []
    stream(desk, range(60, 90), spacing_s=spacing_s, period_s=period_s, lose=[(70, 1)])
    assert mixed(desk, after=70) == []


@pytest.mark.parametrize("order", [(1, 2), (2, 1)])
def test_a_sender_that_restarts_with_one_more_universe_is_still_one_sender(order):
    desk = Desk([1, 2])
    desk.sacn(1, b"\0"), desk.wait(0.1)
    for level in range(1, 200):
        for universe in order:
            desk.sacn(universe, bytes([level]), source=2)
        desk.wait(0.025)
    assert mixed(desk, after=1) == []


@pytest.mark.parametrize("universes", [2, 3, 8])
@pytest.mark.parametrize("spacing_s", [0, 0.001])
@pytest.mark.parametrize("seed", range(10))
def test_random_loss_spoils_only_the_frames_that_it_hits(universes, spacing_s, seed):
    order, dice = range(1, universes + 1), random.Random(seed)
    desk, lose = Desk(order), {(level, u) for level in range(5, 250) for u in order if dice.random() < 0.1}
    stream(desk, range(1, 250), order, spacing_s, lose=lose)
    assert {max(levels) for levels in mixed(desk)} <= {level for level, _ in lose}


def test_no_level_waits_longer_than_100_ms():
    desk = Desk([1, 2, 3, 4])
    stream(desk, range(1, 20), spacing_s=0.05, period_s=0.2)
    stream(desk, [20], (1, 2, 3), spacing_s=0.049, period_s=0.101)
    assert desk.frames[-1].firsts == (20, 20, 20, 19)
