"""What the commands say and send for a map that is mostly gaps."""

import pytest
from click.testing import CliRunner

from bridge.cli import cli
from bridge.playback.universes import Universes
from bridge.show.load import load_show
from tests.helpers.shows import output


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "show.toml").write_text(output("ws2801"))
    (tmp_path / "a.xmodel").write_text('<custommodel CustomModelCompressed="1,349,349;2,0,0"/>')
    return lambda words: CliRunner().invoke(cli, words.split(), catch_exceptions=False).output


def test_each_edit_and_check_advise_it_until_it_is_done(run):
    advice = "With gaps = false"
    assert advice in run("fixture add show.toml A --output o0 --map a.xmodel")
    assert '"A" and "B". ' + advice in run("fixture add show.toml B --output o0 --map a.xmodel")
    assert advice in run("check show.toml")
    assert advice not in run("fixture set show.toml * --no-gaps")
    said = run("check show.toml")
    assert "Warning" not in said and "350x350 map without gaps" in said and "1 universe." in said


def test_send_gives_channels_to_the_pixels_alone(run, tmp_path):
    run("fixture add show.toml A --output o0 --map a.xmodel --no-gaps")
    universes = Universes(load_show(tmp_path / "show.toml"))
    assert universes.solid([1, 0, 0, 0, 0], False) == {1: bytes([255, 0, 0, 255, 0, 0]).ljust(512, b"\0")}
