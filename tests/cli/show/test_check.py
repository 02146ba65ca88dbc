import subprocess

import pytest
from click.testing import CliRunner

from bridge.cli import cli
from tests.helpers.box import COMMAND
from tests.helpers.shows import serial, string


@pytest.fixture
def check(tmp_path, monkeypatch):
    def check(text, bufsiz=None):
        monkeypatch.setattr("bridge.cli.show.check.read_bufsiz", lambda: bufsiz)
        (tmp_path / "show.toml").write_text(text)
        return CliRunner().invoke(cli, ["check", str(tmp_path / "show.toml")], catch_exceptions=False)

    return check


def test_the_patch_and_the_top_frame_rate(check):
    result = check(string("ws2801", 'name = "[red]Truss"; pixels = 1000; universe = 3'))
    assert result.exit_code == 0
    assert {"[red]Truss", "3/1", "8/450", "2-7", "40.0", "3000"} <= set(result.stdout.split())


def test_away_from_the_box_it_states_the_size_needed_and_passes(check):
    result = check(string("ws2818b", "pixels = 900"))
    assert result.exit_code == 0
    assert "spidev.bufsiz of 11040" in result.stdout


def test_on_the_box_it_fails_with_the_line_to_add(check):
    result = check(string("ws2818b", "pixels = 900"), bufsiz=4096)
    assert result.exit_code == 1
    assert "spidev.bufsiz=65536 to the one line of /boot/firmware/cmdline.txt" in result.stderr


def test_a_wrong_call_is_status_2():
    assert CliRunner().invoke(cli, ["check"]).exit_code == 2


def test_it_says_what_artpollreply_cannot_announce(check):
    result = check(string("ws2801", "pixels = 1024; universe_size = 3"))
    assert (result.exit_code, "no room for universes 1021-1024" in result.stdout) == (0, True)


def test_the_current_at_full_white(check):
    assert "8.06 A" in check(string("ws2805", "pixels = 100")).stdout


@pytest.mark.parametrize(("pixels", "warns"), [(50, False), (300, True)])
def test_dither_on_a_long_string_is_warned_of(check, pixels, warns):
    assert ("flicker" in check(string("ws2805", f"pixels = {pixels}; dither = true")).stdout) is warns


@pytest.mark.parametrize(("pixels", "notes"), [(100, False), (400, True)])
def test_smooth_on_a_slow_wire_is_noted(check, pixels, notes):
    result = check(string("ws2805", f"pixels = {pixels}; smooth = true"))
    assert (result.exit_code, "turn smooth off" in " ".join(result.stdout.split())) == (0, notes)


def test_a_controller_that_may_reorder_is_warned_of(check):
    assert 'set order = "rgb"' in check(string("ws2812b", "pixels = 1", serial("adalight"))).stdout


def test_a_full_disk_under_standard_output_is_one_line(tmp_path):
    (tmp_path / "show.toml").write_text(string("ws2801", "pixels = 1"))
    with open("/dev/full", "w") as full:
        result = subprocess.run(
            [*COMMAND, "export", "csv", tmp_path / "show.toml"], stdout=full, stderr=subprocess.PIPE
        )
    assert (result.returncode, result.stderr) == (1, b"pixelbridge: No space left on device.\n")


def test_rgbw_over_awa_names_the_firmware_that_it_needs(check):
    said = check(string("sk6812-rgbw", "pixels = 1", 'device = "/dev/ttyUSB0"; protocol = "awa"')).stdout
    assert "HyperSerialPico" in said and "ESP32" in said


def test_every_box_is_checked_and_named(check, monkeypatch):
    monkeypatch.setattr("socket.gethostname", lambda: "lefft")
    result = check(
        string("ws2818b", "pixels = 900; dither = true", 'node = "left"')
        + string("ws2801", "pixels = 1; universe = 1", 'node = "right"', bus=1)
    )
    assert result.exit_code == 0
    assert 'Warning: On left: Output "o0": it refreshes' in result.stdout
    assert "fixture[2] (on right)" in result.stdout
    assert "On left: the box needs a spidev.bufsiz" in result.stdout
    assert 'Warning: The host name here, "lefft", is not among' in result.stdout


def test_a_long_patch_has_every_row_in_columns(check):
    rows = check(string("ws2801", 'name = "\u706f"; pixels = 1; count = 300')).stdout.split("\n")
    assert rows[0].startswith("Fixture  Output  Pixels")
    assert rows[300].startswith("\u706f 300   o0           1  rgb")


@pytest.mark.parametrize(
    ("settings", "is_dark"),
    [
        ("brightness = 0", True),
        ("balance = [0, 0, 0]", True),
        ("brightness = 0.1; balance = [0, 0, 1]", False),
    ],
)
def test_a_fixture_that_can_never_light_is_named(check, settings, is_dark):
    result = check(string("ws2801", 'name = "Bar"; pixels = 1', settings))
    assert (result.exit_code, 'keeps "Bar" dark' in result.stdout) == (0, is_dark)


def test_each_supplys_worst_case(check):
    strings = (string("ws2818b", "pixels = 100", 'supply = "main"; channel_ma = 20', bus) for bus in range(2))
    said = " ".join(check("[supply.main]\nmax_amps = 3\n" + "".join(strings)).stdout.split())
    assert "main o0 and o1 12.00 A 3 A dims to 25%" in said


@pytest.mark.parametrize(("device", "has_spi"), [("", True), (serial("tpm2"), False)])
def test_the_columns_of_the_outputs_are_explained(check, device, has_spi):
    said = check(string("ws2801", "pixels = 1", device)).stdout
    assert "\nTop fps is " in said and "\nFull white is " in said
    assert (said.count("SPI bytes"), "bufsiz" in said) == (2 * has_spi, has_spi)
