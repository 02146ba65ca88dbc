import math
import struct

from bridge.protocols import multisync
from bridge.protocols.multisync import Action, Command, Sync
from tests.helpers import packets


def test_falcon_players_packets():
    sync = bytes.fromhex("46505044 01 1100 02 00 28000000 0000803F 612E6673657100")
    assert multisync.parse(sync) == Sync(Action.SYNC, "a.fseq", 40, 1.0)
    assert multisync.parse(b"FPPD\3\0\0") is Command.BLANK
    assert multisync.parse(sync[:8] + b"\1" + sync[9:]) is None  # it is of the sound
    assert [multisync.parse(sync[:length]) for length in range(18)] == [None] * 18
    assert [multisync.parse(packets.multisync(b"a", 2, s)) for s in (-1, math.nan, math.inf)] == [None] * 3


def test_our_ping():
    ping = multisync.build_ping("left", "192.0.2.1", "1.2.3", [(0, 456), (512, 512)])
    assert (len(ping), ping[:5], struct.unpack_from("<H", ping, 5)) == (301, b"FPPD\4", (294,))
    assert ping[7:24] == bytes.fromhex("03 00 c0 0001 0002 08 c0000201") + b"left\0"
    assert (ping[84:90], ping[125:137], ping[166:181]) == (b"1.2.3\0", b"pixelbridge\0", b"0-455,512-1023\0")
    assert multisync.parse(ping) is None  # or two boxes would answer each other for ever
