"""Pictures, scanned out with their blanking and each Pi's clock jitter, and read as the chips would."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bridge.render.encoders import encoder_for
from bridge.show.chips.profiles import shipped
from tests.helpers import chips
from tests.helpers.dpi import Scan, scanned
from tests.helpers.profiles import PROFILES, SINGLE_WIRE, limits_of
from tests.helpers.shows import lane, load, pattern


def scan_of(text, strings):
    encoder = encoder_for(load(text).outputs)
    wire = encoder.encode(strings)
    assert list(encoder.decode(wire)) == strings
    assert encoder.frame_s() == pytest.approx(scanned(wire).period_ns / 1e9)
    return scanned(wire)


@pytest.mark.parametrize("name", SINGLE_WIRE)
@pytest.mark.parametrize("gpio", [4, 15, 27])
def test_every_shipped_single_wire_chip_meets_its_limits_on_every_pi(name, gpio):
    channels = len(PROFILES[name]["order"])
    for data in (pattern(256 * channels), bytes(256 * channels), b"\xff" * 256 * channels):
        assert scan_of(lane(name, gpio, "pixels = 256"), [data]).latched(limits_of(name), gpio) == data


def test_the_scanner_refuses_pulses_of_417_and_833_ns():
    """Three pixels a bit at 2.4 MHz, which is the usual way."""
    bits = np.tile(np.array([1, 0, 0, 1, 1, 0], np.uint32), 60)
    scan = Scan.of(np.vstack([np.zeros(360, np.uint32), bits]), 360, 360, 6, 2.4e6)
    assert np.diff(scan.edges_ns(4))[:4].round().tolist() == [417, 833, 833, 417]
    with pytest.raises(chips.WireFault, match="417 ns"):
        scan.latched("ws2805", 4)


def test_24_strings_of_470_ws2805_at_40_fps():
    strings = {gpio: pattern(2350, gpio) for gpio in range(4, 28)}
    scan = scan_of("".join(lane("ws2805", gpio, "pixels = 470") for gpio in strings), list(strings.values()))
    assert {gpio: scan.latched("ws2805", gpio) for gpio in strings} == strings
    assert scan.period_ns <= 25e6


@settings(max_examples=40)
@given(
    st.dictionaries(
        st.integers(4, 27), st.tuples(st.sampled_from(SINGLE_WIRE), st.integers(1, 70)), min_size=1
    )
)
def test_chips_and_lengths_mix_and_the_other_pins_rest(lanes):
    strings = {g: pattern(pixels * len(PROFILES[name]["order"]), g) for g, (name, pixels) in lanes.items()}
    text = "".join(lane(name, gpio, f"pixels = {pixels}") for gpio, (name, pixels) in lanes.items())
    scan = scan_of(text, list(strings.values()))
    assert {gpio: scan.latched(limits_of(name), gpio) for gpio, (name, _) in lanes.items()} == strings
    assert not any(scan.edges_ns(gpio).size for gpio in set(range(4, 28)) - set(lanes))


def test_ws2801_strings_share_a_clock_and_get_their_latch():
    clock = "clock_gpio = 13"
    text = lane("ws2801", 4, "pixels = 775", clock) + lane(
        "ws2801", 5, "pixels = 2", f"{clock}; invert = true"
    )
    scan = scan_of(text + lane("ws2805", 6, "pixels = 1"), [pattern(2325), b"\0\1\2\3\4\5", b"abcde"])
    assert (scan.clocked(4, 13), scan.latched("ws2805", 6)) == (pattern(2325), b"abcde")
    assert scan.clocked(5, 13) == bytes([255, 254, 253, 252, 251, 250]).ljust(2325, b"\xff")
    assert scan.period_ns <= 25e6


def test_an_apa102_gets_its_framing():
    scan = scan_of(lane("apa102", 4, "pixels = 1", "clock_gpio = 5"), [b"\1\2\3"])
    assert scan.clocked(4, 5, latch_ns=0) == bytes.fromhex("00000000 ff010203 0000000000")


def test_a_long_reset_gets_its_rows(tmp_path):
    (tmp_path / "slow.toml").write_text(shipped("chips")["ws2805"].read_text().replace("= 280", "= 5000"))
    scan = scan_of(lane(tmp_path / "slow.toml", 4, "pixels = 300"), [pattern(1500)])
    edges = scan.edges_ns(4)
    assert scan.period_ns - edges[-1] + edges[0] > 5e6
