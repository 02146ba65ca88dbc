"""`setup` without a show, on made-up Pis. The files and users are real, so the kernel judges the rights."""

import os
import re
import stat
import tempfile
import tomllib
from pathlib import Path

import pytest
from click.testing import CliRunner

from bridge.box import unit
from bridge.cli import cli
from bridge.diagnosis.box import box_problems
from bridge.diagnosis.devices import device_problems
from bridge.diagnosis.first_string import setup_is_due
from bridge.show.load import load_show
from tests.cli.box.test_setup_saving import OTHER, PERSON, reads, saves, setting
from tests.helpers.needs import needs_root
from tests.helpers.pi import CMDLINE, CONFIG, STOCK, UNIT, Pi, made_up
from tests.helpers.shows import lane, string


@pytest.fixture
def pi(monkeypatch):
    needs_root()
    with tempfile.TemporaryDirectory() as name:
        os.chmod(name, 0o755)
        pi = Pi(Path(name), monkeypatch)
        pi.make(string("ws2801", "pixels = 1"))
        pi.first = pi.root / "srv/pixelbridge/show.toml"
        monkeypatch.setenv("SUDO_USER", PERSON)
        monkeypatch.setattr(unit, "program_files", list)
        monkeypatch.setattr("bridge.box.system.this_box", pi.system)
        yield pi


def run(*words, answer=None):
    return CliRunner().invoke(cli, list(map(str, words)), answer, catch_exceptions=False)


def token(pi):
    return tomllib.loads(pi.first.read_text())["web"]["token"]


def reboot(pi):
    made_up(pi.root, pi.model, {"dev/spidev0.0": "", "proc/cmdline": pi.files()[CMDLINE].decode()})
    (pi.root / "dev/spidev0.0").chmod(0o666)


def troubles(pi):
    show = load_show(pi.first)
    return [*device_problems(show.outputs, show, pi.system()), *box_problems(show, pi.system())]


def test_a_blank_box_gets_a_show_that_only_its_user_may_read_and_edit(pi):
    said = run("setup", answer="y\n").stdout
    assert re.fullmatch(r"(\w{4}-){3}\w{4}", token(pi))
    assert token(pi) not in said.partition("Make these changes?")[0]
    assert f"http://192.0.2.1:8080/\nThe token is {token(pi)}\n" in said
    assert said.splitlines()[-1].startswith("Now reboot") and "Left to you" not in said
    assert (load_show(pi.first).web.bind, os.listdir(pi.first.parent)) == ("0.0.0.0", ["show.toml"])
    assert (saves(PERSON, pi.first), reads(OTHER, pi.first)) == (True, False)
    assert (setting(pi, "User"), setting(pi, "ReadWritePaths")) == ([PERSON], [str(pi.first.parent)])
    assert setting(pi, "SupplementaryGroups") == ["dialout spi video"]


def test_a_second_run_keeps_the_show_and_says_where_the_token_is(pi):
    run("setup", "--yes")
    files, said = pi.files(), run("setup", "--yes").stdout
    assert (pi.files(), "nothing to change" in said, token(pi) in said) == (files, True, False)
    assert token(pi) in os.popen(said.partition("To see it again: sudo ")[2].splitlines()[0]).read()


@pytest.mark.parametrize("model", ["zero 2", 3, 4, 5])
@pytest.mark.parametrize(("chip", "pixels"), [("ws2805", 1), ("ws2805", 2000), ("ws2801", 1500)])
def test_after_one_reboot_a_first_string_lacks_nothing(pi, model, chip, pixels):
    pi.make("", model=model)
    run("setup", "--yes")
    assert "\ndtparam=spi=on\n" in pi.files()[CONFIG].decode()
    reboot(pi)
    assert "has all that" in run("doctor").stdout
    pi.first.write_text(pi.first.read_text() + string(chip, f"pixels = {pixels}"))
    assert troubles(pi) == []


def test_the_display_port_needs_setup_again_and_the_status_says_so(pi):
    run("setup", "--yes")
    reboot(pi)
    pi.first.write_text(pi.first.read_text() + lane("ws2805", 27, "pixels = 1"))
    (due,) = setup_is_due(troubles(pi))
    assert "run `sudo pixelbridge setup`, and reboot" in str(due)
    assert "Now reboot" in run("setup", "--yes").stdout
    assert pi.system().boot.overlays_like(".*dpi.*") and not pi.system().boot.is_on("spi")
    assert list(setup_is_due(troubles(pi))) == []


def test_a_system_without_the_group_spi_gets_a_rule_before_the_device_is_there(pi):
    del pi.groups["spi"]
    run("setup", "--yes")
    assert b'KERNEL=="spidev0.0", GROUP="dialout"' in pi.files()["etc/udev/rules.d/90-pixelbridge.rules"]


def test_a_box_that_is_no_pi_starts_at_once(pi):
    pi.make("", dict.fromkeys(STOCK), "other")
    said = run("setup", "--yes").stdout
    assert ("The service runs" in said, "Left to you" in said) == (True, False)


def test_a_box_with_another_show_keeps_it_even_if_that_is_missing(pi):
    pi.setup("--yes")
    files, said = pi.files(), run("setup", "--yes").stdout
    assert (pi.files(), f"The show is {pi.show}." in said) == (files, True)
    pi.show.unlink()
    assert (run("setup", "--yes").exit_code, pi.files()) == (1, files)


def test_a_unit_that_names_no_show_is_left_alone(pi):
    pi.make("", {UNIT: "[Service]\nExecStart=/usr/local/bin/lights.sh\n"})
    files, result = pi.files(), run("setup", "--yes")
    assert (result.exit_code, "Name the show" in result.stderr, pi.files()) == (1, True, files)


def test_a_show_that_was_deleted_is_made_anew_and_taken_up(pi):
    reboot(pi)
    pi.make("", dict.fromkeys(STOCK), "other")
    run("setup", "--yes")
    old, pi.commands[:] = token(pi), ["systemctl restart pixelbridge.service"]
    pi.first.unlink()
    run("setup", "--yes")
    assert (token(pi) != old, pi.commands[1:]) == (True, ["systemctl restart pixelbridge.service"])


@pytest.mark.parametrize("way", ["--dry-run", "no", "not root"])
def test_nothing_is_made_and_no_token_is_printed(pi, monkeypatch, way):
    if way == "not root":
        monkeypatch.setattr(os, "geteuid", lambda: 1000)
    files, result = pi.files(), run("setup", *[way] * (way == "--dry-run"), answer="n\n")
    assert (pi.files(), pi.commands, pi.first.parent.exists()) == (files, [], False)
    assert ("Create the empty show" in result.stdout, "The token is" in result.stdout) == (True, False)
    assert result.exit_code == (way != "--dry-run")
    assert result.stderr.endswith("root: sudo pixelbridge setup\n") == (way == "not root")


def test_with_another_user_both_may_edit(pi):
    pi.groups[OTHER] = []
    run("setup", "--yes", "--user", OTHER)
    assert (pi.groups[OTHER], pi.first.group(), saves(OTHER, pi.first)) == ([PERSON], OTHER, True)
    assert [stat.filemode(p.stat().st_mode) for p in (pi.first.parent, pi.first)] == [
        "drwxrwsr-x",
        "-rw-rw----",
    ]
    assert "nothing to change" in run("setup", "--yes").stdout


def test_root_gets_a_user_for_the_service(pi, monkeypatch):
    monkeypatch.delenv("SUDO_USER")
    said = run("setup", "--dry-run").stdout
    assert "Run: useradd" in said and f"Give {pi.first} to the user pixelbridge-daemon" in said


@pytest.mark.parametrize("words", ["check", "check none.toml", "fixture add Cove --output cove --pixels 1"])
def test_a_command_that_lacks_the_show_names_that_of_the_service(pi, words):
    assert "service runs" not in run(*words.split()).stderr
    run("setup", "--yes")
    assert f"This box's service runs {pi.first}." in run(*words.split()).stderr
