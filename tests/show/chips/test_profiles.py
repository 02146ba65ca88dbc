import pytest

from bridge.show.chips.profiles import shipped
from bridge.show.load import load_show
from bridge.show.rules.document import ShowError
from tests.helpers.shows import load, mistakes, string

WS2805 = shipped("chips")["ws2805"].read_text()


@pytest.mark.parametrize(
    ("chip", "speed_hz"),
    [
        ("ws2805", 3_000_000),  # inside the datasheet, but a Pi rounds it down to 2.94 MHz: T0L of 1020 ns
        ("ws2805", 3_200_001),  # a bit shorter than 1250 ns
        ("ws2805", 2_400_000),  # T0H of 417 ns
        ("ws2818b", 2_400_000),
        ("ws2801", 25_000_001),
        ("ws2801", 500),  # the clock's low half would latch
    ],
)
def test_a_clock_outside_the_datasheet_is_refused(chip, speed_hz):
    assert f"speed_hz: found {speed_hz}" in mistakes(string(chip, "pixels = 1", f"speed_hz = {speed_hz}"))[0]


def test_the_fastest_ws2801_clock_is_allowed():
    assert load(string("ws2801", "pixels = 1", "speed_hz = 25_000_000")).outputs[0].speed_hz == 25_000_000


def own_chip(tmp_path, profile):
    (tmp_path / "mine.toml").write_text(profile)
    (tmp_path / "show.toml").write_text(string("mine.toml", "pixels = 1"))
    return load_show(tmp_path / "show.toml").outputs[0].chip


def test_a_new_chip_needs_only_a_file_beside_the_show(tmp_path):
    # WS2811 in its 400 kHz mode
    pulses = "t0h_ns = [350, 650]\nt0l_ns = [1850, 2150]\nt1h_ns = [1050, 1350]\nt1l_ns = [1150, 1450]\n"
    chip = own_chip(tmp_path, f'order = "RGB"\n[single_wire]\n{pulses}reset_us = 50\n')
    assert (chip.name, chip.order, chip.speed_hz) == ("mine", "rgb", 3_125_000)
    assert chip.frame_bytes(1, chip.speed_hz) == 3 * 8 + 240  # 2.5 us a bit takes 8 steps of 320 ns


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("t1l_ns = [580, 1000]", "t1l_ns = [5000, 6000]", "no SPI symbol"),
        ("t0h_ns = [220, 380]", "t0h_ns = [380, 220]", "the shortest and the longest"),
        ("t0h_ns = [220, 380]", "t0h_ns = [220, 600]", "tell 1 from 0"),
        ("reset_us", "rest_us", 'Did you mean "reset_us"'),
        ('"rgbwc" ', '"rgbww" ', "rgb, rgbw or rgbwc"),
        ("[single_wire]", "[clocked]\n[single_wire]", "not both"),
    ],
)
def test_a_profile_is_checked_like_a_show(tmp_path, old, new, words):
    with pytest.raises(ShowError) as caught:
        own_chip(tmp_path, WS2805.replace(old, new))
    (mistake,) = caught.value.mistakes
    assert mistake.file.endswith("mine.toml")
    assert words in mistake.text
