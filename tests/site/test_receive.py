"""A push to a box on which no daemon runs."""

import hashlib
import io
import os
import tarfile
from pathlib import Path

import pytest

from bridge.box import unit
from bridge.box.system import System
from bridge.show.load import load_show
from bridge.site.archive import chunks
from bridge.site.receive import receive
from bridge.site.show_files import left_behind
from bridge.support.errors import UserError
from tests.helpers.shows import string
from tests.helpers.site import pack

MAP = '{"map": [1, 0]}'


def show(settings="map = 'map.json'"):
    return string("ws2801", f"pixels = 2; {settings}", 'device = "virtual"; node = "left"')


def contents(folder):
    return {
        path.name: path.read_text() for path in folder.iterdir() if path.suffix not in (".pushed", ".base")
    }


@pytest.fixture
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    (tmp_path / "home").mkdir()
    return tmp_path / "home"


@pytest.fixture
def archive(tmp_path):
    def make(text):
        (tmp_path / "laptop").mkdir(exist_ok=True)
        (tmp_path / "laptop/map.json").write_text(MAP)
        (tmp_path / "laptop/site.toml").write_text(text)
        pack(load_show(tmp_path / "laptop/site.toml"), tmp_path / "archive")
        return (tmp_path / "archive").read_bytes()

    return make


@pytest.fixture
def push(tmp_path, home):
    return lambda data, node="left": receive(
        io.BytesIO(data), node, "site.toml", tmp_path / "no.sock", System(tmp_path)
    )


def test_only_a_file_that_was_edited_on_the_box_is_backed_up(home, archive, push):
    assert [push(archive(show() + f"# {n}\n")).backups for n in range(2)] == [[], []]
    (home / "map.json").write_text("edited")
    (home / "map.json").chmod(0o640)
    (backup,) = push(archive(show())).backups
    assert contents(home) == {"site.toml": show(), "map.json": MAP, os.path.basename(backup): "edited"}
    assert (home / "map.json").stat().st_mode & 0o777 == 0o640


def test_it_goes_where_the_service_will_look(tmp_path, archive, push):
    path, system = tmp_path / 'a "100%" $büh\\ne.toml', System(tmp_path)
    path.write_text(show(""))
    system.path(unit.PATH).parent.mkdir(parents=True)
    system.path(unit.PATH).write_text(unit.unit_text(load_show(path), "left", None, system))
    assert (push(archive(show())).show, path.read_text()) == (str(path), show())


@pytest.mark.parametrize("length", [0, 520, 1024, 1550])
def test_a_parcel_that_is_cut_changes_nothing(home, archive, push, length):
    (home / "site.toml").write_text("old")
    assert "did not arrive whole" in push(archive(show())[:length]).refusal
    assert contents(home) == {"site.toml": "old"}


def test_a_refusal_names_the_real_file(home, archive, push):
    assert push(archive(show()), "right").refusal.startswith(f"{home}/site.toml has no output for the box")
    assert contents(home) == {}


def test_a_disk_that_fails_between_two_files_gets_the_first_back(home, archive, push, monkeypatch):
    def replace(source, target, real=os.replace):
        if target.name == "site.toml":
            raise OSError(5, "Input/output error")
        real(source, target)

    (home / "site.toml").write_text("old show")
    (home / "map.json").write_text("old map")
    monkeypatch.setattr(os, "replace", replace)
    assert "Input/output error" in push(archive(show())).refusal
    assert contents(home) == {"site.toml": "old show", "map.json": "old map"}


@pytest.mark.parametrize("name", ["named/../../out", "named", "other"])
def test_nothing_is_written_outside_the_folder(home, push, name):
    data = io.BytesIO()
    with tarfile.open(fileobj=data, mode="w") as tar:
        tar.addfile(tarfile.TarInfo(name))
    assert ("not a file in the show's folder" in push(data.getvalue()).refusal, contents(home)) == (True, {})


def test_files_outside_the_folder_stay_behind(tmp_path, home, archive, push):
    (shared := tmp_path / "shared.json").write_text(MAP)
    with pytest.raises(UserError, match="Move that file"):
        archive(show("map = '../shared.json'"))
    data = archive(show(f"map = '{shared}'"))
    assert left_behind(load_show(tmp_path / "laptop/site.toml")) == [shared]
    shared.unlink()
    assert "shared.json: cannot read it" in push(data).refusal


def test_a_kept_file_must_still_be_the_one_that_was_meant(home, push):
    kept = {Path("map.json"): hashlib.sha256(MAP.encode()).hexdigest()}
    data = b"".join(chunks(home, show().encode(), [], kept))
    (home / "map.json").write_text("another")
    assert ("has changed during the push" in push(data).refusal, contents(home)) == (
        True,
        {"map.json": "another"},
    )
    (home / "map.json").write_text(MAP)
    assert (push(data).refusal, contents(home)) == (None, {"map.json": MAP, "site.toml": show()})


def test_a_file_that_is_written_while_it_is_sent_changes_nothing(tmp_path, home, push):
    (tmp_path / "map.json").write_text(MAP)
    stream = chunks(tmp_path, show().encode(), [Path("map.json")], {})
    header = next(stream)
    (tmp_path / "map.json").write_text(MAP + "\n")
    assert ("did not arrive whole" in push(header + b"".join(stream)).refusal, contents(home)) == (True, {})


def test_the_archive_of_an_earlier_release_is_taken(tmp_path, home, push):
    data = io.BytesIO()
    with tarfile.open(fileobj=data, mode="w") as tar:
        for name, text in (("named/map.json", MAP), ("show", show())):
            (tmp_path / "member").write_text(text)
            tar.add(tmp_path / "member", name)
    assert (push(data.getvalue()).refusal, contents(home)) == (None, {"map.json": MAP, "site.toml": show()})


@pytest.mark.parametrize(
    ("on_the_box", "on_the_laptop", "is_kept"),
    [
        ("reverse = true\n", "gamma = 2\nreverse = true  # pulled\n", False),
        ("reverse = true  # hung upside down\n", "reverse = true\n", True),
        ("reverse = true\ngamma = 2\n", "reverse = true\n", True),
        ("gamma = 2\n", "gamma = 1.8\n", True),
        ("gamma = \n", "gamma = 2\n", True),
    ],
)
def test_an_edited_show_is_backed_up_unless_the_push_has_all_its_edits(
    home, archive, push, on_the_box, on_the_laptop, is_kept
):
    push(archive("# first\n" + show()))
    (home / "site.toml").write_text("# first\n" + show() + on_the_box)
    receipt = push(archive(show() + on_the_laptop))
    assert (receipt.refusal, len(receipt.backups), len(list(home.glob("*.bak")))) == (None, is_kept, is_kept)
