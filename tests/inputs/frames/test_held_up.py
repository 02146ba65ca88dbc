"""The box itself stalls, so packets are read late, and before the timer that was due."""

import pytest

from tests.helpers.desk import Desk

LINE = (1, 2, 3)


def sacn(desk, universe, level):
    desk.sacn(universe, bytes([level]) * 510)


def artnet(desk, universe, level):
    desk.artnet(universe - 1, bytes([level]) * 510)


@pytest.mark.parametrize("stall_s", [0.0075, 0.02, 0.09])
@pytest.mark.parametrize("before", [2, 3])
@pytest.mark.parametrize("frame", [1, 2, 3, 5, 30])
@pytest.mark.parametrize("send", [sacn, artnet])
def test_a_stall_inside_a_frame_is_no_pause_of_the_sender(send, frame, before, stall_s):
    """The sender keeps its 40 Hz, so what it has sent during the stall is read at once."""
    desk = Desk(LINE)
    began = desk.now
    for level in range(1, frame + 10):
        for universe in LINE:
            desk.now += stall_s * ((level, universe) == (frame, before))
            send(desk, universe, level)
        if desk.now < began + level * 0.025:
            desk.wait_until(began + level * 0.025)
    assert [shown.firsts for shown in desk.frames] == [(level,) * 3 for level in range(1, frame + 10)]


def test_a_part_that_was_due_in_the_stall_is_not_lost():
    desk = Desk(LINE)
    sacn(desk, 1, 10)
    desk.now += 0.05
    sacn(desk, 2, 20)
    desk.wait(0.01)
    assert desk.frames[-1].firsts == (10, 20, 0)
