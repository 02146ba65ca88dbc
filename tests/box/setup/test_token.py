"""A show that is given a token, by a command or a push."""

import grp
import io
import os
import pwd
import subprocess

import pytest
from click.testing import CliRunner

from bridge.box import unit
from bridge.box.system import System
from bridge.cli import cli
from bridge.show.load import load_show
from bridge.site.receive import receive
from tests.helpers.box import Box
from tests.helpers.needs import needs_root
from tests.helpers.shows import string
from tests.helpers.site import pack

SHOW = string("ws2801", "pixels = 1", 'device = "virtual"; node = "left"')


@pytest.fixture
def show():
    with Box() as box:  # whose folder every user may enter
        box.file.write_text(SHOW)
        box.file.chmod(0o644)
        yield box.file


def may_read(path, uid, gids):
    return (
        subprocess.run(
            ["cat", path], user=uid, group=gids[0], extra_groups=gids, capture_output=True
        ).returncode
        == 0
    )


def test_without_a_service_only_its_owner_and_group_may_read_it(show):
    CliRunner().invoke(cli, ["set", str(show), "web.port", "81"])
    assert show.stat().st_mode & 0o777 == 0o644
    CliRunner().invoke(cli, ["set", str(show), "web.token", "s3cret"])
    assert (show.stat().st_mode & 0o777, "s3cret" in show.read_text()) == (0o640, True)


@pytest.mark.parametrize("user", ["daemon", None])
def test_the_service_still_reads_it(show, tmp_path, monkeypatch, user):
    needs_root()
    system = System(tmp_path)
    system.path(unit.PATH).parent.mkdir(parents=True)
    system.path(unit.PATH).write_text(unit.unit_text(load_show(show), "left", user, system))
    monkeypatch.setattr("bridge.cli.show.saving.System", lambda: system)
    CliRunner().invoke(cli, ["set", str(show), "web.token", "s3cret"])
    uid, gid = pwd.getpwnam(user)[2:4] if user else (61234, 61234)
    assert may_read(show, uid, [gid, grp.getgrnam("dialout").gr_gid])
    assert not may_read(show, 61235, [61235])


def test_a_push_closes_it_too(show, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    show.write_text(SHOW + '[web]\ntoken = "s3cret"\n')
    pack(load_show(show), archive := show.with_name("push.tar"))
    receive(io.BytesIO(archive.read_bytes()), "left", "new.toml", tmp_path / "no.sock", System(tmp_path))
    assert os.stat(tmp_path / "new.toml").st_mode & 0o007 == 0
