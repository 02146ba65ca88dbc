"""`site upgrade`, through the real sshd, sudo and dpkg."""

import fcntl
import os
import re
import signal
import subprocess
from pathlib import Path

import pytest

from tests.helpers.debian_site import (
    PASSWORD,
    UNIT,
    DebianSite,
    build,
    finish,
    set_sudo,
    status_of,
    write_program,
)
from tests.helpers.needs import needs_file, needs_program, needs_root
from tests.helpers.site import SSHD
from tests.helpers.waiting import wait_for

NO_WAIT = "--wait-seconds=0"
WITH_PASSWORD = "pi ALL=(ALL) ALL"
two_boxes = pytest.mark.parametrize("site", ["ab"], indirect=True)


@pytest.fixture
def site(request):
    needs_root()
    needs_file(SSHD, "openssh-server")
    for program, package in (("sudo", "sudo"), ("dpkg-deb", "dpkg"), ("openssl", "openssl")):
        needs_program(program, package)
    with DebianSite(*getattr(request, "param", "abc")) as site:
        site.start_ssh()
        yield site


def results(said):
    return [
        row[-1] for row in (re.split("  +", line.strip()) for line in said.splitlines()) if len(row) == 4
    ][1:]


def mount_in(box, *words):
    subprocess.run(["nsenter", "-m", "-t", str(box.processes["sshd"].pid), "mount", *words], check=True)


def test_a_box_that_is_down_is_named_and_a_second_run_finishes_the_job(site):
    a, b, _ = site.boxes
    a.stop("sshd")
    (b.var / "status").write_text(status_of("0.1.0", ["device_missing"]))
    depends = {"Depends": "python3 (>= 3.11), python3 (<< 3.11) | python3 (<<3.12), snake"}
    mine = build(site.dir, "2", fields=depends)
    other = build(site.dir, "2", fields={"Architecture": "s390x", "Depends": "other"})
    status, said = site.upgrade(other, mine)
    assert (status, results(said), site.installs()) == (
        1,
        ["dead", "upgraded", "upgraded"],
        [[], ["2"], ["2"]],
    )
    assert "Installing on b first.\nb is well. Installing on c." in said and "Not done: a (1 of 3)" in said
    a.start_sshd(site.key)
    status, said = site.upgrade(mine)
    assert (status, results(said), site.installs()) == (0, ["upgraded", "had it", "had it"], [["2"]] * 3)
    assert [list(box.var.glob("tmp/*/*")) for box in site.boxes] == [[]] * 3


def test_a_package_for_another_architecture_changes_nothing(site):
    status, said = site.upgrade(build(site.dir, "2", fields={"Architecture": "s390x"}))
    assert (status, "a package for s390x, but none for" in said, site.installs()) == (1, True, [[]] * 3)


@two_boxes
@pytest.mark.parametrize(
    ("harm", "words"),
    [
        ({"starts": False}, "a: Its service has not come back"),
        ({"errors": ["internal", "device_missing"]}, "a: New error: It is internal.\nNot done"),
        ({"postinst": "echo it broke; exit 1"}, "a: The install has failed: it broke"),
    ],
)
def test_a_release_that_does_harm_stays_on_one_box_and_can_be_taken_back(site, harm, words):
    (site.boxes[0].var / "status").write_text(status_of("0.1.0", ["device_missing"]))
    bad = build(site.dir, "3", **harm)
    for _ in range(2):
        status, said = site.upgrade(bad, NO_WAIT)
        assert (status, results(said)) == (1, ["not well", "held back"])
        assert (words in said, site.installs()[1:]) == (True, [[]]), said
    status, said = site.upgrade(build(site.dir, "2"))
    assert (status, [installs[-1] for installs in site.installs()]) == (0, ["2"] * 2)


def test_a_password_is_asked_for_once_and_is_left_nowhere(site):
    a, b, _ = site.boxes
    set_sudo(a, WITH_PASSWORD), set_sudo(b, WITH_PASSWORD)
    spy = "cat /proc/[0-9]*/cmdline /proc/$$/environ - >/var/seen 2>/dev/null"
    package = build(site.dir, "2", postinst=spy)
    status, said = site.upgrade(package)
    assert (status, "sudo wants a password on a and b, and there is no terminal" in said) == (1, True)
    status, said = site.upgrade(package, password="guess")
    assert (status, "The password is wrong" in said, site.installs()) == (1, True, [[]] * 3)
    status, said = site.upgrade(package, password=PASSWORD)
    assert (status, said.count("password"), site.installs()) == (0, 1, [["2"]] * 3)
    assert b"dpkg" in (a.var / "seen").read_bytes() and (a.var / "sudo.log").stat().st_size
    written = [path.read_bytes() for path in site.dir.rglob("*") if path.is_file()]
    assert not any(b"p*ss" in data for data in [said.encode(), *written])


def test_a_box_with_another_password_or_no_sudo_is_named(site):
    a, b, c = site.boxes
    set_sudo(a, WITH_PASSWORD, "another"), set_sudo(b, "root ALL=(ALL) ALL"), set_sudo(c, WITH_PASSWORD)
    status, said = site.upgrade(build(site.dir, "2"), password=PASSWORD)
    assert (status, site.installs()) == (1, [[], [], ["2"]])
    assert "a: Its sudo does not accept that password." in said
    assert "b: It does not let your user be root: pi is not in the sudoers file" in said


def test_a_held_lock_and_a_full_card_hold_up_no_other_box(site):
    a, b, _ = site.boxes
    mount_in(b, "-t", "tmpfs", "-o", "size=64k", "small", "/var/tmp")
    package = build(site.dir, "2", compression="none", filling=100_000)
    with open(a.var / "lib/dpkg/lock-frontend", "w") as lock:
        fcntl.lockf(lock, fcntl.LOCK_EX)
        status, said = site.upgrade(package, NO_WAIT)
        assert (status, results(said)) == (1, ["not changed", "not changed", "upgraded"])
        assert not list(site.laptop.home.glob("*.upgrading"))
        assert "a: Another program, such as apt, has held dpkg's lock" in said
        assert "b: Its card is too full: /var/tmp has 0 MB free, and the upgrade needs 1 MB." in said
        (a.dir / "bin/sleep").write_text("#!/bin/sh\ntouch /var/waits\n")
        (a.dir / "bin/sleep").chmod(0o755)
        process = site.start_upgrade(package, "--wait-seconds=3600")
        wait_for((a.var / "waits").exists)
    assert results(finish(process)[1]) == ["upgraded", "not changed", "had it"]


def test_a_box_on_which_the_package_would_not_work_or_last_is_left_alone(site):
    (site.dir / "cmdline").write_text("rootwait overlayroot=tmpfs\n")
    mount_in(site.boxes[0], "--bind", site.dir / "cmdline", "/proc/cmdline")
    status, said = site.upgrade(build(site.dir, "2", fields={"Depends": "python3, python3 (>= 3.13) | none"}))
    assert (status, site.installs(), "a: Its root is a read-only overlay" in said) == (1, [[]] * 3, True)
    assert "a, b and c: It lacks what the package needs: python3 (>= 3.13) | none." in said


@two_boxes
def test_an_install_outlasts_its_connection(site):
    a = site.boxes[0]
    (a.var / "hold").touch()
    process = site.start_upgrade(build(site.dir, "2", postinst="while [ -e /var/hold ]; do sleep 0.05; done"))
    wait_for(lambda: site.installs()[0])
    (monitor,) = children_of(a.processes["sshd"].pid)
    for pid in (*children_of(monitor), monitor):
        os.kill(pid, signal.SIGKILL)
    logins = a.log().count("Disconnected from user")
    wait_for(lambda: a.log().count("Disconnected from user") > logins)
    assert site.installs()[1] == []
    (a.var / "hold").unlink()
    status, said = finish(process)
    assert (status, "The connection to a was lost" in said, site.installs()) == (0, True, [["2"]] * 2)


def children_of(pid):
    return [int(child) for child in Path(f"/proc/{pid}/task/{pid}/children").read_text().split()]


def test_the_package_takes_over_from_a_venv_and_other_daemons_are_left_as_they_are(site):
    by_hand, in_venv, stopped = site.boxes[2], site.boxes[1], site.boxes[0]
    old = in_venv.dir / "venv/bin/pixelbridge"
    write_program(old, "0.1.0")
    (in_venv.usr / "bin/pixelbridge").unlink()
    (in_venv.usr / "local/bin").mkdir(parents=True)
    mount_in(in_venv, "--bind", in_venv.usr / "local/bin", "/usr/local/bin")
    (in_venv.usr / "local/bin/pixelbridge").symlink_to(old)
    unit = "[Service]\nExecStart={0} run /a/pixelbridge --node=b\nExecReload={0} reload\nUser=pi\n"
    (in_venv.etc / UNIT).write_text(unit.format(old))
    for box in (by_hand, stopped):
        (box.var / "service").write_text("inactive\n")
    (stopped.var / "status").unlink()
    status, said = site.upgrade(build(site.dir, "2"))
    assert (status, results(said), "on b first" in said) == (1, ["upgraded", "upgraded", "not well"], True)
    assert (
        "a: No daemon ran there" in said and "c: It has the package, but its daemon still runs 0.1.0" in said
    )
    assert (in_venv.etc / UNIT).read_text() == unit.format("/usr/bin/pixelbridge")
    assert [path.read_text() for path in in_venv.etc.glob(f"{UNIT}.*")] == [unit.format(old)]
    assert [path.suffix for path in (in_venv.usr / "local/bin").iterdir()] == [".bak"]


@two_boxes
def test_a_first_box_that_has_stopped_answering_still_holds_the_others_back(site):
    a, note = site.boxes[0], site.laptop.home / ".site.toml.upgrading"
    bad = build(site.dir, "3", starts=False)
    site.upgrade(bad, NO_WAIT)
    a.stop("sshd")
    for _ in range(2):
        status, said = site.upgrade(bad, NO_WAIT)
        assert (status, results(said), site.installs()[1]) == (1, ["not well", "held back"], [])
        assert f"delete {note.name} here" in said
    assert results(site.upgrade(good := build(site.dir, "2"))[1]) == ["dead", "upgraded"]
    assert results(site.upgrade(bad, NO_WAIT)[1]) == ["not well", "held back"]
    a.start_sshd(site.key)
    assert (site.upgrade(good)[0], note.exists()) == (0, False)


@two_boxes
def test_and_so_does_one_that_cannot_take_the_package_again(site):
    bad = build(site.dir, "3", starts=False)
    site.upgrade(bad, NO_WAIT)
    with open(site.boxes[0].var / "lib/dpkg/lock-frontend", "w") as lock:
        fcntl.lockf(lock, fcntl.LOCK_EX)
        status, said = site.upgrade(bad, NO_WAIT)
    assert (status, results(said), site.installs()[1]) == (1, ["not well", "held back"], [])
