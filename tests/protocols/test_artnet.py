import pytest
from hypothesis import given
from hypothesis import strategies as st

from bridge.protocols import artnet
from bridge.protocols.drops import Drop
from tests.helpers.packets import art_address, art_rdm, art_tod_request

#                    Art-Net\0          ArtDmx v14  seq phys 1:2:3 length slots
DMX = bytes.fromhex("4172742d4e657400   0050   000e 07  01   2301  0004   0a141e28")


def changed(at, new):
    return DMX[:at] + bytes.fromhex(new) + DMX[at + len(new) // 2 :]


def test_artdmx():
    assert artnet.parse(DMX) == (0x123, 7, 1, bytes([10, 20, 30, 40]))


def test_what_we_send_is_padded_to_an_even_length():
    assert artnet.build_dmx(0x123, 7, bytes([10, 20, 30])) == changed(13, "00")[:-1] + b"\0"


@pytest.mark.parametrize(
    ("datagram", "slots"),
    [(changed(16, "0003"), 3), (changed(16, "0200"), 4), (changed(16, "ffff") + bytes(600), 512)],
)
def test_the_length_is_the_least_of_the_field_the_bytes_and_512(datagram, slots):
    assert len(artnet.parse(datagram).slots) == slots


@pytest.mark.parametrize(
    ("datagram", "drop"),
    [
        (DMX[:17], Drop.TOO_SHORT),
        (DMX[:18], Drop.BAD_LENGTH),
        (changed(16, "0000"), Drop.BAD_LENGTH),
        (changed(14, "2381"), Drop.BAD_UNIVERSE),
        (art_rdm(0x8000, bytes(6), 0x0060), Drop.BAD_UNIVERSE),
        (art_tod_request(0x8000), Drop.BAD_UNIVERSE),
        (changed(0, "61"), Drop.BAD_HEADER),
        (changed(10, "000d"), Drop.BAD_VERSION),
        (changed(8, "0051"), Drop.START_CODE),
        (changed(8, "0099"), Drop.OTHER_KIND),
        (b"MadrixN\0\x01\x51\0\x0e\0\0", Drop.OTHER_KIND),
    ],
)
def test_each_drop_has_its_reason(datagram, drop):
    assert artnet.parse(datagram) is drop


@pytest.mark.parametrize(
    ("net", "sub_net", "switch", "expected"),
    [
        (0x81, 0x82, 0x83, 0x123),
        (0xFF, 0x8F, 0x8F, 0x7FFF),
        (0x7F, 0x00, 0x89, 0x459),
        (0x81, 0x82, 0x93, 0x456),
        (0x81, 0x92, 0x83, 0x456),
        (0x7F, 0xFF, 0xFF, 0x456),
    ],
)
def test_artaddress_moves_a_port_only_to_a_place_that_exists(net, sub_net, switch, expected):
    datagram = bytearray(art_address())
    datagram[12], datagram[104], datagram[100] = net, sub_net, switch
    assert artnet.parse(bytes(datagram)).moved(0, 0x456) == expected


def test_polls():
    head = bytes.fromhex("4172742d4e657400 0020 000e")
    assert artnet.parse(head + b"\x02\x00").target is None
    assert artnet.parse(head + bytes.fromhex("20 00 0013 000e")).target == range(14, 20)


@given(st.integers(0, len(DMX)), st.binary(max_size=600))
def test_no_bytes_make_it_raise(keep, tail):
    assert isinstance(
        artnet.parse(DMX[:keep] + tail), artnet.Dmx | artnet.Sync | artnet.Poll | artnet.OlaReply | Drop
    )
