"""The layouts are those of E1.20."""

import pytest

from bridge.control.console.rdm_parameters import FixtureState, Setting, answer
from bridge.protocols.rdm import Nack, Request
from bridge.show.chips.profiles import shipped
from tests.helpers.shows import load, string


def ask(settings, pid, data=b"", is_set=False, chip="ws2805", sub_device=0):
    (output,) = load(string(chip, settings, "channel_ma = 20" * (chip == "ws2805"))).outputs
    return answer(
        Request(1, 2, 0, sub_device, is_set, pid, data),
        FixtureState(output.fixtures[0], output, False, lambda: 0.25),
    )


def test_a_long_fixture_has_the_footprint_of_its_first_universe():
    info = ask("pixels = 300; address = 11", 0x0060)
    assert info == bytes.fromhex("0100 0005 0101 00000001 01f4 03 06 000b 0000 01")
    assert ask("pixels = 300; address = 11", 0x00E1, b"\4") == b"\4\x01\xf6ww, 8 bits"


def test_slots_name_warm_and_cold_and_their_fine_bytes():
    settings = 'pixels = 1; mode = "ww"; bits = 16; dimmer = true'
    assert ask(settings, 0x0120) == bytes.fromhex(
        "0000 00 0002  0001 00 0213  0002 01 0001  0003 00 0214  0004 01 0003"
    )
    assert ask(settings, 0x0121, b"\0\4") == b"\0\4Pixel 1 cold white fine"
    assert ask('pixels = 1; mode = "rgbw"', 0x0120)[-2:] == b"\x02\x12"


def test_the_current_in_milliamperes_where_it_is_known(tmp_path):
    assert ask("pixels = 10", 0x0200, b"\0")[:4] == bytes([0, 2, 5, 3])
    assert ask("pixels = 10", 0x0201, b"\0") == b"\0\0\xfa" + bytes(6)
    profile = tmp_path / "mine.toml"
    profile.write_text(shipped("chips")["ws2801"].read_text().replace("channel_ma = 20", ""))
    assert ask("pixels = 10", 0x0201, b"\0", chip=profile) == Nack.UNKNOWN_PID


@pytest.mark.parametrize(
    ("pid", "data", "expected"),
    [
        (0x00F0, b"\2\0", Setting("address", 512)),
        (0x00F0, b"\2\1", Nack.DATA_OUT_OF_RANGE),
        (0x00F0, b"\1", Nack.FORMAT_ERROR),
        (0x00E0, b"\5", Setting("mode", "cct")),
        (0x00E0, b"\7", Nack.DATA_OUT_OF_RANGE),
        (0x0082, b"Bar\0rest", Setting("label", "Bar")),
        (0x0082, b"a\nb", Nack.DATA_OUT_OF_RANGE),
        (0x0082, b"a" * 33, Nack.FORMAT_ERROR),
        (0x8001, b"\0\0", Nack.DATA_OUT_OF_RANGE),
        (0x8002, b"GRBCW", Setting("order", "grbcw")),
        (0x8002, b"grb", Nack.DATA_OUT_OF_RANGE),
        (0x0060, b"", Nack.UNSUPPORTED_COMMAND_CLASS),
        (0x0090, b"", Nack.UNKNOWN_PID),
    ],
)
def test_sets(pid, data, expected):
    assert ask("pixels = 1", pid, data, True) == expected
