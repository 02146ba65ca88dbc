"""A line is lost and found as a whole, wherever a timeout falls among the packets, and gets no needless frame."""

import itertools

import pytest

from tests.helpers.desk import BACKUP, Desk
from tests.helpers.packets import TERMINATED

LINE = (1, 2, 3, 4)


class Line(Desk):
    def __init__(self, gap_s, has_backup, up_for_s=1.0):
        self.lost = []  # with each frame
        super().__init__(LINE, up_for_s=up_for_s)
        self.gap_s, self.has_backup = gap_s, has_backup
        mixer = self.receiver.mixers["0"]
        show = mixer.on_frame
        mixer.on_frame = lambda now: (show(now), self.lost.append(sum(map(self.is_lost, LINE))))

    def send(self, level, frames=5):
        for _ in range(frames):
            began = self.now
            for universe in LINE:
                self.sacn(universe, bytes([level]) * 512, priority=150)
                self.wait(self.gap_s)
            for universe in LINE if self.has_backup else ():
                self.sacn(universe, b"\xff" * 512, BACKUP, source=2)
            self.wait_until(began + 0.025)
        return began

    def is_always_whole(self):
        return set(self.lost) <= {0, len(LINE)} and all(len(set(f.firsts)) == 1 for f in self.frames)


@pytest.mark.parametrize("has_backup", [False, True])
def test_the_universes_of_a_console_time_out_in_one_step(has_backup):
    for start_ms in range(1380, 1410, 2):  # 2.5 s after the last frame lies around a whole second
        line = Line(0.003, has_backup, start_ms / 1000)
        line.send(10)
        line.wait(2.7)
        assert line.is_always_whole() and line.lost[-1] == len(LINE), start_ms


@pytest.mark.parametrize("has_backup", [False, True])
@pytest.mark.parametrize("gap_s", [0.0001, 0.003])
def test_a_console_that_returns_just_as_it_times_out_mixes_no_frame(gap_s, has_backup):
    for silence_ms in range(2490, 2620):
        line = Line(gap_s, has_backup)
        line.wait_until(line.send(10) + silence_ms / 1000 + 0.00005)
        line.send(20)
        assert line.is_always_whole() and (line.lost[-1], line.showing(4, 1)) == (0, b"\x14"), silence_ms


def test_the_universes_that_a_console_leaves_out_time_out_together_while_its_others_go_on():
    line = Line(0.003, False)
    line.send(10)
    line.keep_sending(2.45, lambda: line.sacn(1, b"\x14" * 512, priority=150))
    assert not line.is_lost(2)  # E1.31 6.7.1: after 2.5 s
    line.keep_sending(0.15, lambda: line.sacn(1, b"\x14" * 512, priority=150))
    assert [line.is_lost(universe) for universe in LINE] == [False, True, True, True]
    assert set(line.lost) == {0, 3}


@pytest.mark.parametrize("backup_slots", [3, 510, 512])
@pytest.mark.parametrize("main_slots", [510, 512])
@pytest.mark.parametrize("goodbye", [0, TERMINATED])
def test_a_backup_that_comes_and_goes_adds_no_frame(main_slots, backup_slots, goodbye):
    """One more would keep the wire busy, and the console's next frame waiting."""
    desk, looks = Desk(), itertools.count(1)
    desk.patch([1], reaches={1: 510})

    def main():
        desk.sacn(1, bytes([next(looks)]) * main_slots, priority=150)
        desk.wait(0.01)

    def backup(**fields):
        desk.sacn(1, b"\xff" * backup_slots, BACKUP, source=2, **fields)

    desk.keep_sending(0.25, main)
    desk.keep_sending(0.25, main, backup)
    backup(options=goodbye)
    desk.keep_sending(2.5, main)
    assert len(desk.streams()) == 1
    assert [frame.firsts for frame in desk.frames] == [(look,) for look in range(1, 121)]
