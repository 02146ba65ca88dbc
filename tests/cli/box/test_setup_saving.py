"""After `setup` the service can save a show that may be edited. Real files and users, so the kernel is the judge."""

import os
import pwd
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

from bridge.box import unit
from bridge.show.load import load_show
from tests.helpers.needs import needs_root
from tests.helpers.pi import UNIT, Pi
from tests.helpers.shows import string

STRING = string("ws2801", "pixels = 1", 'device = "virtual"')
TOKEN, CONFIGURABLE = STRING + '[web]\ntoken = "t"\n', STRING + "[artnet]\nconfigurable = true\n"
PERSON, OTHER = "daemon", "bin"  # users that every Debian has


@pytest.fixture
def pi(monkeypatch):
    """Its show lies in the home folder of PERSON, and anybody may enter that."""
    needs_root()
    with tempfile.TemporaryDirectory() as name:
        pi = Pi(Path(name), monkeypatch)
        pi.home = Path(name, "home")
        pi.home.mkdir()
        pi.show = pi.home / "show.toml"
        for folder in (pi.home, pi.home.parent):
            folder.chmod(0o755)
        shutil.chown(pi.home, PERSON)
        monkeypatch.setenv("HOME", str(pi.home))
        monkeypatch.setattr(unit, "program_files", list)
        yield pi


def put(pi, text, owner, folder=None, mode=0o644):
    if folder:
        pi.show = pi.home.parent / folder / "show.toml"
        pi.show.parent.mkdir(0o755)
    pi.make(text)
    shutil.chown(pi.show, owner)
    pi.show.chmod(mode)


def may(user, script, path):
    entry = pwd.getpwnam(user)
    words = ["sh", "-c", script, "sh", path]
    done = subprocess.run(words, user=entry.pw_uid, group=entry.pw_gid, extra_groups=[], capture_output=True)
    return done.returncode == 0


def reads(user, path):
    return may(user, 'cat "$1"', path)


def saves(user, path):
    return may(user, 'test -w "$1" && cp -p "$1" "$1.new" && mv "$1.new" "$1"', path.resolve())


def setting(pi, key):
    return re.findall(f"^{key}=-?(.*)", pi.files()[UNIT].decode(), re.MULTILINE)


def is_settled(pi):
    return "nothing to change" in pi.setup("--yes").stdout and "has all that" in pi.doctor()


@pytest.mark.parametrize("text", [TOKEN, CONFIGURABLE])
def test_a_show_in_a_home_folder_gets_a_folder_of_its_own_and_keeps_its_name(pi, text):
    (pi.home / "map.json").write_text('{"map": [1, 0]}')
    text = text.replace("pixels = 1", 'map = "map.json"')
    put(pi, text, PERSON)
    assert pi.setup("--yes", "--user", PERSON).exit_code == 0
    own = pi.home / "pixelbridge-show"
    assert (setting(pi, "ReadWritePaths"), os.listdir(own)) == ([str(own)], ["show.toml"])
    assert setting(pi, "ExecStart")[0].endswith(f" run {pi.home}/show.toml")
    assert (pi.show.read_text(), load_show(pi.show).fixtures[0].pixels) == (text, 2)
    assert (saves(PERSON, pi.show), reads(OTHER, pi.show)) == (True, "token" not in text)
    assert is_settled(pi)


def test_a_show_that_is_not_edited_stays_where_and_as_it_is(pi):
    put(pi, STRING, PERSON)
    pi.setup("--yes", "--user", PERSON)
    assert (os.listdir(pi.home), setting(pi, "ReadWritePaths"), reads(OTHER, pi.show)) == (
        ["show.toml"],
        [],
        True,
    )


@pytest.mark.parametrize("text", [TOKEN, STRING])
def test_a_unit_that_opens_the_home_folder_is_named_and_mended(pi, text):
    put(pi, STRING, PERSON)
    pi.setup("--yes", "--user", PERSON)
    path = pi.root / UNIT
    path.write_text(path.read_text().replace("ProtectHome", f"ReadWritePaths=-{pi.home}\nProtectHome"))
    put(pi, text, PERSON)
    assert f"lets the daemon write in all of {pi.home}." in pi.doctor()
    pi.commands[:] = ["systemctl restart pixelbridge.service"]
    pi.setup("--yes")
    assert str(pi.home) not in setting(pi, "ReadWritePaths")
    assert pi.commands[1:] == ["systemctl daemon-reload", "systemctl restart pixelbridge.service"]
    assert is_settled(pi)


def test_an_editor_that_replaces_the_link_costs_no_file(pi):
    put(pi, TOKEN, PERSON)
    pi.setup("--yes")
    pi.show.unlink()
    put(pi, TOKEN + "# edited\n", PERSON)
    assert "does not let the page" in pi.doctor()
    pi.setup("--yes")
    assert (pi.show.read_text(), (pi.home / "pixelbridge-show/show.toml").read_text()) == (
        TOKEN + "# edited\n",
        TOKEN,
    )
    assert is_settled(pi)


@pytest.mark.parametrize(
    ("folder", "opened"), [("pixelbridge", "pixelbridge"), ("etc", "etc/pixelbridge-show")]
)
def test_roots_show_goes_to_a_user_of_our_own_and_no_other_folder_with_it(pi, monkeypatch, folder, opened):
    monkeypatch.setattr(unit, "OWN_USER", OTHER)
    put(pi, STRING, "root", folder)
    pi.setup("--yes")
    assert setting(pi, "DynamicUser") == ["yes"]
    put(pi, TOKEN, "root")
    assert "cannot save an edit" in pi.doctor()
    pi.setup("--yes")
    assert (setting(pi, "User"), setting(pi, "DynamicUser")) == ([OTHER], [])
    assert setting(pi, "ReadWritePaths") == [str(pi.home.parent / opened)]
    assert (saves(OTHER, pi.show), reads(PERSON, pi.show)) == (True, False)
    assert may(OTHER, 'test -w "$1"', pi.show.parent) == (folder == opened)
    assert is_settled(pi)


def test_that_user_is_made_first(pi, monkeypatch):
    monkeypatch.setattr(unit, "OWN_USER", "not-there-yet")
    put(pi, TOKEN, "root", "pixelbridge")
    pi.failing = "useradd"
    result = pi.setup("--yes")
    assert re.match(r"Run: useradd --system .* not-there-yet\n", result.stdout)
    assert (result.exit_code, UNIT in pi.files(), pi.show.owner()) == (1, False, "root")


def test_root_runs_a_persons_show_as_that_person(pi):
    put(pi, TOKEN, PERSON)
    pi.setup("--yes")
    assert (setting(pi, "User"), saves(PERSON, pi.show)) == ([PERSON], True)


@pytest.mark.parametrize(
    ("owner", "mode"), [("root", 0o644), ("root", 0o600), (OTHER, 0o666), (PERSON, 0o444)]
)
def test_whoever_had_the_file_the_service_can_save_it_and_not_all_can_read_it(pi, owner, mode):
    put(pi, TOKEN, PERSON)
    pi.setup("--yes")
    put(pi, TOKEN, owner, mode=mode)
    found = pi.doctor()
    assert ("Every user of this box may read" in found) == reads("nobody", pi.show)
    assert (f"user, {PERSON}, may not" in found) == (not may(PERSON, 'test -r "$1" -a -w "$1"', pi.show))
    pi.setup("--yes")
    assert (saves(PERSON, pi.show), reads("nobody", pi.show), is_settled(pi)) == (True, False, True)


def test_where_the_service_could_never_save_nothing_is_changed(pi):
    put(pi, TOKEN, "root", "closed")
    pi.show.parent.chmod(0o700)
    before = pi.files()
    result = pi.setup("--yes")
    assert (result.exit_code, pi.files(), pi.commands, pi.show.is_symlink()) == (1, before, [], False)
    assert f"may not enter {pi.show.parent}" in result.stderr and "--user root" in result.stderr
    assert pi.setup("--yes", "--user", "root").exit_code == 0


def test_a_move_that_fails_leaves_the_show_as_it_was(pi, monkeypatch):
    def refuse(*_):
        raise PermissionError(1, "Operation not permitted")

    put(pi, TOKEN, PERSON)
    monkeypatch.setattr(Path, "symlink_to", refuse)
    result = pi.setup("--yes")
    assert (result.exit_code, os.listdir(pi.home), pi.show.read_text()) == (1, ["show.toml"], TOKEN)
    assert UNIT not in pi.files()


def test_a_later_show_that_our_user_cannot_read_is_named(pi, monkeypatch):
    monkeypatch.setattr(unit, "OWN_USER", OTHER)
    put(pi, TOKEN, "root", "pixelbridge", mode=0o600)
    assert "Left to you" not in pi.setup("--yes").stdout
    put(pi, STRING, "root", "other", mode=0o600)
    assert f"Left to you: The service's user may not read {pi.show}." in pi.setup("--yes").stdout
