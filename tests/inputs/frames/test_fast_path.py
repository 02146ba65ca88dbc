import pytest

from bridge.inputs.frames.assembler import Assembler
from tests.helpers.desk import BACKUP, Desk

LINE = (1, 2, 3)


def send(desk, level, has_sync, universes=LINE):
    for universe in universes:
        desk.sacn(universe, bytes([level]) * 512, sync=7 * has_sync)
        desk.wait(0.0001)
    if has_sync and universes[-1] == LINE[-1]:
        desk.wait(0.005)
        desk.sacn_sync(7)
    desk.wait(0.02)


@pytest.mark.parametrize("has_sync", [False, True])
def test_a_steady_sender_passes_the_assembler_by(has_sync, monkeypatch):
    desk = Desk(LINE)
    for level in range(40):
        send(desk, level, has_sync)
    monkeypatch.setattr(Assembler, "take", None)
    for level in range(40, 50):
        send(desk, level, has_sync)
    assert [frame.firsts for frame in desk.frames[-10:]] == [(level,) * 3 for level in range(40, 50)]


@pytest.mark.parametrize("has_sync", [False, True])
def test_skipped_packets_tear_no_frame(has_sync):
    desk = Desk(LINE)
    for level in range(40):
        send(desk, level, has_sync)
    desk.sacn(1, bytes([99]) * 512, sync=7 * has_sync)
    desk.now += 0.1
    desk.receiver.senders.rejoin(desk.now)
    send(desk, 100, has_sync, LINE[2:])
    send(desk, 101, has_sync)
    assert [frame.firsts for frame in desk.frames[-2:]] == [(39,) * 3, (101,) * 3]


def test_it_knows_how_many_packets_must_come_before_a_frame_is_whole():
    desk = Desk(LINE)
    for level in range(40):
        send(desk, level, False)
        for universe in LINE:
            desk.sacn(universe, bytes(512), BACKUP, source=2, priority=50)
    assert desk.receiver.packets_to_come(desk.now) == 2  # the backup's, of which none is waited for
    assert desk.receiver.packets_to_come(desk.now + 0.001) == 0
    to_come = []
    for universe in LINE:
        desk.sacn(universe, bytes(512))
        to_come.append(desk.receiver.packets_to_come(desk.now))
    assert to_come == [2, 1, 0]
