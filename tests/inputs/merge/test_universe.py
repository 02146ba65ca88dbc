"""Takeover and loss."""

import itertools
from functools import partial

import pytest

from bridge.inputs.sources.stream import Ending
from tests.helpers.desk import BACKUP, MAIN, THIRD, Desk
from tests.helpers.packets import TERMINATED


def looks(desk):
    return [look for look, _ in itertools.groupby(frame.firsts for frame in desk.frames)]


class Consoles(Desk):
    def __init__(self):
        super().__init__([1, 2])
        self.keep_sending(1, self.main, self.backup)

    def main(self, **fields):
        for universe in (1, 2):
            self.sacn(universe, b"\5", priority=200, **fields)

    def backup(self):
        for universe in (1, 2):
            self.sacn(universe, b"\11", BACKUP)

    def third(self):
        for universe in (1, 2):
            self.sacn(universe, b"\3", THIRD, priority=10)


def test_the_backup_takes_over_after_2_5_s_with_nothing_between():
    desk = Consoles()
    desk.keep_sending(2.45, desk.backup)
    assert looks(desk) == [(5, 5)]
    desk.keep_sending(0.15, desk.backup)
    assert looks(desk) == [(5, 5), (9, 9)]
    desk.main()
    assert looks(desk)[-1] == (5, 5)


def test_and_at_once_when_the_main_terminates():
    desk = Consoles()
    for _ in range(3):
        desk.main(options=TERMINATED)
    desk.wait(0.003)
    assert looks(desk) == [(5, 5), (9, 9)]
    assert desk.events == [(MAIN, None), (BACKUP, None), (MAIN, Ending.STOPPED)]


def test_a_goodbye_that_stalls_between_two_universes_is_one_change():
    desk = Desk([1, 2])
    desk.keep_sending(
        0.2, *(lambda u=u: (desk.sacn(u, b"a", priority=150), desk.sacn(u, b"b", BACKUP)) for u in (1, 2))
    )
    desk.frames.clear()
    for universe in (1, 2):
        desk.sacn(universe, b"a", priority=150, options=TERMINATED)
        desk.wait(0.005)
    assert [frame.firsts for frame in desk.frames] == [tuple(b"bb")]


def test_the_backups_other_universes_are_never_blocked():
    desk = Desk([1], [2])
    desk.sacn(1, b"a", priority=200)
    desk.sacn(2, b"b", BACKUP)
    assert desk.shown[1][-1].firsts == (98,)


@pytest.mark.parametrize("backup_outlives_s", [0, 0.03, 1, 2.4])
def test_when_all_vanish_together_the_backups_look_never_flashes(backup_outlives_s):
    desk = Consoles()
    desk.keep_sending(backup_outlives_s, desk.backup)
    desk.wait(2.6)
    assert looks(desk) == [(5, 5)]
    assert desk.is_lost()
    assert not desk.streams()


def test_nor_when_a_third_source_goes_on():
    desk = Consoles()
    desk.keep_sending(1, desk.backup, desk.third)
    desk.keep_sending(3, desk.third)
    assert looks(desk) == [(5, 5), (3, 3)]


def test_nor_that_of_a_backup_on_artnet():
    desk = Desk([1])
    desk.keep_sending(1, lambda: desk.sacn(1, b"\5", priority=200), lambda: desk.artnet(0, b"\11"))
    desk.wait(11)
    assert (looks(desk), desk.is_lost()) == ([(5,)], True)


def test_nor_that_of_a_console_which_had_only_some_slots():
    desk = Desk([1])
    feeds = (
        lambda: desk.sacn(1, b"\5\5"),
        lambda: desk.sacn(1, bytes([0, 200]), BACKUP, start_code=0xDD),
        lambda: desk.sacn(1, b"\11\11", BACKUP),
    )
    desk.keep_sending(1, *feeds)
    desk.keep_sending(1, feeds[0], feeds[2])
    desk.wait(5)
    assert {frame.levels[1][:2] for frame in desk.frames[1:]} == {b"\5\11"}


def test_without_per_address_packets_a_source_falls_back_to_its_packet_priority():
    desk = Desk([1])
    desk.sacn(1, bytes([100, 0]), start_code=0xDD)
    desk.keep_sending(2.4, lambda: desk.sacn(1, b"ab"))
    assert desk.showing(1, 2) == b"a\0"
    desk.keep_sending(0.3, lambda: desk.sacn(1, b"ab"))
    assert desk.showing(1, 2) == b"ab"


def test_a_goodbye_from_a_stranger_changes_nothing():
    desk = Desk([1])
    desk.sacn(1, b"abc")
    desk.sacn(1, b"xyz", BACKUP, options=TERMINATED)
    desk.wait(0.1)
    assert (len(desk.frames), desk.is_lost()) == (1, False)


def test_the_last_look_stays_and_the_other_universe_lives_on():
    desk = Desk([1, 2])
    desk.sacn(2, b"\0\0\xff")
    desk.keep_sending(3600, lambda: desk.sacn(1, b"abc"), period_s=1)
    assert (desk.showing(2), desk.is_lost(2), desk.is_lost(1)) == (b"\0\0\xff", True, False)


@pytest.mark.parametrize("period_s", [2, 4])
def test_a_still_artnet_scene_is_no_loss_even_with_a_packet_missing(period_s):
    desk = Desk([1])
    for n in range(600 // period_s):
        if n != 50:
            desk.artnet(0, b"abc")
        desk.wait(period_s)
        assert not desk.is_lost()
    assert desk.events == [(MAIN, None)]


def test_the_rate_of_each_source_is_measured():
    desk = Desk([1])
    desk.keep_sending(4, lambda: desk.sacn(1, b"a"))
    assert desk.streams()[0].rate.hz == pytest.approx(40, abs=1)


def test_a_new_patch_forgets_no_source_and_no_level():
    desk = Consoles()
    desk.patch([2, 3], [1])
    assert (desk.showing(2, 1), desk.is_lost(2), desk.is_lost(3)) == (b"\5", False, True)
    desk.main(options=TERMINATED)
    desk.wait(0.003)
    assert (desk.showing(2, 1), desk.shown[1][-1].firsts) == (b"\11", (9,))


def test_nor_does_it_cut_the_frame_that_is_arriving():
    desk = Desk([1, 2])
    desk.sacn(1, b"a"), desk.sacn(2, b"a"), desk.wait(0.025)
    desk.sacn(1, b"b")
    desk.patch([1, 2, 3])
    assert desk.showing(1, 1) == b"a"
    desk.sacn(2, b"b")
    assert looks(desk) == [(97, 97), (98, 98, 0)]


def test_a_universe_that_leaves_the_patch_leaves_nothing_behind():
    desk = Consoles()
    desk.sacn(2, b"a", THIRD)
    desk.patch([1])
    desk.keep_sending(1, desk.main)
    assert {stream.universe for stream in desk.streams()} == {1}
    assert list(desk.unpatched.strays) == [("sacn", 2)]


@pytest.mark.parametrize("protocol", ["sacn", "artnet"])
@pytest.mark.parametrize("later_s", [0.001, 0.03, 1, 2.4])
def test_when_equals_have_gone_the_look_of_the_last_is_held(protocol, later_s):
    desk = Desk([1])
    send = partial(getattr(desk, protocol), int(protocol == "sacn"))
    send(b"\xff\xff\0"), desk.wait(later_s), send(b"\0\1\2", BACKUP), desk.wait(11)
    assert (desk.showing(), desk.is_lost()) == (b"\0\1\2", True)


def test_and_so_it_is_above_a_backup_that_outlives_them():
    desk = Desk([1])
    desk.sacn(1, b"\xff"), desk.wait(0.5), desk.sacn(1, b"\1", THIRD), desk.wait(0.5)
    desk.sacn(1, b"\11", BACKUP, priority=50), desk.wait(5)
    assert looks(desk) == [(255,), (1,)]


def test_a_backup_that_is_heard_from_the_middle_of_a_frame_takes_the_whole_line_at_once():
    for offset_ms in range(0, 25, 2):
        desk = Desk([1, 2, 3, 4])
        for universe in (1, 2, 3, 4):
            desk.sacn(universe, b"\5", priority=200)
        desk.wait(offset_ms / 1000)
        for _ in range(120):
            for universe in (1, 2, 3, 4):
                desk.sacn(universe, b"\11", BACKUP), desk.wait(0.004)
            desk.wait(0.009)
        assert looks(desk) == [(5,) * 4, (9,) * 4]


@pytest.mark.parametrize(
    ("main", "slot_priorities", "reach", "can_win"),
    [
        (b"abc", None, 512, False),
        (b"ab", None, 512, True),
        (b"ab", None, 2, False),
        (b"abc", b"\xc8\0\xc8", 512, True),
    ],
)
def test_the_packets_of_a_source_that_cannot_win_are_only_stored(main, slot_priorities, reach, can_win):
    desk = Desk()
    desk.patch([1], reaches={1: reach})
    if slot_priorities:
        desk.sacn(1, slot_priorities, start_code=0xDD)
    desk.sacn(1, main, priority=200), desk.sacn(1, b"xyz", BACKUP)
    assert bool(desk.streams()[1].sinks) is can_win


def test_a_backup_that_raises_its_priority_takes_over_with_a_whole_frame():
    desk = Consoles()
    desk.sacn(1, b"\12", BACKUP, priority=200), desk.wait(0.004)
    desk.sacn(2, b"\12", BACKUP, priority=200), desk.wait(0.01)
    assert looks(desk) == [(5, 5), (10, 10)]


def test_a_backup_that_says_goodbye_with_its_main_does_not_flash_up():
    desk = Consoles()
    desk.main(options=TERMINATED)
    for universe in (1, 2):
        desk.sacn(universe, b"", BACKUP, options=TERMINATED)
    desk.wait(1)
    assert (looks(desk), desk.is_lost()) == ([(5, 5)], True)


@pytest.mark.parametrize("line", [(1, 2, 3), (1, 2, 3, 4)], ids=["all sent", "one never sent"])
@pytest.mark.parametrize("gap_s", [0, 0.0003, 0.0009])
@pytest.mark.parametrize("order", [(MAIN, BACKUP), (BACKUP, MAIN)])
def test_two_consoles_that_are_first_heard_together_show_only_whole_frames(line, gap_s, order):
    desk, levels, priorities = Desk(line), {MAIN: 10, BACKUP: 20}, {MAIN: 150, BACKUP: 100}
    for frame in range(3):
        for sender, universe in itertools.product(order, (1, 2, 3)):
            level = bytes([levels[sender] + frame])
            desk.sacn(universe, level * 512, sender, source=levels[sender], priority=priorities[sender])
            desk.wait(gap_s)
        desk.wait(0.02)
    shown = [set(frame.firsts[:3]) for frame in desk.frames]
    assert shown in ([{10}, {11}, {12}], [{20}, {10}, {11}, {12}][order[0] == MAIN :])
