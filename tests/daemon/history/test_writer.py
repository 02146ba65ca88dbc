"""The history and its files, on clocks that are moved by hand."""

import asyncio
import contextlib
import errno
import json
import logging
import os
import time
from types import SimpleNamespace

import pytest

from bridge.daemon.history import files, writer
from bridge.daemon.history.events import whole_story
from bridge.daemon.history.writer import History
from bridge.support.log import tell

NIGHT = 1_799_114_400.0  # 2027-01-05 02:00 UTC


@pytest.fixture
def pi(tmp_path, monkeypatch):
    """Its batches are written by hand too."""
    pi = SimpleNamespace(up_s=30.0, booted_at=NIGHT - 30, boot_id="a", is_sure=True, folder=tmp_path / "h")
    system = SimpleNamespace(read_value=lambda _: pi.boot_id, is_clock_synchronised=lambda: pi.is_sure)
    monkeypatch.setattr(writer, "this_box", lambda: system)
    monkeypatch.setattr(writer, "_up_s", lambda: pi.up_s)
    monkeypatch.setattr(time, "time", lambda: pi.booted_at + pi.up_s)
    monkeypatch.setattr(History, "_keep_writing", lambda *_: None)
    monkeypatch.setattr(logging.getLogger("pixelbridge"), "disabled", True)
    return pi


@contextlib.contextmanager
def run(pi, stops=True):
    with (history := History(pi.folder)).kept():
        yield history
        if stops:
            tell("stop", "Stopped.")
        history.write(is_last=stops)


def saved(pi):
    return whole_story(files.read_lines(pi.folder))


def texts(pi):
    return [event.text for event in saved(pi) if event.code != "stop"]


@pytest.mark.parametrize(("boot_id", "words"), [("a", "crashed or was killed"), ("b", "lost power")])
def test_a_run_without_a_stop_is_told_once_with_its_cause_and_its_last_sign_of_life(pi, boot_id, words):
    with run(pi, stops=False) as history:
        history.write()
        pi.up_s += 3600
    pi.up_s, pi.boot_id = pi.up_s + 9000, boot_id
    for _ in range(2):
        with run(pi):
            pass
    assert [event.code for event in saved(pi)] == ["unclean_stop", "stop", "stop"]
    assert words in texts(pi)[0]
    assert time.strftime("%Y-%m-%d %H:%M:%S", time.localtime(NIGHT + 3600)) in texts(pi)[0]


def test_a_quiet_box_writes_every_5_minutes(pi, monkeypatch):
    writes = []
    monkeypatch.setattr(files, "write_marker", lambda _, marker: writes.append(marker.at - NIGHT))
    history = History(pi.folder)
    for _ in range(200):
        history.write()
        pi.up_s += 4
    assert writes == [0, 300, 600]


@pytest.mark.parametrize(
    "damage", [b'{"at":17991', bytes(4096), b"\xff\xfe\n[1]\n", b'{"at":NaN}\n', b"[" * 50_000], ids=range(5)
)
def test_damage_loses_nothing_else(pi, damage):
    with run(pi):
        tell("edit", "before")
    for path in pi.folder.iterdir():
        path.write_bytes(path.read_bytes() + damage)
    with run(pi):
        tell("edit", "after")
    assert texts(pi) == ["before", "after"]


def test_a_file_that_is_no_file_is_passed_over(pi):
    pi.folder.mkdir()
    os.mkfifo(pi.folder / "000001.jsonl")
    with run(pi):
        tell("edit", "kept")
    assert texts(pi) == ["kept"]


def test_events_wait_for_a_full_disk_and_are_then_there_once(pi, monkeypatch):
    def fail(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    with run(pi) as history:
        tell("edit", "waits")
        with monkeypatch.context() as patch:
            patch.setattr(os, "fsync", fail)
            history.write()
        assert history.fault.errno == errno.ENOSPC
        assert [event.text for event in whole_story(asyncio.run(history.lines()))] == ["waits"]
        pi.up_s += 60
        history.write()
        assert history.fault is None
    assert texts(pi) == ["waits"]


def test_events_from_before_the_clock_was_set_get_their_true_time(pi):
    pi.booted_at, pi.is_sure = pi.booted_at - 3 * 86400, False
    with run(pi) as history:
        tell("start", "early")
        history.write()
        pi.up_s, pi.booted_at, pi.is_sure = pi.up_s + 40, NIGHT - 30, True
        history.write()
    assert [(event.at - NIGHT, event.text) for event in saved(pi)[:2]] == [
        (0, "early"),
        (40, "The clock has been set forward by 3 days."),
    ]


def test_runs_keep_their_order_when_the_clock_has_gone_back(pi):
    for text in ("first", "second"):
        with run(pi):
            tell("start", text)
        pi.booted_at -= 3600
    assert texts(pi) == ["first", "second"]


def test_a_flood_ends_with_its_last_event_and_holds_back_no_other_kind(pi):
    with run(pi):
        for number in range(1000):
            tell("action", f"cue {number}")
        tell("link_down", "down")
        pi.up_s += 120
    assert texts(pi)[119:] == ["cue 119", "cue 999 (879 like this were left out.)", "down"]


def test_two_days_of_floods_and_crashes_leave_last_night_and_the_size_stays_bounded(pi, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda _: None)

    def flood(hours):
        for _ in range(hours):
            with run(pi, stops=False):
                for number in range(30):
                    tell(f"kind_{number}", "é" * 5000)
            pi.up_s += 3600

    flood(170)
    with run(pi):
        tell("start", "last night")
    flood(48)
    assert "last night" in texts(pi)
    assert not (pi.folder / "000001.jsonl").exists()
    assert sum(path.stat().st_size for path in pi.folder.glob("*.jsonl")) <= 4_000_000


def test_a_line_is_plain_json_without_what_is_private_or_acts_on_a_terminal(pi):
    with run(pi, stops=False):
        tell("reload", "a\x1b[2J\nb\udcff", logging.ERROR, private="token = 'secret'")
    line = json.loads((pi.folder / "000001.jsonl").read_text())
    assert (line["at"], line["severity"], line["text"]) == (NIGHT, "error", r"a\x1b[2J\nb\udcff")
