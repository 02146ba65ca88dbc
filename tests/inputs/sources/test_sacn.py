import pytest

from bridge.inputs.sources.stream_table import MAX_SOURCES
from bridge.protocols.drops import Drop
from tests.helpers import packets
from tests.helpers.desk import BACKUP, Desk


@pytest.mark.parametrize(
    ("numbers", "accepted"),
    [
        ([253, 254, 1, 2], True),  # a packet missed at the wrap
        ([255, 1], True),  # QLC+ skips 0
        ([255, 0], True),
        ([100, 95], False),
        ([100, 81], False),
        ([100, 80], True),
        ([100, 1], True),  # a restart
        ([100, 100], False),
        ([5, 250], False),
    ],
)
def test_sequence_numbers(numbers, accepted):
    desk = Desk([1])
    for n, number in enumerate(numbers):
        desk.sacn(1, bytes([n]), sequence=number)
    assert (desk.showing(1, 1)[0] == len(numbers) - 1) is accepted


def test_each_source_and_universe_has_its_own_sequence():
    desk = Desk([1], [2])
    desk.sacn(1, b"a", sequence=100)
    desk.sacn(2, b"b", sequence=95)
    desk.sacn(1, b"c", BACKUP, sequence=95)
    assert (desk.showing(1, 1), desk.shown[1][-1].firsts) == (b"c", (98,))


def test_one_counter_covers_all_start_codes():
    desk = Desk([1])
    desk.sacn(1, b"a", sequence=1)
    desk.sacn(1, b"x", sequence=10, start_code=0x17)
    desk.sacn(1, b"b", sequence=5)
    assert desk.showing(1, 1) == b"a"


def test_a_packet_heard_on_two_interfaces_counts_once():
    desk = Desk([1, 2])
    for number in range(10):
        for universe in (1, 1, 2, 2):
            desk.sacn(universe, bytes([number]), sequence=number)
        desk.wait(0.025)
    assert [frame.firsts for frame in desk.frames] == [(n, n) for n in range(10)]
    assert [stream.packets for stream in desk.streams()] == [10, 10]
    assert desk.sacn_in.drops == {Drop.DUPLICATE: 20}


def test_only_levels_reach_the_string():
    desk = Desk([1])
    desk.keep_sending(
        3,
        lambda: desk.sacn(1, bytes(3)),
        lambda: desk.sacn(1, bytes([100] * 3), start_code=0xDD),  # as ETC Eos mixes in
        lambda: desk.sacn(1, b"ppp", options=packets.PREVIEW),
        lambda: desk.sacn(1, b"ttt", start_code=0x17),
    )
    assert {frame.levels[1] for frame in desk.frames} == {bytes(512)}
    assert desk.sacn_in.drops == {Drop.PREVIEW: 120, Drop.START_CODE: 120}


@pytest.mark.parametrize("fields", [{"options": packets.PREVIEW}, {"start_code": 0xDD}, {"start_code": 0x17}])
def test_nor_does_anything_else_keep_a_source_alive(fields):
    desk = Desk([1])
    desk.sacn(1, b"abc")
    desk.keep_sending(2.6, lambda: desk.sacn(1, b"ddd", **fields))
    assert desk.is_lost()


def test_a_familiar_source_may_change_any_field():
    desk = Desk([1])
    for data, fields in [(b"abc", {}), (b"de", {}), (b"fgh", {"priority": 7, "name": b"New"}), (b"ijk", {})]:
        for _ in range(3):
            desk.sacn(1, data, **fields)
            (stream,) = desk.streams()
            assert desk.showing() == (b"dec" if data == b"de" else data)
            assert (stream.priority, stream.name) == (
                fields.get("priority", 100),
                fields.get("name", b"Desk").decode(),
            )


def test_a_familiar_header_on_a_cut_packet_is_still_damage():
    desk = Desk([1])
    desk.sacn(1, b"abc")
    desk.receive("sacn", packets.sacn_data(1, b"xyz", 2)[:-1])
    assert (desk.showing(), desk.sacn_in.drops) == (b"abc", {Drop.BAD_LENGTH: 1})


def test_two_hosts_with_one_cid_are_two_sources():
    desk = Desk([1])
    desk.sacn(1, bytes([200, 1]))
    desk.sacn(1, bytes([2, 100]), BACKUP)
    assert desk.showing(1, 2) == bytes([200, 100])


def test_ledfx_comes_back_at_once_under_a_new_cid():
    desk = Desk([1])
    desk.sacn(1, bytes(3))  # it stops with a black frame and no goodbye
    desk.sacn(1, b"new", source=2)
    assert desk.showing() == b"new"


def test_past_the_limit_the_established_sources_keep_the_string():
    desk = Desk([1])
    for source in range(1, 200):
        desk.sacn(1, bytes([source]), source=source, priority=source)
    assert desk.showing(1, 1)[0] == MAX_SOURCES == 8
    assert desk.sacn_in.drops == {Drop.TOO_MANY_SOURCES: 191}


def test_sources_that_come_and_go_leave_nothing_behind():
    desk = Desk([1])
    for n in range(3000):
        sender = f"10.0.{n // 256}.{n % 256}"
        desk.sacn(1, b"abc", sender, sync=n + 1)
        desk.sacn(1, b"", sender, options=packets.TERMINATED)
        desk.sacn(n + 3, b"", sender)
    assert list(desk.sacn_in._steady) == []
    assert (len(desk.sacn_in.sync_addresses), len(desk.unpatched.strays)) == (64, 256)
    assert len(desk.receiver.stream_table._departed[1]) == 8
    desk.wait(1), desk.sacn_in.review_sync_addresses()
    senders = desk.receiver.senders
    assert not (desk.sacn_in.sync_addresses or senders._senders or senders._streams_of or senders._lanes)
    assert not (desk.receiver._universes_of or desk.receiver.mixers["0"]._shown)
