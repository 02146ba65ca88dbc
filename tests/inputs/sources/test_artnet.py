import pytest

from bridge.protocols.drops import Drop
from bridge.show.rules.schema import ArtNetKeys
from tests.helpers import packets
from tests.helpers.desk import Desk


@pytest.mark.parametrize(
    ("numbers", "accepted"),
    [
        ([0, 0, 0], True),  # MADRIX does not count
        ([254, 255, 0, 1], True),  # xLights, WLED and OLA pass through 0
        ([255, 1], True),
        ([3, 9, 15], True),  # LedFx shares a counter among its universes
        ([7, 7], True),
        ([100, 95], False),
        ([100, 1], True),
    ],
)
def test_sequence_numbers(numbers, accepted):
    desk = Desk([1])
    for n, number in enumerate(numbers):
        desk.artnet(0, bytes([n]), sequence=number)
    assert (desk.showing(1, 1)[0] == len(numbers) - 1) is accepted


def test_the_number_is_forgotten_after_a_second():
    desk = Desk([1])
    desk.artnet(0, b"old", sequence=10)
    desk.wait(1)
    desk.artnet(0, b"new", sequence=1)
    assert desk.showing() == b"new"


@pytest.mark.parametrize("numbered", [True, False])
def test_a_packet_heard_on_two_interfaces_counts_once(numbered):
    desk = Desk([1, 2])
    for number in range(1, 11):
        for port_address in (0, 0, 1, 1):
            desk.artnet(port_address, b"still", sequence=number * numbered)
        desk.wait(0.025)
    assert (len(desk.frames), desk.artnet_in.drops) == (10, {Drop.DUPLICATE: 20})


def test_first_universe():
    desk = Desk([1])
    desk.artnet_in.configure(ArtNetKeys(first_universe=300))
    desk.artnet(0, b"no!")
    desk.artnet(300, b"yes")
    assert [frame.levels[1][:3] for frame in desk.frames] == [b"yes"]


def test_a_short_packet_and_a_cut_one_keep_the_rest():
    desk = Desk([1])
    desk.artnet(0, b"abcdef")
    desk.receive("artnet", packets.art_dmx(0, b"ABCDEF")[:-3])
    assert desk.showing(1, 6) == b"ABCdef"
    desk.artnet(0, b"xyz")
    assert desk.showing(1, 6) == b"xyzdef"


def test_two_inputs_of_one_host_are_two_sources():
    desk = Desk([1])
    desk.artnet(0, b"a\0")
    second = bytearray(packets.art_dmx(0, b"\0b"))
    second[13] = 1
    desk.receive("artnet", bytes(second))
    assert desk.showing(1, 2) == b"ab"


@pytest.mark.parametrize(("priority", "shown"), [(99, b"\5\0"), (100, b"\5\7"), (101, b"\0\7")])
def test_it_joins_the_merge_at_its_configured_priority(priority, shown):
    desk = Desk([1])
    desk.artnet_in.configure(ArtNetKeys(priority=priority))
    desk.sacn(1, b"\5\0")
    desk.artnet(0, b"\0\7")
    assert desk.showing(1, 2) == shown
