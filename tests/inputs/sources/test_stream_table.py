"""Slots that were not sent, and senders that start again."""

import pytest

from tests.helpers.desk import BACKUP, Desk
from tests.helpers.packets import TERMINATED


@pytest.mark.parametrize("protocol", ["sacn", "artnet"])
@pytest.mark.parametrize("pause_s", [0.025, 5, 86400 / 24])
def test_a_slot_that_was_not_sent_has_not_changed(protocol, pause_s):
    desk = Desk([1])
    send, universe = getattr(desk, protocol), int(protocol == "sacn")
    send(universe, b"abcdef"), desk.wait(pause_s), send(universe, b"XY")
    assert (desk.showing(1, 6), desk.is_lost()) == (b"XYcdef", False)


def test_but_another_sender_does_not_inherit_it():
    desk = Desk([1])
    desk.artnet(0, b"abcdef"), desk.wait(11), desk.artnet(0, b"XY", BACKUP)
    assert desk.showing(1, 6) == b"XY\0\0\0\0"


@pytest.mark.parametrize("pause_s", [0.02, 0.2, 1, 5])
@pytest.mark.parametrize("says_goodbye", [False, True])
def test_each_run_of_a_script_with_a_new_cid_is_obeyed_within_a_moment(pause_s, says_goodbye):
    desk = Desk([1])
    desk.sacn(1, b"\xff\xff\xff", source=99), desk.wait(1)
    for run in range(1, 21):
        level = bytes([255 * (run % 2)])
        for _ in range(5):
            desk.sacn(1, level, source=run), desk.wait(0.025)
        if says_goodbye:
            desk.sacn(1, b"", source=run, options=TERMINATED)
        desk.wait(max(0, 0.25 - pause_s))
        assert desk.showing() == level + b"\xff\xff"
        desk.wait(pause_s)
    desk.wait(5)
    assert (desk.showing(), desk.is_lost()) == (b"\0\xff\xff", True)


@pytest.mark.parametrize("period_s", [0.025, 1, 2])
def test_a_second_program_of_the_same_name_does_not_end_one_that_goes_on(period_s):
    desk = Desk([1])
    desk.keep_sending(4, lambda: desk.sacn(1, b"a\0"), period_s=period_s)
    desk.sacn(1, b"a\0"), desk.wait(period_s / 2)
    for _ in range(5):
        desk.keep_sending(period_s / 2, lambda: desk.sacn(1, b"\0b", source=2), period_s=period_s / 4)
        desk.sacn(1, b"a\0"), desk.wait(period_s / 2)
    assert {frame.levels[1][:2] for frame in desk.frames} == {b"a\0", b"ab"}


def test_nor_does_a_backup_on_the_same_host_take_over_early():
    desk = Desk([1])
    desk.sacn(1, b"a"), desk.wait(0.1)
    desk.keep_sending(2.3, lambda: desk.sacn(1, b"b", source=2, priority=50))
    assert desk.showing(1, 1) == b"a"


@pytest.mark.parametrize("pause_s", [0.01, 0.1, 1])
def test_an_off_that_says_goodbye_is_not_undone_by_the_on_that_did_not(pause_s):
    desk = Desk([1])
    desk.keep_sending(2, lambda: desk.sacn(1, b"\xff"), period_s=1)
    desk.sacn(1, b"\xff"), desk.wait(pause_s)
    desk.keep_sending(0.05, lambda: desk.sacn(1, b"\0", source=2))
    desk.sacn(1, b"", source=2, options=TERMINATED), desk.wait(0.01)
    assert (desk.showing(1, 1), desk.is_lost()) == (b"\0", True)
