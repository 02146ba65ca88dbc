"""On a wall clock that is moved by hand."""

import datetime
import math
from pathlib import Path

from bridge.daemon.director import Director
from bridge.layers.stage import Cast
from bridge.playback.playlist import Cue
from tests.helpers.shows import entry, load, string

SHOW = '[place]\ntimezone = "UTC"\n[scene.a]\n[scene.b]\nlevel = 0.5\n' + string("ws2801", "pixels = 1")
SHOW += entry("18:00", "22:00", "a") + entry("22:00", "02:00", "b", "fade_seconds = 7")


class Evening:
    def __init__(self):
        self.time = "17:00"
        self.director = Director(Cast(), lambda is_over: None, self._wall_clock)
        self.director.configure(load(SHOW), 0)

    def _wall_clock(self):
        return datetime.datetime.fromisoformat(f"2027-01-05 {self.time}Z").timestamp()

    def at(self, time, now=0):
        self.time = time
        self.director.tick(now)
        return str(self.director.cast.scheduled)


def test_a_stepped_clock_is_followed_both_ways():
    evening = Evening()
    assert evening.director.due_at == 3600
    assert [evening.at(time) for time in ("18:00", "23:00", "19:00", "01:00", "12:00")] == [
        "a",
        "b",
        "a",
        "b",
        "None",
    ]
    assert evening.director.cast.fade_s == 7


def test_a_reload_fades_only_what_it_changes():
    evening = Evening()
    director, cast = evening.director, evening.director.cast
    evening.at("19:00")
    director.choose(load(SHOW).scenes["b"])
    changes = cast.changes
    director.configure(load(SHOW), 0)
    assert cast.changes == changes
    director.configure(load(SHOW.replace("0.5", "0.25")), 0)
    assert cast.scene.level == 0.25
    director.configure(load(string("ws2801", "pixels = 1")), 0)
    assert (cast.scene, cast.scheduled, director.due_at) == (None, None, math.inf)


def test_a_scene_for_some_seconds():
    evening = Evening()
    evening.director.choose(load(SHOW).scenes["b"], 10)
    assert evening.director.due_at == 10
    evening.at("17:00", 10)
    assert evening.director.cast.scene is None


def test_a_box_that_boots_years_behind_finds_its_dates():
    wall = [datetime.datetime(2024, 5, 13, tzinfo=datetime.UTC).timestamp()]
    director = Director(Cast(), lambda is_over: None, lambda: wall[0])
    director.configure(
        load(
            string("ws2801", "pixels = 1")
            + entry("00:00", "00:00", "black", 'dates = "2026-12-01..2026-12-31"')
        ),
        0,
    )
    wall[0] = datetime.datetime(2026, 12, 20, tzinfo=datetime.UTC).timestamp()
    director.tick(1)
    assert str(director.cast.scheduled) == "black"


def test_a_loop_that_ends_with_its_entry_does_not_begin_again(monkeypatch):
    cues = []
    monkeypatch.setattr("bridge.daemon.director.Deck", lambda playlist, position, on_cue: cues.append(on_cue))
    evening = Evening()
    evening.director.configure(load(SHOW.replace('play = "a"', 'play = "a.fseq"')), 0)
    evening.at("21:59:59.975")
    cues[0](Cue(Path("a.fseq"), b"end"))
    evening.time = "22:00"
    cues[0](Cue(Path("a.fseq"), b"new"))
    assert evening.director.cast.scheduled == b"end"
