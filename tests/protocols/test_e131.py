import pytest
from hypothesis import given
from hypothesis import strategies as st
from sacn.messages.data_packet import DataPacket
from sacn.messages.sync_packet import SyncPacket

from bridge.protocols import e131
from bridge.protocols.drops import Drop

CID = bytes(range(16))
DATA = b"".join(
    [
        bytes.fromhex("0010 0000") + b"ASC-E1.17\0\0\0",
        bytes.fromhex("7071 00000004") + CID,
        bytes.fromhex("705b 00000002") + b"Desk".ljust(64, b"\0"),
        bytes.fromhex("96 1b58 2a 20 012c"),  # priority 150, sync 7000, sequence 42, force sync, universe 300
        bytes.fromhex("700e 02a1 0000 0001 0004 00 0a141e"),
    ]
)


def changed(at, new):
    return DATA[:at] + bytes.fromhex(new) + DATA[at + len(new) // 2 :]


def test_data():
    packet = e131.parse(DATA + b"trailing bytes")
    assert packet[2:] == (150, 7000, 42, 0x20, 300, 0, bytes([10, 20, 30]))
    assert (packet.cid, e131.source_name(packet.name)) == (CID, "Desk")


@given(st.integers(1, 63999), st.integers(0, 200), st.integers(0, 255), st.binary(min_size=512, max_size=512))
def test_it_reads_what_the_sacn_package_writes(universe, priority, sequence, slots):
    packet = e131.parse(
        bytes(DataPacket(tuple(CID), "x", universe, tuple(slots), priority, sequence).getBytes())
    )
    assert (packet.universe, packet.priority, packet.sequence, packet.slots) == (
        universe,
        priority,
        sequence,
        slots,
    )


def test_sync():
    assert e131.parse(bytes(SyncPacket(tuple(CID), 7000, 9).getBytes())) == (CID, 9, 7000)


def test_no_slots_at_all_as_qlcplus_sends_in_partial_mode():
    assert e131.parse(changed(123, "0001")).slots == b""


def test_a_name_need_not_end_or_be_utf8():
    assert e131.source_name(b"\xff" + b"a" * 63) == "\ufffd" + "a" * 63


@pytest.mark.parametrize(
    ("datagram", "drop"),
    [
        (DATA[:125], Drop.TOO_SHORT),
        (DATA[:-1], Drop.BAD_LENGTH),
        (changed(123, "0000"), Drop.BAD_LENGTH),
        (changed(123, "0202") + bytes(600), Drop.BAD_LENGTH),
        (changed(1, "11"), Drop.BAD_HEADER),
        (changed(4, "61"), Drop.BAD_HEADER),
        (changed(21, "05"), Drop.BAD_HEADER),
        (changed(118, "a2"), Drop.BAD_HEADER),
        (changed(113, "0000"), Drop.BAD_UNIVERSE),
        (changed(113, "fa00"), Drop.BAD_UNIVERSE),
        (changed(108, "c9"), Drop.BAD_PRIORITY),
        (changed(21, "08"), Drop.OTHER_KIND),  # universe discovery
        (changed(43, "04"), Drop.OTHER_KIND),  # its draft, from OLA
    ],
)
def test_each_drop_has_its_reason(datagram, drop):
    assert e131.parse(datagram) is drop


def test_groups():
    assert [e131.multicast_group(u) for u in (1, 256, 63999)] == [
        "239.255.0.1",
        "239.255.1.0",
        "239.255.249.255",
    ]


@given(st.integers(0, len(DATA)), st.binary(max_size=600))
def test_no_bytes_make_it_raise(keep, tail):
    assert isinstance(e131.parse(DATA[:keep] + tail), e131.Data | e131.Sync | Drop)
