import pytest
from hypothesis import given
from hypothesis import strategies as st

from bridge.render.encoders import encoder_for
from tests.helpers import chips
from tests.helpers.profiles import PROFILES, SINGLE_WIRE, limits_of
from tests.helpers.shows import load, pattern, string

PI_CORES_MHZ = (200, 250, 400, 500, 550)


def encoder(chip, pixels=1, settings=""):
    return encoder_for(load(string(chip, f"pixels = {pixels}", settings)).outputs)


def real_clock_hz(core_mhz, asked_hz):
    divisor = -(-core_mhz * 10**6 // asked_hz)
    return core_mhz * 10**6 / (divisor + divisor % 2)


def back_to_back(wire, hz):
    first = chips.Transfer(0, hz, 0, wire)
    return [first, chips.Transfer(first.end_ns, hz, 0, wire)]


@pytest.mark.parametrize(
    ("chip", "pulses"), [("ws2805", "c8c88c8c"), ("ws2818b", "e8e88e8e"), ("ws2818b-alt", "c8c88c8c")]
)
def test_each_chip_has_its_own_symbols(chip, pulses):
    assert encoder(chip).encode([b"\xa5"]) == bytes(120) + bytes.fromhex(pulses) + bytes(120)


@pytest.mark.parametrize("core_mhz", PI_CORES_MHZ)
@pytest.mark.parametrize("chip", ["ws2805", "ws2818b"])
def test_every_clock_that_is_allowed_meets_the_datasheet_on_every_pi(chip, core_mhz):
    levels = pattern(30)
    for low, high in load(string(chip, "pixels = 1")).outputs[0].chip.speed_windows_hz():
        for asked_hz in (*range(low, high, 20_011), high):
            wire = encoder(chip, settings=f"speed_hz = {asked_hz}").encode([levels])
            latched = chips.latched(chip, back_to_back(wire, real_clock_hz(core_mhz, asked_hz)))
            assert [frame.data for frame in latched] == [levels, levels]


@pytest.mark.parametrize(("chip", "other"), [("ws2805", "ws2818b"), ("ws2818b", "ws2805")])
def test_neither_waveform_would_do_for_the_other_chip(chip, other):
    with pytest.raises(chips.WireFault, match="T1L"):
        chips.latched(other, back_to_back(encoder(chip).encode([pattern(30)]), 3_125_000))


@given(st.binary(min_size=15, max_size=15), st.sampled_from(["ws2801", "ws2805", "ws2818b"]), st.booleans())
def test_decoding_undoes_encoding(levels, chip, invert):
    coder = encoder(chip, settings=f"invert = {str(invert).lower()}")
    assert coder.decode(coder.encode([levels])) == [levels]


def test_invert_turns_black_too():
    coder = encoder("ws2801", settings="invert = true")
    assert coder.encode([bytes([0, 255, 10])]) == bytes([255, 0, 245])
    assert coder.encode(coder.black()) == b"\xff\xff\xff"


def test_frame_times():
    assert encoder("ws2801", 1000).frame_s() == pytest.approx(1000 * 24e-6 + 1e-3)
    assert encoder("ws2818b", 1024).frame_s() < 1 / 30
    assert encoder("ws2805", 1024).frame_s() > 0.051


@pytest.mark.parametrize("core_mhz", PI_CORES_MHZ)
@pytest.mark.parametrize("name", SINGLE_WIRE)
def test_every_single_wire_profile_is_held_to_its_own_limits_on_every_pi(name, core_mhz):
    levels = pattern(60)
    latched = chips.latched(
        limits_of(name), back_to_back(encoder(name).encode([levels]), real_clock_hz(core_mhz, 3_125_000))
    )
    assert [frame.data for frame in latched] == [levels, levels]


@pytest.mark.parametrize(
    ("chip", "frame"),
    [
        ("ws2801", "ff0000 00807e"),
        ("ws2801s", "ff0000 00807e"),
        ("apa102", "00000000 ffff0000 ff00807e 00000000 00"),
        ("sk9822", "00000000 ffff0000 ff00807e 00000000 00"),
        ("lpd8806", "00 ff8080 80c0bf 00"),
        ("p9813", "00000000 cfff0000 f600807e 00000000 00000000"),
    ],
)
def test_every_clocked_profile(chip, frame):
    coder, levels = encoder(chip, 2), bytes.fromhex("ff0000 00807e")
    assert coder.encode([levels]) == bytes.fromhex(frame)
    assert coder.decode(bytes.fromhex(frame)) == [
        levels.replace(b"\xff", b"\xfe") if chip == "lpd8806" else levels
    ]
    assert coder.outputs[0].speed_hz <= PROFILES[chip]["clocked"]["max_speed_hz"]


@pytest.mark.parametrize("name", PROFILES)
def test_the_size_that_is_checked_is_the_size_that_is_sent(name):
    coder = encoder(name, 100)
    assert len(coder.encode(coder.black())) == coder.outputs[0].spi_frame_bytes
    assert coder.decode(coder.encode(coder.black())) == coder.black()
    assert PROFILES[name]["source"]
