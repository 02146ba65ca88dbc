"""A box that nobody watches."""

import json
import signal
import socket

import pytest

from tests.helpers import packets
from tests.helpers.box import COMMAND
from tests.helpers.needs import needs_root
from tests.helpers.shows import ONE_PIXEL, serial, string
from tests.helpers.waiting import TIMEOUT_S, wait_for

SECOND = string("ws2801", "pixels = 1; universe = 2", bus=1)


def test_a_reload_never_blinks_forgets_no_source_and_leaves_other_outputs_running(box):
    box.run(ONE_PIXEL + SECOND)
    box.artnet(0, b"abc"), box.artnet(1, b"two")
    box.until(b"abc")
    box.write_show(string("ws2801", 'pixels = 1; order = "bgr"') + SECOND)
    box.process.send_signal(signal.SIGHUP)
    box.until(b"cba")
    assert (set(box.frames()), set(box.frames(bus=1))) == ({b"abc", b"cba"}, {b"two"})
    report = box.status()
    assert report["universes"][0]["sources"][0]["packets"] == 1
    assert report["outputs"][0]["frames"] >= 2


def test_a_reload_adds_and_removes_outputs(box):
    box.run(ONE_PIXEL)
    box.until(b"abc", lambda: box.sacn(1, b"abc"))
    box.write_show(SECOND)
    assert box.cli("reload").stdout == f"Reloaded {box.file}.\n"
    box.until(b"two", lambda: box.sacn(2, b"two"), bus=1)
    box.until(bytes(3))


def test_a_bad_file_or_a_taken_port_keeps_the_running_show(box):
    box.run(ONE_PIXEL)
    with socket.socket(type=socket.SOCK_DGRAM) as other:
        other.bind(("127.0.0.1", box.ports["ddp"]))
        for text, words in [
            (ONE_PIXEL.replace("pixels", "pixles"), 'Did you mean "pixels"'),
            (f"[ddp]\nenabled = true\nport = {box.ports['ddp']}\n" + SECOND, "is in use"),
        ]:
            box.write_show(text)
            result = box.cli("reload")
            assert (result.returncode, words in result.stderr, "reload was refused" in box.problems()) == (
                1,
                True,
                True,
            )
            box.until(words[:3].encode(), lambda words=words: box.sacn(1, words[:3].encode()))


@pytest.mark.parametrize("fault", ["missing at start", "pulled", "stalled"])
def test_an_spi_device_comes_back_to_the_current_frame_and_the_other_never_stops(box, fault):
    stall = box.spi().with_suffix(".0.stalled")
    if fault == "missing at start":
        box.spi().unlink()
    box.run(ONE_PIXEL + SECOND)
    if fault != "missing at start":
        box.until(b"abc", lambda: box.sacn(1, b"abc"))
        box.spi().unlink() if fault == "pulled" else stall.touch()
    box.sacn(1, b"old")
    box.logs('Output "o0"')
    box.sacn(1, b"new")
    box.until(b"two", lambda: box.sacn(2, b"two"), bus=1)
    assert [output["state"] for output in box.status()["outputs"]] == ["failed", "running"]
    stall.unlink(missing_ok=True), box.plug_spi()
    box.until(b"new")
    box.logs("works again")
    assert box.log().count('Output "o0"') == 2


def test_a_serial_adapter_comes_goes_and_returns_with_no_new_input(box):
    box.run(string("ws2801", "pixels = 1", serial("enttec", box.dir / "ttyUSB0")))
    box.sacn(1, b"abc")
    for round_ in (1, 2):
        wait_for(lambda n=round_: box.log().count("Trying again") == n, box.log)
        adapter = box.plug_serial()
        wait_for(lambda a=adapter: a.read().startswith(b"\x7e\x06\x19\0\0abc"))
        wait_for(lambda n=round_: box.log().count("works again") == n, box.log)
        adapter.unplug()


def test_a_stalled_serial_adapter_is_reported_and_resumes(box):
    adapter = box.plug_serial()
    box.run(string("ws2818b", "pixels = 1000", serial("pixelblaze", adapter.path)))
    wait_for(lambda: box.sacn(1, b"old") or "has stalled" in box.log())
    box.sacn(1, b"new")
    wait_for(lambda: b"\xe8\x03new" in adapter.read())
    box.logs("works again")


@pytest.mark.parametrize(("on_exit", "last"), [("black", bytes(3)), ("hold", b"two")])
def test_sigterm_applies_on_exit_even_beside_a_stalled_device(box, on_exit, last):
    box.run(f'on_exit = "{on_exit}"\n' + ONE_PIXEL + SECOND)
    box.spi().with_suffix(".0.stalled").touch()
    box.until(b"two", lambda: (box.sacn(1, b"one"), box.sacn(2, b"two")), bus=1)
    assert (box.stop(), box.showing(bus=1)) == (0, last)


def test_systemd_hears_ready_the_watchdog_and_stopping(box):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(str(box.dir / "notify"))
        systemd.settimeout(TIMEOUT_S)
        box.env |= {"NOTIFY_SOCKET": str(box.dir / "notify"), "WATCHDOG_USEC": "300000"}
        box.run(ONE_PIXEL)
        assert [systemd.recv(99) for _ in range(3)] == [b"READY=1", b"WATCHDOG=1", b"WATCHDOG=1"]
        box.process.terminate()
        assert set(iter(lambda: systemd.recv(99), b"STOPPING=1")) <= {b"WATCHDOG=1"}


def test_it_runs_where_nothing_can_be_written_and_without_real_time_priority(box):
    needs_root()
    box.write_show(ONE_PIXEL)
    del box.env["PIXELBRIDGE_SOCKET"]
    script = (
        f"mount --bind {box.dir}/dev {box.dir}/dev && mount -o remount,bind,ro / && "
        'for m in /run /tmp /dev/shm; do ! mountpoint -q $m || mount -o remount,bind,ro $m; done; exec "$@"'
    )
    box.env["XDG_RUNTIME_DIR"] = "/proc"
    unprivileged = ["prlimit", "--rtprio=0", "setpriv", "--bounding-set=-all"]
    box.start("unshare", "--mount", "sh", "-c", script, "sh", *unprivileged, *COMMAND, "run", box.file)
    box.until(b"abc", lambda: box.sacn(1, b"abc"))
    box.logs("There is no control socket")


def test_status_says_who_sends_what_and_keeps_names_as_text(box):
    box.run(ONE_PIXEL + string("ws2805", "pixels = 1; universe = 2", bus=1))

    def feed():
        box.sacn(1, b"abc", name=b"Front \x1b[2J [b]desk", priority=150)
        box.artnet(0, b"xyz")
        box.sacn(4711, b"abc")
        box.sacn(2, b"\xff" * 3)
        box.send("sacn", b"junk")

    wait_for(lambda: feed() or all(output["rate_hz"] for output in box.status()["outputs"]))
    box.sacn(1, b"", options=packets.PREVIEW, source=9)
    report = json.loads(box.cli("status", "--json").stdout)
    sources = [
        (s["protocol"], s["address"], s["priority"], s["winning"]) for s in report["universes"][0]["sources"]
    ]
    assert sources[-1][:3] == ("artnet", "127.0.0.1", 100)
    assert [stray["number"] for stray in report["unpatched"]] == [4711]
    assert (report["protocols"][1]["drops"]["preview"], report["outputs"][1]["amps"]) == (1, 0.049)
    feed()
    assert [source["winning"] for source in box.status()["universes"][0]["sources"]] == [True, False]
    assert "universe 2 are short" in box.problems()
    plain = box.cli("status").stdout
    assert "Unpatched: sACN 4711 from 127.0.0.1" in plain
    assert r"Front \x1b[2J [b]desk" in box.log()
    assert "\x1b" not in plain + box.log()


def test_the_kernels_own_drops_are_counted(box):
    box.run(ONE_PIXEL)
    box.process.send_signal(signal.SIGSTOP)
    for _ in range(20_000):
        box.artnet(0, bytes(512))
    box.process.send_signal(signal.SIGCONT)
    wait_for(lambda: "kernel is dropping Art-Net" in box.problems())
    wait_for(lambda: sum(box.status()["protocols"][0][key] for key in ("packets", "kernel_drops")) == 20_000)


def test_overrides_beat_the_console_until_released_or_timed_out(box):
    box.run(ONE_PIXEL)
    box.until(b"abc", lambda: box.sacn(1, b"abc"))
    box.cli("blackout")
    box.until(bytes(3), lambda: box.sacn(1, b"def"))
    assert "blackout" in box.problems()
    box.cli("blackout", "--release")
    box.until(b"def")
    box.cli("identify", "o0", "--seconds", 0.5)
    box.logs("The identify has ended")
    box.until(b"def")
    assert bytes([96] * 3) in box.frames()
    assert "wire order" in box.cli("test").stdout
    box.until(bytes([96, 0, 0]))
    assert "fixture set SHOW FIXTURE --order LETTERS" in box.cli("test", "order").stdout
    assert "--order" not in box.cli("test", "count").stdout + box.cli("test", "--release").stdout
    assert 'Did you mean "o0"' in box.cli("identify", "o00").stderr


def test_a_box_runs_only_its_own_outputs(box):
    box.run(
        string("ws2801", "pixels = 1", 'node = "a"') + string("ws2801", "pixels = 1", 'node = "b"', bus=1),
        "--node",
        "b",
    )
    box.until(b"def", lambda: box.sacn(1, b"abcdef"), bus=1)
    assert box.transfers(0) == []


def test_a_second_daemon_on_the_same_show_refuses(box):
    box.run(ONE_PIXEL)
    result = box.cli("run", box.file, "--virtual")
    assert (result.returncode, "is running already" in result.stderr) == (1, True)
    box.until(b"abc", lambda: box.sacn(1, b"abc"))
