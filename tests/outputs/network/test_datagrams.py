"""Against ANSI E1.31-2018, Art-Net 4, and DDP as WLED reads it."""

import pytest
from sacn.messages.sync_packet import SyncPacket
from sacn.messages.universe_discovery import UniverseDiscoveryPacket

from bridge.outputs.network.datagrams import CUTTERS
from bridge.protocols.e131 import Identity
from tests.helpers import packets
from tests.helpers.controllers import ddp_packet, is_sacn_data, sacn_packet, sent_to
from tests.helpers.shows import load, pattern

SOURCE = Identity(bytes([1]) * 16, "Desk")


def outputs_of(text):
    (outputs,) = load(text).lines.values()
    return outputs


def cutter(text, source=SOURCE):
    outputs = outputs_of(text)
    controller = outputs[0].port.controller
    made = CUTTERS[controller.protocol](controller, source)
    made.place(outputs)
    return made


def frame(made, levels, now=0.0):
    return [datagram for _, datagram in made.frame(levels, now)]


@pytest.mark.parametrize(
    ("chip", "width", "data_type"), [("ws2818b", 3, 0x0B), ("sk6812-rgbw", 4, 0x1B), ("ws2805", 5, 0)]
)
def test_ddp_has_whole_pixels_one_number_and_a_push_at_the_end(chip, width, data_type):
    levels = pattern(1000 * width)
    made = cutter(sent_to("ddp://a", "pixels = 1000", "to_channel = 61", chip=chip))
    *others, last = sent = [ddp_packet(datagram) for datagram in frame(made, levels)]
    assert {packet[:4] for packet in others} == {(0x40, 1, data_type, 1)} and last[0] == 0x41
    assert [packet[4] for packet in sent] == list(range(60, 60 + len(levels), 1440))
    assert b"".join(packet[5] for packet in sent) == levels


def test_outputs_that_share_a_controller_share_its_push():
    made = cutter(
        sent_to("ddp://a", "pixels = 1", "to_channel = 301") + sent_to("DDP://A:4048/", "pixels = 1", bus=1)
    )
    sent = [ddp_packet(datagram) for datagram in frame(made, b"abcdef")]
    assert [(packet[0], *packet[4:]) for packet in sent] == [(0x40, 0, b"def"), (0x41, 300, b"abc")]


@pytest.mark.parametrize(
    ("protocol", "at", "numbers"),
    [("ddp", 1, range(1, 16)), ("artnet", 12, range(1, 256)), ("sacn", 111, range(256))],
)
def test_the_sequence_numbers_go_round(protocol, at, numbers):
    made = cutter(sent_to(f"{protocol}://a", "pixels = 1"))
    assert [frame(made, b"abc")[0][at] for _ in range(2 * len(numbers))] == [*numbers, *numbers]


def test_art_net_has_even_lengths_and_a_sync_after_several_universes():
    levels, made = pattern(513), cutter(sent_to("artnet://a", "pixels = 171", "to_universe = 257"))
    assert frame(made, levels) == [
        packets.art_dmx(256, levels[:510], 1),
        packets.art_dmx(257, levels[510:] + b"\0", 1),
        packets.art_sync(),
    ]


def test_art_net_counts_as_the_show_does_and_a_lone_universe_has_no_sync():
    made = cutter("[artnet]\nfirst_universe = 1\n" + sent_to("artnet://a", "pixels = 2"))
    assert frame(made, b"abcdef") == [packets.art_dmx(1, b"abcdef", 1)]


def test_sacn_waits_for_a_sync_on_its_first_universe():
    levels, made = (
        pattern(600),
        cutter(sent_to("sacn://a", "pixels = 200", "to_universe = 7; to_priority = 90")),
    )
    assert made.frame(levels, 0) == [
        (7, packets.sacn_data(7, levels[:510] + bytes(2), 0, priority=90, sync=7)),
        (8, packets.sacn_data(8, levels[510:] + bytes(422), 0, priority=90, sync=7)),
        (7, packets.sacn_sync(7, 0)),
    ]
    sync = SyncPacket.make_sync_packet(frame(made, levels)[-1])
    assert (sync.syncAddr, sync.sequence) == (7, 1)


@pytest.mark.parametrize(
    ("size", "first"), [("", 507), ("to_universe_size = 512", 508), ("to_universe_size = 10", 6)]
)
def test_pixels_stay_whole_unless_a_size_is_given(size, first):
    levels, made = pattern(510), cutter(sent_to("sacn://a", "pixels = 170", f"to_channel = 5; {size}"))
    one, two, *_ = (bytes(sacn_packet(each).dmxData) for each in frame(made, levels) if is_sacn_data(each))
    assert (one, two[:2]) == ((bytes(4) + levels[:first]).ljust(512, b"\0"), levels[first:][:2])


def test_outputs_may_share_a_universe():
    made = cutter(
        sent_to("sacn://a", "pixels = 1", "to_channel = 6") + sent_to("sacn://a", "pixels = 1", bus=1)
    )
    assert frame(made, b"abcdef") == [packets.sacn_data(1, b"def\0\0abc".ljust(512, b"\0"))]


def test_a_long_name_is_cut_between_letters():
    made = cutter(sent_to("sacn://a", "pixels = 1"), SOURCE._replace(name="ü" * 40))
    assert sacn_packet(frame(made, b"abc")[0]).sourceName == "ü" * 31


def test_multicast_lists_its_universes_every_10_s():
    made, levels = cutter(sent_to("sacn://multicast", "pixels = 600", "to_universe_size = 3")), bytes(1800)
    lists = {now: [each for n, each in made.frame(levels, now) if n == 64214] for now in (0, 9.9, 10)}
    assert [len(pages) for pages in lists.values()] == [2, 0, 2]
    pages = [UniverseDiscoveryPacket.make_universe_discovery_packet(page) for page in lists[0]]
    assert [(page.page, page.lastPage) for page in pages] == [(0, 1), (1, 1)]
    assert pages[0].universes + pages[1].universes == tuple(range(1, 601))


def test_sacn_ends_the_universes_that_a_reload_drops_and_counts_on_in_the_others():
    levels, made = pattern(600), cutter(sent_to("sacn://a", "pixels = 200"))
    made.frame(levels, 0)
    shorter = outputs_of(sent_to("sacn://a", "pixels = 1"))
    ((_, goodbye),) = made.goodbye(levels, shorter)
    made.place(shorter)
    ended, kept = sacn_packet(goodbye), sacn_packet(frame(made, b"abc")[0])
    assert (ended.universe, ended.option_StreamTerminated, bytes(ended.dmxData[:90])) == (
        2,
        True,
        levels[510:],
    )
    assert (kept.universe, kept.sequence, kept.syncAddr, kept.option_StreamTerminated) == (1, 1, 0, False)
