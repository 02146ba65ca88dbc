import math
import struct

import pytest

from bridge.playback.master import Master, is_plain
from bridge.protocols import multisync
from bridge.protocols.multisync import Action, Order, Sync
from tests.support import packets


def test_falcon_players_packets():
    sync = bytes.fromhex("46505044 01 1100 02 00 28000000 0000803F 612E6673657100")
    assert multisync.parse(sync) == Sync(Action.SYNC, "a.fseq", 40, 1.0)
    assert multisync.parse(b"FPPD\3\0\0") is Order.BLANK
    assert multisync.parse(sync[:8] + b"\1" + sync[9:]) is None  # it is of the sound
    assert [multisync.parse(sync[:length]) for length in range(18)] == [None] * 18
    assert [multisync.parse(packets.multisync(b"a", 2, s)) for s in (-1, math.nan, math.inf)] == [None] * 3


def test_our_ping():
    ping = multisync.build_ping("left", "192.0.2.1", "1.2.3", [(0, 456), (512, 512)])
    assert (len(ping), ping[:5], struct.unpack_from("<H", ping, 5)) == (301, b"FPPD\4", (294,))
    assert ping[7:24] == bytes.fromhex("03 00 c0 0001 0002 08 c0000201") + b"left\0"
    assert (ping[84:90], ping[125:137], ping[166:181]) == (b"1.2.3\0", b"pixelbridge\0", b"0-455,512-1023\0")
    assert multisync.parse(ping) is None  # or two boxes would answer each other for ever


def test_a_sync_alone_joins_in_the_middle_and_jitter_is_smoothed():
    master = Master()
    master.hear(Sync(Action.SYNC, "a", 1200, 30), 100)
    assert master.song.position_ms(25, 101) == 31000
    master.hear(Sync(Action.SYNC, "a", 0, 31), 101.02)
    assert master.song.position_ms(25, 102) == pytest.approx(32000, abs=8)
    master.hear(Sync(Action.SYNC, "a", 0, 5), 102)
    assert master.song.position_ms(25, 102) == 5000
    master.hear(Sync(Action.SYNC, "a", 80, 0), 103)
    assert master.song.position_ms(25, 103) == 2000


def test_starts_and_stops():
    master = Master()
    for now, action, name, expected in [
        (0, Action.OPEN, "a", None),
        (1, Action.START, "a", ("a", 1)),
        (1.1, Action.START, "a", ("a", 1)),
        (2, Action.STOP, "b", ("a", 1)),
        (3, Action.STOP, "a", None),
        (3.1, Action.SYNC, "a", None),  # overtaken by the stop
        (3.2, Action.START, "a", ("a", 3.2)),
    ]:
        master.hear(Sync(action, name, 0, 0), now)
        assert (master.song and (master.song.name, master.song.origin)) == expected, now


def test_a_second_master_waits_for_the_first_to_fall_silent():
    master = Master()
    master.admits("first", 0)
    master.hear(Sync(Action.START, "a", 0, 0), 0)
    assert [master.admits("second", now) for now in (1, 3)] == [False, True]


def test_only_plain_names():
    assert is_plain("Carol of the Bells (2).fseq")
    assert not any(map(is_plain, ["", ".", "..", "../a", "/etc/passwd", "a/b", "..\\a", "a\n", ".hidden"]))
