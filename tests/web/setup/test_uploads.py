import codecs
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from bridge.cli import cli
from bridge.show.chips.profiles import shipped
from tests.helpers.page import TOKEN, post, run
from tests.helpers.sequences import fseq
from tests.helpers.set_up import begin_upload, edit, hidden_files, listing, saved, undo, upload
from tests.helpers.shows import string
from tests.helpers.waiting import wait_for

SHOW = string("ws2801", 'pixels = 2; name = "A"')
SONG, FORWARDS, BACKWARDS = fseq([b"abcdef"] * 9), b'{"map": [0, 1]}', b'{"map": [1, 0]}'
SHEET = "Fixture,Output,Pixels,Brightness\nBühne,o0,3,0.5\nA,o0,4,\n"


def as_people_save_it(text):
    windows = text.replace("\n", "\r\n")
    return [
        text.rstrip().encode(),
        windows.encode("utf-8-sig"),
        windows.encode("utf-16"),
        windows.encode("cp1252"),
    ]


def test_a_sheet_gives_the_same_file_as_the_command(box, tmp_path):
    run(box, SHOW, TOKEN)
    twin, sheet, before = tmp_path / "twin.toml", tmp_path / "sheet.csv", box.file.read_bytes()
    german = SHEET.replace(",", ";").replace("0.5", "0,5").replace("Fixture;Output", "FIXTURE;output")
    for data in [*as_people_save_it(SHEET), german.encode("cp1252")]:
        twin.write_bytes(before)
        sheet.write_bytes(data)
        assert CliRunner().invoke(cli, ["import", "csv", str(twin), str(sheet)]).exit_code == 0
        status, text = upload(box, "sheet", "Plan (3.12.).CSV", data)
        assert (status, box.file.read_bytes(), "/" in text) == (200, twin.read_bytes(), False), text
        assert saved(box)["fixture"][1] == {"name": "Bühne", "output": "o0", "pixels": 3, "brightness": 0.5}
        assert "Nothing was changed" in upload(box, "sheet", "again.csv", data)[1]
        assert (undo(box)[0], box.file.read_bytes()) == (200, before)
    status, text = upload(box, "sheet", "bad.csv", "Fixture,Output,Pixels\nB,o0,many\n")
    assert (status, text.startswith('bad.csv: row 2: Pixels: found "many"')) == (400, True), text
    assert hidden_files(box) == []


def test_a_show_is_stored_as_it_was_saved_and_the_old_one_is_backed_up(box):
    run(box, SHOW, TOKEN)
    before = box.file.read_bytes()
    for data in as_people_save_it(before.decode().replace('name = "A"', 'NAME = "Bühne"')):
        assert (upload(box, "show", "Mine.TOML", data)[0], box.file.read_bytes()) == (200, data)
        assert listing(box)["kinds"][1]["rows"][0]["name"] == "Bühne"
        assert (undo(box)[0], box.file.read_bytes()) == (200, before)
    assert {backup.read_bytes() for backup in box.dir.glob("show.toml.*.bak")} == {before}
    status, text = upload(box, "show", "Mine.toml", before.replace(b"pixels = 2", b"pixels = 0"))
    assert (status, text.startswith("Mine.toml, line 6: pixels: found 0")) == (400, True), text
    assert upload(box, "show", "Mine.toml", before + b"# old", version="0")[0] == 409
    assert box.file.read_bytes() == before


@pytest.mark.parametrize("web", ["", '[WEB]\nbind = "127.0.0.2"\nToken = "other"\n'], ids=["none", "another"])
def test_a_show_from_elsewhere_does_not_lock_the_page_out(box, web):
    run(box, SHOW, TOKEN)
    own = f"[web]\nport = {box.web_port}\n{TOKEN}\n"
    data = codecs.BOM_UTF8 + (box.file.read_text().replace(own, web) + "[scene.new]\n").encode()
    assert "keeps the address, the port and the token" in upload(box, "show", "a.toml", data)[1]
    assert edit(box, "scene", "remove", "new")[0] == 200


def test_a_map_is_replaced_only_when_that_is_meant_and_comes_back_by_undo(box):
    run(box, SHOW, TOKEN)
    assert upload(box, "map", "Ba\u0308r.json", FORWARDS)[0] == 200
    assert edit(box, "fixture", "change", "A", map="Bär.json")[0] == 200
    assert upload(box, "map", "Bär.json", BACKWARDS) == (
        409,
        "The box has Bär.json already, and the show uses it.",
    )
    status, text = upload(box, "map", "Bär.json", b'{"map": "no"}', replace=True)
    assert (status, text.startswith('Bär.json: it has no list called "map"')) == (400, True), text
    assert upload(box, "map", "Bär.json", BACKWARDS, replace=True)[0] == 200
    box.until(b"defabc", lambda: box.sacn(1, b"abcdef"))
    assert undo(box)[0] == 200
    box.until(b"abcdef", lambda: box.sacn(1, b"abcdef"))
    assert undo(box)[0] == undo(box)[0] == 200
    assert (listing(box)["files"]["map"], hidden_files(box)) == ([], [])


def test_a_recording_is_checked_to_its_end_and_plays(box):
    run(box, SHOW, TOKEN)
    assert "It lasts 0.225 s." in upload(box, "recording", "Song.FSEQ", SONG)[1]
    assert edit(box, "scene", "add", name="song", play="Song.FSEQ")[0] == 200
    packed = fseq([b"uvwxyz"] * 9, compression=2)
    for data in (b"an mp3", SONG[:-7], packed[:-12] + bytes(12), fseq([b"abc"], ranges=[(900, 3)])[:-1]):
        status, text = upload(box, "recording", "Song.FSEQ", data, replace=True)
        assert (status, "/" in text, (box.dir / "Song.FSEQ").read_bytes()) == (400, False, SONG), text
    post(box, "/api/scene", {"name": "song"})
    box.until(b"abcdef")
    assert upload(box, "recording", "Song.FSEQ", packed, replace=True)[0] == 200
    box.until(b"uvwxyz")
    (box.dir / "Song.FSEQ").write_bytes(by_hand := fseq([b"123456"]))
    assert (undo(box)[0], (box.dir / "Song.FSEQ").read_bytes()) == (400, by_hand)


def test_only_the_last_three_replaced_files_take_room(box):
    (box.dir / ".pixelbridge-upload-left").mkdir()
    run(box, SHOW, TOKEN)
    for _ in range(6):
        assert upload(box, "map", "a.json", FORWARDS, replace=True)[0] == 200
    assert len(hidden_files(box)) == 3


def test_an_upload_stays_in_the_folder_and_spares_what_else_is_there(box, tmp_path):
    (outside := tmp_path / "outside.json").write_text("mine")
    (box.dir / "link.json").symlink_to(outside)
    (box.dir / "dangling.json").symlink_to(tmp_path / "new.json")
    (box.dir / "chip.json").write_bytes(shipped("chips")["ws2801"].read_bytes())
    box.file = box.dir / "show.json"
    run(box, string("./chip.json", "pixels = 2"), TOKEN)
    names = [
        "../a.json",
        str(outside),
        "a\\b.json",
        ".a.json",
        "~a.json",
        "a\n.json",
        "a" * 200 + ".json",
        "",
    ]
    names += ["link.json", "dangling.json", "chip.json", "show.json", "show.json.1.bak", "a.toml", "a.fseq"]
    before = sorted(box.dir.iterdir())
    assert [name for name in names if upload(box, "map", name, FORWARDS, replace=True)[0] != 400] == []
    assert (sorted(box.dir.iterdir()), list(tmp_path.iterdir()), outside.read_text()) == (
        before,
        [outside],
        "mine",
    )


def test_the_limits_hold_before_a_byte_is_sent(box):
    run(box, SHOW, TOKEN)
    assert upload(box, "map", "a.json", FORWARDS.ljust(4_000_000))[0] == 200
    for kind, name, size in [("map", "b.json", 4_000_001), ("recording", "a.fseq", 2_000_000_001)]:
        status, text = post(box, "/page/setup/may-upload", {"kind": kind, "name": name, "size": size})
        assert (status, "MB at most" in text) == (413, True)
    with begin_upload(box, "a.fseq", 2_000_000_001) as link:
        assert link.recv(100).startswith(b"HTTP/1.1 413")
    assert upload(box, "map", "c.json", iter([FORWARDS]))[0] == 411


def test_frames_and_edits_go_on_during_an_upload_and_a_broken_one_leaves_nothing(box):
    run(box, SHOW, TOKEN)
    with begin_upload(box, "a.fseq", 9_000_000) as link:
        link.sendall(bytes(2_500_000))
        wait_for(lambda: list(box.dir.glob(".*/a.fseq")))
        box.until(b"abcdef", lambda: box.sacn(1, b"abcdef"))
        assert edit(box, "scene", "add", name="x")[0] == 200
        assert "Another upload" in upload(box, "recording", "b.fseq", SONG)[1]
    wait_for(lambda: not hidden_files(box))
    wait_for(lambda: upload(box, "recording", "b.fseq", SONG)[0] == 200)
    assert (listing(box)["files"]["recording"], "Traceback" in box.log()) == (["b.fseq"], False)


def test_a_long_recording_takes_no_memory(box):
    def peak_kb():
        return int(Path(f"/proc/{box.process.pid}/status").read_text().partition("VmHWM:")[2].split()[0])

    run(box, SHOW, TOKEN)
    upload(box, "recording", "short.fseq", SONG)
    before = peak_kb()
    assert upload(box, "recording", "long.fseq", fseq([bytes(40_000)] * 1000))[0] == 200
    assert peak_kb() - before < 10_000


def test_a_full_card_is_said_before_and_in_the_middle(box):
    box.write_show(f"{SHOW}[web]\nport = {box.web_port}\n{TOKEN}\n")
    small_card = """
import os, shutil, types
shutil.disk_usage = lambda path: types.SimpleNamespace(free=21_000_000)
def full(descriptor): raise OSError(28, "No space left on device")
os.fdatasync = full
from bridge.cli import cli; cli()"""
    box.start(sys.executable, "-c", small_card, "run", box.file)
    box.logs(" runs ")
    status, text = post(
        box, "/page/setup/may-upload", {"kind": "recording", "name": "a.fseq", "size": 1_500_000}
    )
    assert (status, "has 1.5 MB, and there is room for 1 MB" in text) == (507, True)
    assert upload(box, "recording", "a.fseq", SONG) == (507, "The box's card is full. Nothing was changed.")
    assert (hidden_files(box), listing(box)["files"]["recording"]) == ([], [])
