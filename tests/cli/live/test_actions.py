import pytest
from click.testing import CliRunner

from bridge.cli import cli
from bridge.cli.live.status import heading
from tests.cli.live.test_monitor import drawn
from tests.helpers.shows import ONE_PIXEL, entry, scene

SHOW = (
    scene("red", 'colour = "#ff0000"; fade_seconds = 0')
    + scene("add", 'colour = "#0000ff"; fade_seconds = 3600')
    + scene("green", 'colour = "#00ff00"; fade_seconds = 0')
    + entry("00:00", "00:00", "red")
    + '[[trigger]]\nname = "list"\nscene = "green"\n'
    + ONE_PIXEL
)


def test_the_actions_reach_the_wire_also_by_names_that_are_commands(box):
    def run(*words):
        result = CliRunner().invoke(cli, [*words, "--socket", str(box.control)])
        assert result.exit_code == 0, result.output
        return result.output

    box.run(SHOW)
    assert "dimmer" not in run("status")
    assert "the schedule next changes" in run("scene", "add", "--until-next", "--fade", "0")
    box.until(b"\0\0\xff")
    run("dim", "20%")
    box.until(b"\0\0\x33")
    assert "dimmer 20%" in run("status")
    assert "dimmer 20%" in drawn(box)[0][0]
    run("trigger", "list")
    box.until(b"\0\x33\0")
    run("release")
    box.until(b"\x33\0\0")
    run("dim", "0,4", "--fade", "0.1")
    box.until(b"\x66\0\0")


@pytest.mark.parametrize("level", ["", "%", "half", "nan", "inf%", "101%", "-0.1", "20%%", "1.5"])
def test_a_level_that_is_none_is_a_wrong_call(level):
    result = CliRunner().invoke(cli, ["dim", "--", level])
    assert (result.exit_code, "as in 0.2 or 20%" in result.stderr) == (2, True)


def test_a_missing_percent_sign_is_not_guessed():
    assert "Did you mean 20%?" in CliRunner().invoke(cli, ["dim", "20"]).stderr


def test_a_daemon_of_an_earlier_release_has_no_dimmer():
    assert heading({"name": "a", "uptime_seconds": 61, "show": "b"}).plain == "a  up 0:01:01, b"


def test_a_box_without_a_console_is_not_said_to_have_one(box):
    box.run(entry("00:00", "00:00", "black") + ONE_PIXEL)
    box.cli("blackout")
    said = box.cli("status").stdout
    assert "The blackout is active on all fixtures." in said and "none needed" in said
    assert "console" not in said
