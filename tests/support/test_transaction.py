import fcntl
import os
import subprocess
import sys

import pytest

from bridge.show.editing.editor import editing
from bridge.support.errors import UserError
from bridge.support.files import opened, write_atomically
from bridge.support.transaction import transaction
from tests.helpers.shows import ONE_PIXEL


@pytest.fixture
def show(tmp_path):
    (tmp_path / "show.toml").write_text(ONE_PIXEL)
    return tmp_path / "show.toml"


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir() if path.is_file()}


def is_locked(folder):
    with opened(folder) as descriptor:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return True
    return False


def test_an_edit_locks_the_folder_in_which_the_show_really_lies(show, tmp_path):
    (tmp_path / "elsewhere").mkdir()
    (link := tmp_path / "elsewhere/link.toml").symlink_to(show)
    with editing(link):
        assert (is_locked(tmp_path), is_locked(link.parent)) == (True, False)
        with pytest.raises(UserError, match="under way"), transaction(show, wait=False):
            pass
    assert not is_locked(tmp_path)


def test_what_a_text_editor_saves_meanwhile_is_kept(show):
    with editing(show) as editor:
        editor.set((), {"name": "Edited"})
        editor.transaction.put(show.with_name("look.fseq"), b"new")
        show.write_text(by_hand := ONE_PIXEL.replace("1", "2"))
        with pytest.raises(UserError, match="Another program has changed"):
            editor.save()
    assert contents(show.parent) == {"show.toml": by_hand}


def test_a_file_that_appears_meanwhile_is_kept(tmp_path):
    with transaction(path := tmp_path / "show.toml") as change:
        change.put(path, b"ours")
        path.write_text("theirs")
        with pytest.raises(UserError, match="Another program"):
            change.commit()
    with pytest.raises(UserError, match="another program has just made"):
        write_atomically(path, b"ours", may_replace=False)
    assert contents(tmp_path) == {"show.toml": "theirs"}


def test_all_is_put_back_if_the_daemon_refuses(show):
    (old := show.with_name("old.json")).write_text("old")
    with transaction(show) as change, pytest.raises(UserError, match="refused"):
        for path in (show, old, show.with_name("new.json")):
            change.put(path, b"new", back_up=True)
        with change.committed() as backups:
            assert [path.read_text() for path in backups] == ["old", ONE_PIXEL]
            raise UserError("refused")
    assert contents(show.parent) == {"show.toml": ONE_PIXEL, "old.json": "old"}


CUT = """
import os, pathlib, sys
from bridge.support.transaction import transaction
show, left = pathlib.Path(sys.argv[1]), int(sys.argv[2])
def cut(descriptor):
    global left
    if (left := left - 1) < 0:
        os._exit(9)
os.fsync = cut
with transaction(show) as change:
    change.put(show, b"names a look", back_up=True)
    change.put(show.with_name("look.fseq"), b"look")
    change.commit()
"""


def test_cut_at_any_step_the_old_show_is_kept_and_the_new_one_has_its_files(tmp_path):
    outcomes = []
    while not outcomes or outcomes[-1][0] == 9:
        (folder := tmp_path / str(len(outcomes))).mkdir()
        (folder / "show.toml").write_text("by hand")
        status = subprocess.run([sys.executable, "-c", CUT, folder / "show.toml", folder.name]).returncode
        files = {name: text for name, text in contents(folder).items() if not name.startswith(".")}
        assert "by hand" in files.values()
        assert files["show.toml"] == "by hand" or files["look.fseq"] == "look"
        outcomes.append((status, files["show.toml"]))
    assert {(9, "by hand"), (9, "names a look"), (0, "names a look")} == set(outcomes)


def test_a_file_is_on_the_disk_before_it_gets_its_name_and_the_name_afterwards(show, monkeypatch):
    steps = []
    monkeypatch.setattr(os, "fsync", lambda fd: steps.append((os.fstat(fd).st_ino, show.read_text())))
    with transaction(show) as change:
        change.put(show, b"new")
        change.commit()
    assert steps == [(show.stat().st_ino, ONE_PIXEL), (show.parent.stat().st_ino, "new")]
