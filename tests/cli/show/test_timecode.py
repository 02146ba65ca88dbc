"""Time code entries and delays, by commands. tomllib says what the file then holds."""

import tomllib

import pytest
from click.testing import CliRunner

from bridge.cli import cli
from bridge.site.merging import merge
from tests.helpers.sequences import fseq
from tests.helpers.shows import ONE_PIXEL, scene, timecode

SHOW = ONE_PIXEL + scene("song", 'play = "a.fseq"') + timecode("01:00:00:00", "song")


@pytest.fixture
def path(tmp_path):
    (tmp_path / "a.fseq").write_bytes(fseq([b"abc"] * 400))  # 10 s
    (path := tmp_path / "show.toml").write_text(SHOW)
    return path


def run(path, words, exit_code=0):
    result = CliRunner().invoke(cli, [str(path) if word == "SHOW" else word for word in words.split()])
    assert result.exit_code == exit_code, result.output
    return " ".join(result.output.split())


def entries(text):
    return [tuple(entry.values()) for entry in tomllib.loads(text)["timecode"]]


def test_add_set_list_and_remove(path):
    assert "Added entry 2" in run(path, "timecode add SHOW --at 02:00:00:00 --scene song")
    run(path, "timecode set SHOW 2 --at 03:00:00:00")
    run(path, "set SHOW timecode.1.at 04:00:00:00")
    assert "1 04:00:00:00 song 2 03:00:00:00 song" in run(path, "timecode list SHOW")
    assert "Time code: song at 03:00:00:00 and song at 04:00:00:00." in run(path, "check SHOW")
    run(path, "timecode remove SHOW 1")
    assert entries(path.read_text()) == [("03:00:00:00", "song")]


@pytest.mark.parametrize(
    ("words", "text"),
    [
        ("timecode add SHOW --at noon --scene song", "hours, minutes, seconds and frames"),
        ("timecode remove SHOW 2", 'has no entry "2"'),
        ("scene remove SHOW song", "in use by entry 1 of the time code list"),
        ("scene set SHOW song --unset play", "has no recording"),
        ("set SHOW delay_ms 10001", "from -10000 to 10000"),
    ],
)
def test_a_mistake_changes_nothing(path, words, text):
    assert text in run(path, words, 1) and path.read_text() == SHOW


def test_an_entry_follows_its_scenes_new_name(path):
    run(path, "scene set SHOW song --name anthem")
    assert entries(path.read_text()) == [("01:00:00:00", "anthem")]


def test_an_overlap_is_named(path):
    assert "inside" not in run(path, "timecode add SHOW --at 01:00:10:00 --scene song")
    for words in ("timecode set SHOW 2 --at 01:00:09:29", "check SHOW"):
        assert "starts at 01:00:09:29, inside timecode[1]" in run(path, words)


def test_a_box_takes_its_own_delay_or_else_that_at_the_top(path):
    run(path, "set SHOW delay_ms -40")
    assert "Delay: -40 ms." in run(path, "check SHOW")
    run(path, "set SHOW output.o0.node left node.left.delay_ms 15")
    assert "Delay: 15 ms on left." in run(path, "check SHOW")


def test_a_pull_merges_the_entries_and_the_delay_of_a_box(path):
    run(path, "timecode set SHOW 1 --at 01:00:00:10")
    run(path, "timecode add SHOW --at 03:00:00:00 --scene song")
    run(path, "set SHOW delay_ms 30")
    result = merge(path, SHOW, path.read_text(), SHOW + timecode("02:00:00:00", "song"))
    assert [at for at, _ in entries(result.text)] == ["01:00:00:10", "02:00:00:00", "03:00:00:00"]
    assert tomllib.loads(result.text)["delay_ms"] == 30 and not result.conflicts
