"""`history`, with the real daemon."""

import datetime
import json
import os
import pwd
import subprocess
import sys

import pytest

from bridge.cli.live.history import moment_of
from tests.helpers import packets
from tests.helpers.needs import needs_root
from tests.helpers.shows import ONE_PIXEL, TWO_LAMPS, string
from tests.helpers.waiting import wait_for

USER = pwd.getpwuid(os.geteuid()).pw_name


def events(box, *options):
    return json.loads(box.cli("history", "--json", *options).stdout)


def texts(box, *codes):
    return [event["text"] for event in events(box) if event["code"] in codes]


@pytest.mark.parametrize(
    ("text", "moment"),
    [
        ("90m", "2027-01-05 07:30"),
        ("1.5 h", "2027-01-05 07:30"),
        ("3d", "2027-01-02 09:00"),
        ("2:00", "2027-01-05 02:00"),
        ("22:00", "2027-01-04 22:00"),
        ("today", "2027-01-05 00:00"),
        ("yesterday", "2027-01-04 00:00"),
        ("2026-12-24", "2026-12-24 00:00"),
        ("2026-12-24T18:00+01:00", "2026-12-24 17:00Z"),
    ],
)
def test_since(text, moment):
    now = datetime.datetime.fromisoformat("2027-01-05 09:00")
    assert moment_of(text, now) == datetime.datetime.fromisoformat(moment).astimezone()


@pytest.mark.parametrize("text", ["soon", "25:00", "9" * 30 + "d"])
def test_a_time_that_is_none_is_refused_with_examples(box, text):
    result = box.cli("history", "--since", text)
    assert (result.returncode, "12h" in result.stderr) == (2, True)


def test_a_night_is_told_while_the_daemon_runs_after_a_crash_and_while_it_is_down(box):
    box.run(show := string("ws2801", "pixels = 200"))

    def send(priority):
        for universe in (1, 2):
            box.sacn(universe, b"abc")
        box.sacn(2, b"xyz", source=2, name=b"Backup", priority=priority)
        return box.log()

    wait_for(lambda: "drives universe 1 at priority 100 and stands by on universe 2 at" in send(150), box.log)
    wait_for(lambda: '"Desk" at 127.0.0.1 drives universes 1-2 at priority 100.' in send(50), box.log)
    box.sacn(2, b"xyz", source=2, name=b"Backup", priority=50, options=packets.TERMINATED)
    box.cli("blackout", "--seconds", "60"), box.cli("reload")
    assert 'sACN "Backup" at 127.0.0.1 drives universe 2 at priority 150.' in texts(box, "universes")
    assert texts(box, "action") == [f"By a command of {USER}: blackout, seconds = 60."]
    assert texts(box, "reload")[0].startswith(f"Reloaded by a command of {USER}: ")
    wait_for(lambda: any("Reloaded" in path.read_text() for path in box.dir.glob("state/*/*/*.jsonl")))
    box.process.kill(), box.process.wait()
    box.run(show)
    box.stop()
    told = events(box)
    lives = [event["code"] for event in told if event["code"] in ("start", "stop", "unclean_stop")]
    assert lives == ["start", "unclean_stop", "start", "stop"]
    assert any(e["text"].endswith("has stopped. Its priority was 50.") for e in told)
    assert [event["text"] for event in told if event["text"] not in box.log()] == []
    assert box.cli("history", "--since", "1h").stdout.endswith("  note     Stopped.\n")
    assert events(box, "--since", "2999-01-01") == []


def test_a_reload_says_what_a_command_has_edited(box):
    box.run(TWO_LAMPS)
    box.cli("fixture", "swap", box.file, "A", "B"), box.cli("reload"), box.cli("reload")
    swapped, same = texts(box, "reload")
    assert swapped.endswith('Changed: fixture "A" has position = 2; fixture "B" has position = 1.')
    assert same.endswith("No setting has changed.")


def test_another_user_reads_the_files_of_a_running_service_and_of_one_that_is_down(box):
    needs_root()
    box.dir.chmod(0o755)
    box.env["STATE_DIRECTORY"] = f"{box.dir}/service:{box.dir}/added"
    box.run(ONE_PIXEL)
    wait_for(lambda: any(" runs " in path.read_text() for path in box.dir.glob("service/*/*.jsonl")))

    def as_nobody():
        """It becomes that user once it has its modules, which may lie in root's home."""
        become = "os.setgroups([]); os.setgid(65534); os.setuid(65534)"
        load = "import os, bridge.cli.live.history as h; from bridge.cli import cli; h.whole_story(b'x')"
        program = f"{load}; {become}; cli(['history'])"
        result = subprocess.run([sys.executable, "-c", program], env=box.env, capture_output=True, text=True)
        return result.returncode, result.stdout, result.stderr

    status, told, note = as_nobody()
    assert (status, " runs " in told, "You may not use the daemon's socket" in note) == (0, True, True), note
    box.stop()
    status, told, note = as_nobody()
    assert (status, told.endswith("Stopped.\n"), note.startswith("No daemon is running.")) == (0, True, True)
    (box.dir / "service").chmod(0o700)  # as for a user that systemd makes up
    status, _, note = as_nobody()
    assert (status, note.endswith("Use sudo.\n")) == (1, True), note


def test_a_folder_that_cannot_be_written_is_reported_once_and_holds_up_nothing(box):
    (box.dir / "state").touch()
    box.run(ONE_PIXEL)
    box.until(b"abc", lambda: box.sacn(1, b"abc"))
    box.logs("The history cannot be written")
    assert ("no_history" in box.codes(), len(texts(box, "start", "no_history"))) == (True, 2)
    assert (box.stop(), box.log().count("history cannot be written")) == (0, 1)


def test_demo_writes_none(cabled_box):
    assert cabled_box.cli("demo", "--seconds", "1").returncode == 0
    assert not (cabled_box.dir / "state").exists()


def test_a_cable_that_is_pulled_at_the_far_end(cable, cabled_box):
    cabled_box.run(ONE_PIXEL)
    cable.console.ip("link set eth0 down")
    cabled_box.logs("eth0 is down")
    cable.console.ip("link set eth0 up")
    cabled_box.logs("eth0 is up")
    assert texts(cabled_box, "link_down", "link_up") == [
        "The link of eth0 is down.",
        "The link of eth0 is up.",
    ]
