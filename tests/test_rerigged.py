"""A position changes where a fixture lies on the wire, and nothing else."""

import contextlib
import zipfile

import pytest
from click.testing import CliRunner

from bridge.cli import cli
from bridge.playback.reader import read_frames
from bridge.show.rdm_devices import RdmDevices
from bridge.show.rules.schema import WebKeys
from bridge.web.view import layout
from tests.helpers import packets
from tests.helpers.engine import EngineBox
from tests.helpers.shows import fixture, load, output, scene


def tubes(last="", settings="", named=True):
    """A, B and C have one, two and one pixels. `last` are more keys for C."""
    names = [f'name = "{name}"' * named for name in "ABC"]
    own = ["pixels = 1", "pixels = 2", f"pixels = 1; {last}"]
    return output("ws2801", settings) + "".join(fixture(f"{a}; {b}") for a, b in zip(names, own, strict=True))


FIRST = "position = 1"
SENT, REWIRED = b"aaabbbBBBccc", b"cccaaabbbBBB"


@pytest.fixture
def engine(tmp_path, monkeypatch):
    with contextlib.closing(EngineBox(tmp_path, monkeypatch)) as box:
        yield box


@pytest.mark.parametrize("named", [True, False])
@pytest.mark.parametrize("is_held", [True, False])
def test_a_reload_moves_live_and_held_levels_without_a_blink(engine, is_held, named):
    engine.start(tubes(named=named)).send(1, SENT)
    if is_held:
        engine.leave(1).wait(5)
    with engine.watching() as frames:
        engine.load(tubes(FIRST, named=named)).wait(1)
    assert set(frames) == {SENT, REWIRED} and frames[-1] == REWIRED


def test_colour_work_and_dark_pixels_go_with_their_fixture(engine):
    engine.start(tubes(f'{FIRST}; skip = 1; order = "bgr"; brightness = 0.5')).send(1, SENT[:9] + b"\2\4\6")
    assert bytes(engine.levels) == b"\0\0\0\3\2\1" + SENT[:9]


def test_a_blackout_and_a_scene_find_their_fixtures_through_a_reload(engine):
    red = scene("red", 'colour = "#ff0000"; fixtures = ["A"]; fade_seconds = 0')
    engine.start(tubes() + red).send(1, SENT)
    engine.act("blackout", "C"), engine.act("scene", "red")
    assert bytes(engine.load(tubes(FIRST) + red).wait(1).levels) == b"\0\0\0\xff\0\0bbbBBB"


def test_a_recording_plays_on_the_same_fixtures(engine):
    engine.write("a.fseq", SENT)
    assert bytes(engine.start(tubes(FIRST, 'on_loss = "a.fseq"')).wait(20).levels) == REWIRED


def test_an_effect_still_runs_in_file_order(engine):
    wave = scene("wave", 'effect = "wave"; colours = ["#ff0000", "#0000ff"]; speed = 0; fade_seconds = 0')
    engine.start(tubes() + wave).act("scene", "wave")
    before = engine.wait(1).levels
    assert before != before[9:] + before[:9] == engine.load(tubes(FIRST) + wave).wait(1).levels


def test_ddp_and_a_new_recording_count_in_file_order(box):
    box.run(tubes(FIRST) + f"[ddp]\nenabled = true\nport = {box.ports['ddp']}\nloss_seconds = 600\n")
    box.until(REWIRED, lambda: box.send("ddp", packets.ddp(0, SENT)))
    assert box.cli("record", "new.fseq", "--seconds", 0.3).returncode == 0
    assert {frame for frame, _ in read_frames(box.dir / "new.fseq", [(0, 12)])} == {SENT}


def test_the_rdm_uids_stay():
    before, after = (RdmDevices(load(tubes(last)), "box") for last in ("", FIRST))
    assert len(before.identities) == 3 and before.identities == after.identities


def test_the_page_has_the_cards_along_the_string():
    cards = layout(load(tubes(f'{FIRST}; order = "bgr"')), WebKeys())["fixtures"]
    assert [(c["name"], c["start"], c["order"]) for c in cards] == [
        ("C", 0, "bgr"),
        ("A", 3, "rgb"),
        ("B", 6, "rgb"),
    ]


@pytest.mark.parametrize("kind", ["qlcplus", "gdtf", "mvr", "xlights"])
def test_an_export_stays_as_it_was(tmp_path, kind):
    def contents(path):
        if not zipfile.is_zipfile(path):
            return path.read_bytes()
        with zipfile.ZipFile(path) as archive:
            return {name: archive.read(name) for name in archive.namelist()}

    def exported(last):
        (show := tmp_path / "show.toml").write_text(tubes(last))
        target = tmp_path / ("out.mvr" if kind == "mvr" else "out")
        words = ["export", kind, str(show), str(target), "--force"] + ["--to", "127.0.0.1"] * (
            kind == "qlcplus"
        )
        result = CliRunner().invoke(cli, words)
        assert result.exit_code == 0, result.output
        return result.output, {
            path: contents(path) for path in tmp_path.rglob("*") if path.is_file() and path != show
        }

    before = exported("")
    assert before[1] and exported(FIRST) == before
