"""The commands, on a show with ordinary DMX lamps."""

import xml.etree.ElementTree as ET

import pytest
from click.testing import CliRunner

from bridge.cli import cli
from bridge.cli.network.send import _one_string, picture_of
from bridge.exchange.sheets.writer import patch_sheet
from tests.helpers.sheets import Desk
from tests.helpers.shows import fixture, load, serial, string

LAMPS = string("dmx", 'name = "Head"; pixels = 2', serial("enttec")) + fixture(
    'name = "Par"; pixels = 6; mode = "rgb"'
)
MIXED = LAMPS + string("ws2801", 'name = "Strip"; pixels = 4', bus=1)


@pytest.fixture
def run(tmp_path, monkeypatch):
    def run(text, *words, status=0):
        (tmp_path / "show.toml").write_text(text)
        result = CliRunner().invoke(cli, words, catch_exceptions=False)
        assert result.exit_code == status, result.output
        return " ".join(result.output.split())

    monkeypatch.chdir(tmp_path)
    return run


def test_check_counts_channels_and_names_the_plain_ones(run):
    said = run(LAMPS, "check", "show.toml")
    assert said.count(" Channels ") == 2 and "Pixels" not in said and "order" not in said
    assert "Plain DMX channels: Head." in said
    assert "Par o0 6 ch rgb - 1/3 1/8 0 Strip o1 4 rgb" in run(MIXED, "check", "show.toml")


def test_a_gateway_gets_the_rate_of_a_dmx_cable_and_no_advice_for_wled(run):
    said = run(string("dmx", "pixels = 512", 'device = "artnet://127.0.0.2"'), "check", "show.toml")
    assert "Art-Net 512 44.0" in said and "with 512 channels in a universe" in said and "WLED" not in said


def test_chips_lists_it_and_verify_refuses_it(run):
    assert "dmx - - Ordinary DMX lamps, counted in channels" in run("", "chips")
    assert "no waveform" in run("", "verify", "show.toml", "--chip", "dmx", status=1)


def test_a_swap_with_pixels_is_refused(run):
    assert "one has pixels" in run(MIXED, "fixture", "swap", "show.toml", "Par", "Strip", status=1)


@pytest.mark.parametrize("pattern", ["solid", "channels", "rainbow", "chase", "fire"])
def test_send_lights_lamps_and_keeps_plain_channels_at_0(pattern):
    frames = [picture_of(pattern, load(LAMPS), None)(seconds)[1] for seconds in (0, 0.3, 1.1)]
    assert not any(any(levels[:2]) for levels in frames) and any(any(levels[2:]) for levels in frames)


def test_send_to_plain_channels_alone_is_all_0():
    assert not any(picture_of("rainbow", load(string("dmx", "pixels = 2", serial("enttec"))), None)(1)[1])


def test_send_without_a_show_reaches_every_channel():
    assert picture_of("solid", _one_string("dmx", 1, 512), None)(0) == {1: b"\x80" * 512}


@pytest.mark.parametrize("program", ["qlcplus", "gdtf", "mvr", "xlights"])
def test_exports_leave_lamps_out_and_say_so(run, program):
    assert 'Left out "Head" and "Par"' in run(MIXED, "export", program, "show.toml", "out")


def test_a_workspace_for_lamps_alone_still_has_their_universe(run):
    run(LAMPS, "export", "qlcplus", "show.toml", "out")
    root = ET.parse("out/pixelbridge.qxw")
    assert len(root.findall(".//{*}InputOutputMap/{*}Universe/{*}Output")) == 1
    assert not root.findall(".//{*}Engine/{*}Fixture")


def test_a_patch_sheet_brings_them_back(tmp_path):
    text = string("dmx", "pixels = 700", 'device = "virtual"') + fixture('pixels = 600; mode = "rgb"')
    desk, sheet = Desk(tmp_path), patch_sheet(load(text))
    desk.path.write_text("# empty\n")
    desk.take(sheet)
    assert [(f.mode, f.channels) for f in desk.show.fixtures] == [("dmx", 700), ("rgb", 600)]
    assert patch_sheet(desk.show) == sheet and "Nothing was changed" in desk.take(sheet)
