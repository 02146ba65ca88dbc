"""From real UDP to the wire, through the real daemon, spidev and pyserial."""

import socket

import pytest

from tests.helpers import packets
from tests.helpers.shows import pattern, serial, string
from tests.helpers.waiting import wait_for


@pytest.mark.parametrize(
    ("chip", "pixels", "rest"), [("ws2801", 200, 90), ("ws2818b", 200, 90), ("ws2805", 103, 5)]
)
def test_both_protocols_reach_each_chip_within_its_datasheet(box, chip, pixels, rest):
    box.run(string(chip, f"pixels = {pixels}"))
    first, second = pattern(512, 1), pattern(512, 2)
    box.until(first[:510] + second[:rest], lambda: (box.artnet(0, first), box.artnet(1, second)), chip)
    feed = lambda: (box.sacn(1, second, priority=101), box.sacn(2, first, priority=101))  # noqa: E731
    box.until(second[:510] + first[:rest], feed, chip)
    assert box.stop() == 0
    assert box.frames(chip)[-1] == bytes(510 + rest)


def test_spi_is_set_to_mode_0_and_1_mhz(box):
    box.run(string("ws2801", "pixels = 1"))
    box.until(b"abc", lambda: box.sacn(1, b"abc"))
    assert {(transfer.mode, transfer.hz) for transfer in box.transfers()} == {(0, 1_000_000)}


def test_a_frame_that_the_kernel_refuses_is_never_split(box):
    box.env["SHIM_BUFSIZ"] = "256"
    box.run(string("ws2801", "pixels = 100"))
    box.sacn(1, b"abc")
    box.logs("spidev.bufsiz=65536")
    assert box.transfers() == []


def test_serial(box):
    adapter = box.plug_serial()
    box.run(string("ws2805", "pixels = 2", serial("tpm2", adapter.path)))
    wait_for(
        lambda: box.sacn(1, pattern(10)) or b"\xc9\xda\x00\x0a" + pattern(10) + b"\x36" in adapter.read()
    )


def test_without_data_the_string_goes_black(box):
    box.run(string("ws2801", "pixels = 1", "invert = true"))
    box.until(b"\xff\xff\xff")


def test_damaged_packets_change_nothing_and_are_logged_once(box):
    box.run(string("ws2801", "pixels = 1"))
    box.until(b"abc", lambda: box.sacn(1, b"abc"))
    for length in range(129):
        box.send("sacn", packets.sacn_data(1, b"zzz", 99)[:length])
    box.until(b"def", lambda: box.sacn(1, b"def"))
    assert b"zzz" not in box.frames()
    box.logs("(bad_length)")
    assert box.log().count("damaged") == 2  # too short, and a count beyond the end


def test_a_port_in_use_is_one_line(box):
    box.write_show(string("ws2801", "pixels = 1"))
    with socket.socket(type=socket.SOCK_DGRAM) as other:
        other.bind(("127.0.0.1", box.ports["sacn"]))
        result = box.cli("run", box.file)
    assert result.returncode == 1
    (line,) = result.stderr.splitlines()
    assert f"port {box.ports['sacn']} is in use" in line
    assert "[sacn]" in line


def test_virtual_leaves_the_hardware_alone(box):
    box.run(string("ws2801", "pixels = 1"), "--virtual")
    box.sacn(1, b"abc")
    box.logs("has started")
    assert box.stop() == 0
    assert box.transfers() == []


def test_without_gathering_a_packet_does_not_wait_for_its_sync(box):
    box.run(string("ws2801", "pixels = 1", "gather = false"))
    for data in (b"one", b"two", b"six"):
        box.artnet(0, data), box.send("artnet", packets.art_sync())
    box.until(b"six")
    assert box.status()["universes"][0]["sources"][0]["sync"] is False
