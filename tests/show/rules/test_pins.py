import pytest
from click.testing import CliRunner

from bridge.cli import cli
from bridge.show.chips.profiles import shipped
from tests.helpers.shows import lane, load, mistakes, serial, string

ONE = "pixels = 1"
CLOCKED = lane("ws2801", 5, ONE, "clock_gpio = 6")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (string("ws2805", ONE, 'device = "DPI"'), "gpio: a DPI output needs this key"),
        (lane("ws2805", 3, ONE), "4 to 27"),
        (lane("ws2805", 28, ONE), "4 to 27"),
        (lane("ws2801", 4, ONE), "clock_gpio: ws2801 needs a clock"),
        (lane("ws2805", 4, ONE, "clock_gpio = 5"), "has no clock input"),
        (lane("ws2805", 4, ONE, "speed_hz = 3_125_000"), "one fixed speed"),
        (lane("ws2805", 4, ONE, 'protocol = "tpm2"'), "no protocol"),
        (string("ws2805", ONE, "gpio = 4"), 'is for device = "dpi"'),
        (lane("ws2805", 4, "pixels = 6142"), "the limit is 2048"),
        (lane("ws2801", 4, ONE, "clock_gpio = 4"), "own data"),
        (
            CLOCKED + string("ws2805", ONE, 'device = "dpi"; gpio = 5'),
            'GPIO 5 (pin 29) is taken by the data of output "o105"',
        ),
        (CLOCKED + lane("ws2805", 6, ONE), 'GPIO 6 (pin 31) is taken by the clock of output "o105"'),
        (
            CLOCKED + lane("ws2801", 7, ONE, "clock_gpio = 5"),
            "clock_gpio: GPIO 5 (pin 29) is taken by the data",
        ),
        (lane("ws2805", 10, ONE) + string("ws2805", ONE), "/dev/spidev0.0"),
        (string("ws2801", ONE, bus=1) + lane("ws2805", 20, ONE), "GPIO 18 to 21"),
        (lane("ws2805", 14, ONE) + string("ws2801", ONE, serial("tpm2", "/dev/serial0")), "/dev/serial0"),
        (
            lane("ws2805", 5, ONE, 'node = "a"') + string("ws2805", ONE, 'device = "dpi"; gpio = 5'),
            "is taken",
        ),
    ],
)
def test_each_mistake_is_one_line(text, words):
    (mistake,) = mistakes(text)
    assert words in mistake


def test_a_clock_may_be_shared_and_other_boxes_have_their_own_pins():
    load(CLOCKED + lane("ws2801", 7, ONE, "clock_gpio = 6") + lane("ws2805", 8, "pixels = 6141"))
    show = load(
        lane("ws2805", 5, ONE, 'node = "a"') + string("ws2805", ONE, 'device = "dpi"; gpio = 5; node = "b"')
    )
    assert [len(part.lines) for part in show.parts()] == [1, 1]


@pytest.mark.parametrize(
    "limits",
    [
        "t0h_ns = [350, 650]\nt0l_ns = [1850, 2150]\nt1h_ns = [1050, 1350]\nt1l_ns = [1150, 1450]",
        # The nominal 320 ns fit these, but a Pi 3's 365 do not.
        "t0h_ns = [220, 350]\nt0l_ns = [580, 1000]\nt1h_ns = [580, 1000]\nt1l_ns = [580, 1000]",
    ],
)
def test_a_profile_that_no_pulse_fits_is_refused_though_spi_can_drive_it(tmp_path, limits):
    (tmp_path / "odd.toml").write_text(f'order = "rgb"\n[single_wire]\nreset_us = 50\n{limits}\n')
    load(string(tmp_path / "odd.toml", ONE))
    (mistake,) = mistakes(lane(tmp_path / "odd.toml", 4, ONE))
    assert "no DPI pulse fits" in mistake


def test_check_prints_each_header_pin_and_the_lines_frame_rate():
    rows = CliRunner().invoke(cli, ["check", str(shipped("shows")["dpi-wall"])]).stdout.splitlines()
    found = {row.split()[4]: (row.split()[6], row.split()[8]) for row in rows if " dpi " in row}
    assert (len(found), found["4"], found["17"], found["27"]) == (
        24,
        ("7)", "40.4"),
        ("11)", "40.4"),
        ("13)", "40.4"),
    )
