"""The real daemon on emulated DPI."""

import base64
import fcntl

import pytest

from tests.helpers import dpi, packets
from tests.helpers.shows import lane, pattern, string
from tests.helpers.waiting import wait_for

ONE = lane("ws2805", 4, "pixels = 1")


@pytest.fixture
def pi(box):
    dpi.install(box), dpi.plug(box)
    return box


def until(box, expected, feed=lambda: None, chip="ws2805", gpio=4):
    wait_for(
        lambda: feed() or [scan.latched(chip, gpio) for scan in dpi.scans(box, 1)] == [expected], box.log
    )


def looks(box, gpio=4):
    return [data for scan in dpi.scans(box) if (data := scan.latched("ws2805", gpio))]


@pytest.mark.parametrize(("on_exit", "last"), [("black", bytes(5)), ("hold", b"abcde")])
def test_it_starts_on_black_and_ends_in_silence(pi, on_exit, last):
    pi.run(f'on_exit = "{on_exit}"\n' + ONE)
    until(pi, b"abcde", lambda: pi.sacn(1, b"abcde"))
    assert pi.stop() == 0
    assert (looks(pi)[0], looks(pi)[-1], dpi.scans(pi)[-1].pixels.any()) == (bytes(5), last, False)
    assert dpi.modes_set(pi) == 1


def test_a_port_that_the_kernel_has_not_probed_is_probed_first(pi):
    pi.env["SHIM_CMDLINE"] = "drm_kms_helper.fbdev_emulation=0"
    pi.run(ONE)  # in 18 bits, GPIO 4's levels go nowhere
    until(pi, b"abcde", lambda: pi.sacn(1, b"abcde"))


def test_a_port_that_is_forced_off_is_not_driven(pi):
    pi.env["SHIM_CMDLINE"] = "video=DPI-1:d"
    pi.run(lane("ws2805", 12, "pixels = 1"))
    wait_for(lambda: "device_unsuitable" in pi.codes())
    assert "no bus format" in pi.problems() and "no bus format" in pi.cli("doctor", pi.file).stdout
    assert dpi.scans(pi) == []


def test_only_a_reload_that_needs_more_rows_sets_the_mode(pi):
    def reload(pixels, more=""):
        pi.write_show(lane("ws2805", 4, f"pixels = {pixels}") + more)
        assert pi.cli("reload").returncode == 0
        until(pi, pattern(510)[: 5 * pixels], lambda: pi.sacn(1, pattern(510)))

    pi.run(lane("ws2805", 4, "pixels = 60") + lane("ws2805", 5, "pixels = 1; universe = 1"))
    until(pi, pattern(5), lambda: pi.sacn(1, pattern(510)), gpio=5)
    reload(50, lane("ws2801", 6, "pixels = 1; universe = 1", "clock_gpio = 7"))
    assert (dpi.modes_set(pi), looks(pi, 5)[-1]) == (1, bytes(5))
    assert pattern(250) + bytes(50) in looks(pi)
    reload(100)
    assert dpi.modes_set(pi) == 2
    assert all(look.startswith(pattern(5)) for look in looks(pi)[1:])


def test_a_card_that_comes_late_or_is_held_is_explained_and_then_taken(box):
    dpi.install(box)
    box.run(ONE + string("ws2801", "pixels = 1; universe = 2"))
    box.until(b"abc", lambda: box.sacn(2, b"abc"))
    box.logs("`dtoverlay=vc4-kms-dpi-generic,rgb888`")
    with open(box.dir / "dpi.wire") as desktop:
        fcntl.flock(desktop, fcntl.LOCK_EX)  # which is how the shim knows the master
        dpi.plug(box)
        wait_for(lambda: "device_busy" in box.codes())
    until(box, b"abcde", lambda: box.sacn(1, b"abcde"))
    assert not {"device_busy", "device_missing"} & box.codes()


def test_doctor_finds_a_desktop_and_does_not_blame_our_own_daemon(pi):
    pi.write_show(ONE)
    with open(pi.dir / "dpi.wire") as desktop:
        fcntl.flock(desktop, fcntl.LOCK_EX)
        assert "card1 drives DPI, and is held" in pi.cli("doctor", pi.file).stdout
    pi.run(ONE)
    until(pi, bytes(5))
    assert pi.cli("doctor", pi.file).returncode == 0


def test_looks_limits_dither_loss_and_tests_work_as_on_any_output(pi):
    pi.run(
        lane("ws2805", 4, 'pixels = 1; order = "cwbgr"; on_loss = [1, 2, 3, 4, 5]')
        + lane("ws2805", 5, "pixels = 100; universe = 2", "max_amps = 1")
        + lane("ws2818b", 6, "pixels = 1; universe = 3; brightness = 0.5; dither = true")
    )

    def feed():
        pi.sacn(1, b"abcde"), pi.sacn(2, b"\xff" * 500), pi.sacn(3, b"\5\4\0")

    until(pi, b"edcba", feed)
    for level in (2, 3):
        until(pi, bytes([level, 2, 0]), feed, "ws2818b", 6)
    amps = sum(dpi.scans(pi, 1)[0].latched("ws2805", 5)) / 255 * 0.016 + 100 * 0.0006
    assert 0.9 < amps <= 1
    pi.sacn(1, b"", options=packets.TERMINATED)
    until(pi, b"\5\4\3\2\1")
    pi.cli("blackout", "o104")
    until(pi, bytes(5))


def test_virtual_needs_no_card_and_shows_what_the_wire_would(box):
    box.run(ONE + lane("ws2801", 5, "pixels = 1; universe = 2", "clock_gpio = 6"), "--virtual")

    def shown():
        box.sacn(1, b"abcde"), box.sacn(2, b"xyz")
        return base64.b64decode(box.ask("pixels")["levels"]) == b"abcdexyz"

    wait_for(shown)
    assert [(output["gpio"], output["state"]) for output in box.status()["outputs"]] == [
        (4, "running"),
        (5, "running"),
    ]
