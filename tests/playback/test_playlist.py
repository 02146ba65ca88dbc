import contextlib
import itertools
import threading
from types import SimpleNamespace

import pytest

from bridge.playback.playlist import Playhead, Playlist, since
from bridge.show.schedule import DARK
from tests.helpers.sequences import fseq


class HandClock(threading.Event):
    now = 0.0

    def wait(self, seconds):
        self.now += max(seconds, 0) + 0.003  # every sleep overshoots


@pytest.fixture
def clock():
    return HandClock()


@pytest.fixture
def play(tmp_path, clock):
    (tmp_path / "abc").write_bytes(fseq([b"a", b"b", b"c"], 1, step_ms=50))
    (tmp_path / "xy").write_bytes(fseq([b"x", b"y"], step_ms=25))
    reels = []

    def play(*items, **options):
        reels.append(
            Playhead(
                Playlist([tmp_path / i if isinstance(i, str) else i for i in items], [(0, 1)], **options)
            )
        )
        play.playhead = reels[-1]
        cues = reels[-1].cues(since(0, lambda: clock.now), clock)
        return ((cue.frame, round(clock.now * 1000)) for cue in cues)

    yield play
    for playhead in reels:
        playhead.close()


def first(cues, number):
    return list(itertools.islice(cues, number))


def test_frames_keep_their_time_through_the_loop(play):
    cues = first(play("abc"), 101)
    assert cues[:4] == [(b"a", 0), (b"b", 53), (b"c", 103), (b"a", 153)]
    assert cues[100] == (b"b", 5003)


def test_whoever_joins_late_is_at_the_same_place(play, clock):
    clock.now = 1_800_000_000.07  # a whole number of loops, and 70 ms
    assert first(play("abc"), 2) == [(b"b", 1_800_000_000_070), (b"c", 1_800_000_000_103)]


@pytest.mark.parametrize("step_s", [-300, 300])
def test_a_stepped_clock_is_followed_at_once(play, clock, step_s):
    clock.now = 3000
    cues = play("abc")
    next(cues)
    clock.now += step_s + 0.11
    assert next(cues) == (b"c", (3000 + step_s) * 1000 + 110)


def test_a_list_plays_in_turn_without_what_is_missing(play):
    cues = first(play("xy", "missing", DARK, "abc", scene_ms=2000), 7)
    assert cues == [(b"x", 0), (b"y", 28), (b"", 53), (b"a", 2053), (b"b", 2103), (b"c", 2153), (b"x", 2203)]
    assert [path.name for path in play.playhead.faults] == ["missing"]


def test_once_through_ends_after_the_last_frames_time(play, clock):
    assert [frame for frame, _ in play("abc", is_loop=False)] == [b"a", b"b", b"c"]
    assert (play.playhead.has_ended, clock.now) == (True, pytest.approx(0.153))


def test_a_file_that_is_replaced_ends_the_reel(play, tmp_path):
    cues = play("abc")
    next(cues)
    (tmp_path / "xy").rename(tmp_path / "abc")
    assert len(first(cues, 100)) < 25
    assert not play.playhead.has_ended


def test_damage_empties_only_the_rest_of_that_recording(play, tmp_path):
    (tmp_path / "bad").write_bytes(
        fseq([b"1", b"2", b"3", b"4"], 2, step_ms=50, frames_per_block=2)[:-10] + bytes(10)
    )
    assert first(play("bad", "xy"), 5) == [(b"1", 0), (b"2", 53), (b"", 103), (b"x", 203), (b"y", 228)]
    assert "damaged" in play.playhead.faults[tmp_path / "bad"]


def test_a_new_file_is_noticed_while_a_paused_master_keeps_pulling_the_place_back(tmp_path):
    (path := tmp_path / "a.fseq").write_bytes(fseq([b"a"] * 100))
    steps, stop = itertools.count(), SimpleNamespace(is_set=lambda: False, wait=lambda seconds: None)
    with contextlib.closing(Playhead(Playlist([path], [(0, 1)]))) as playhead:
        path.write_bytes(fseq([b"b"] * 200))
        cues = playhead.cues(lambda step_ms: next(steps) * 25 % 600, stop)
        assert len(list(itertools.islice(cues, 200))) < 200


def test_one_that_is_scrubbed_follows_the_smallest_step_back(play, clock):
    cues = play("abc", is_scrubbed=True)
    assert [frame for frame, _ in first(cues, 3)] == [b"a", b"b", b"c"]
    clock.now = 0.06
    assert next(cues) == (b"b", 60)
