"""A show with an MQTT password is closed to others, and the service may read it but not write it."""

import grp
import pwd
import subprocess
import tempfile
from pathlib import Path

import pytest
from click.testing import CliRunner

from bridge.box import unit
from bridge.cli import cli
from tests.helpers.needs import needs_root
from tests.helpers.pi import UNIT, Pi
from tests.helpers.shows import string

SHOW = string("ws2801", "pixels = 1", 'device = "virtual"') + '[mqtt]\nhost = "broker"\nusername = "u"\n'
PASSWORD = 'password = "s3cret"\n'
MADE_UP, STRANGER = 61234, 61235


@pytest.fixture
def pi(monkeypatch):
    needs_root()
    with tempfile.TemporaryDirectory(dir="/run") as name:  # a user that systemd makes up cannot see /tmp
        Path(name).chmod(0o755)
        monkeypatch.setattr(unit, "program_files", list)
        yield Pi(Path(name), monkeypatch)


def may(test, path, uid, *gids):
    return not subprocess.run(["test", test, path], user=uid, group=gids[0], extra_groups=gids).returncode


@pytest.mark.parametrize("user", ["daemon", None])
@pytest.mark.parametrize("mode", [0o644, 0o640, 0o600])
def test_setup_leaves_it_to_be_read_by_the_service_alone(pi, user, mode):
    pi.make(SHOW + PASSWORD)
    pi.show.chmod(mode)
    assert ("including its MQTT password" in pi.doctor()) == (mode == 0o644)
    assert "Left to you" not in pi.setup("--yes", *["--user", user] * bool(user)).stdout
    ids = *(pwd.getpwnam(user)[2:4] if user else (MADE_UP, MADE_UP)), grp.getgrnam("dialout").gr_gid
    assert (may("-r", pi.show, *ids), may("-w", pi.show, *ids)) == (True, False)
    assert not may("-r", pi.show, STRANGER, STRANGER)
    assert b"ReadWritePaths" not in pi.files()[UNIT]
    assert "nothing to change" in pi.setup("--yes").stdout and "has all that" in pi.doctor()


def test_doctor_and_service_say_when_the_service_is_locked_out(pi):
    pi.make(SHOW)
    pi.setup("--yes")
    pi.make(SHOW + PASSWORD)
    pi.show.chmod(0o600)
    assert "so the show will not start" in " ".join(pi.doctor().split())
    assert "so the show will not start" in CliRunner().invoke(cli, ["service", str(pi.show)]).stderr


def test_a_command_that_sets_it_closes_the_file_and_does_not_repeat_it(tmp_path):
    (show := tmp_path / "show.toml").write_text(SHOW)
    show.chmod(0o644)
    output = CliRunner().invoke(cli, ["set", str(show), "mqtt.password", "s3cret"]).output
    assert (show.stat().st_mode & 0o777, "s3cret" in show.read_text(), "s3cret" in output) == (
        0o640,
        True,
        False,
    )
