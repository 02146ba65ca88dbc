import os
import subprocess

import pytest
from click.testing import CliRunner

from bridge.cli import cli
from tests.helpers.needs import needs_program
from tests.helpers.shows import serial, string


def unit(folder, name="show.toml", *options, web=""):
    (folder / name).write_text(
        web + string("ws2801", "pixels = 1") + string("ws2801", "pixels = 1", serial("tpm2"), bus=1)
    )
    return CliRunner().invoke(cli, ["service", str(folder / name), *options], catch_exceptions=False)


def verified(folder, text):
    (path := folder / "pixelbridge.service").write_text(text)
    words = [needs_program("systemd-analyze", "systemd"), "verify", path]
    result = subprocess.run(words, capture_output=True, text=True)
    return result.returncode, result.stdout + result.stderr


@pytest.mark.parametrize("options", [[], ["--user", "daemon", "--node", "left"]])
@pytest.mark.parametrize("name", ["show.toml", 'my "50%" $HOME\nUser=root é.toml'])
def test_systemd_accepts_the_unit(tmp_path, name, options):
    text = unit(tmp_path, name, *options).stdout
    assert verified(tmp_path, text) == (0, "")
    assert "User=root" not in text.splitlines()


def test_a_path_stays_a_path(tmp_path):
    assert r'/a \x22b\x22 %%i $$X\x0a"' in unit(tmp_path, 'a "b" %i $X\n').stdout


def test_it_is_unprivileged_but_has_what_any_show_may_need(tmp_path, monkeypatch):
    monkeypatch.setattr(
        "grp.getgrall",
        lambda: [
            type("Group", (), {"gr_name": name}) for name in ("spi", "dialout", "sudo", "video", "gpio")
        ],
    )
    lines = unit(tmp_path, "show.toml", "--user", "nobody").stdout.splitlines()
    assert {"User=nobody", "SupplementaryGroups=dialout gpio spi video", "Type=notify"} <= set(lines)
    assert [line for line in lines if "Capabilit" in line or "Hostname" in line] == [
        "CapabilityBoundingSet=CAP_NET_BIND_SERVICE",
        "AmbientCapabilities=CAP_NET_BIND_SERVICE",
    ]


def test_root_gets_a_made_up_user_and_hears_what_that_may_not_read(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "getuid", lambda: 0)
    monkeypatch.delenv("SUDO_USER", raising=False)
    tmp_path.chmod(0o700)
    result = unit(tmp_path)
    assert "DynamicUser=yes" in result.stdout
    assert "may not read" in result.stderr


def test_only_a_token_lets_it_write_and_only_in_the_shows_folder(tmp_path):
    folder = tmp_path / 'my "50%" $x'
    folder.mkdir()
    assert "ReadWritePaths" not in unit(folder, web="[web]\n").stdout
    text = unit(folder, web='[web]\ntoken = "t"\n').stdout
    assert rf'ReadWritePaths="-{tmp_path}/my \"50%%\" $x"' in text.splitlines()
    assert verified(tmp_path, text) == (0, "")


def test_a_home_folder_is_not_opened_and_it_says_so(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    result = unit(tmp_path, web="[artnet]\nconfigurable = true\n")
    assert "ReadWritePaths" not in result.stdout and "a folder of its own" in result.stderr
