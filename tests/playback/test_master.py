import itertools
import random

import pytest

from bridge.playback.master import Master
from bridge.playback.song_files import is_plain
from bridge.protocols.multisync import Action, Sync


def test_a_sync_alone_joins_in_the_middle_and_jitter_is_smoothed():
    master = Master()
    master.hear(Sync(Action.SYNC, "a", 1200, 30), 100)
    assert master.song.position_ms(25, 101) == 31000
    master.hear(Sync(Action.SYNC, "a", 0, 31), 101.02)
    assert master.song.position_ms(25, 102) == pytest.approx(32000, abs=8)
    master.hear(Sync(Action.SYNC, "a", 0, 5), 102)
    assert master.song.position_ms(25, 102) == 5000
    master.hear(Sync(Action.SYNC, "a", 80, 0), 103)
    assert master.song.position_ms(25, 103) == 2000


def played(arrival, seconds=60, gives_seconds=True, drift=0):
    """A Falcon Player's sync for each tenth frame of 25 ms. Gives the master's place and ours at each frame."""
    master, syncs = Master(), []
    for frame in range(0, seconds * 40, 10):
        sync = Sync(Action.SYNC, "a", frame, frame / 40 * gives_seconds)
        syncs.append((arrival(frame / 40 * (1 + drift), frame // 10), sync))
    syncs.sort(key=lambda item: item[0], reverse=True)
    for now in (frame / 40 for frame in range(seconds * 40)):
        while syncs and syncs[-1][0] <= now:
            master.hear(*reversed(syncs.pop()))
        if master.song and now >= 3:
            yield now * 1000 / (1 + drift), master.song.position_ms(25, now)
        elif master.song:
            master.song.position_ms(25, now)


DICE = random.Random(1)


@pytest.mark.parametrize("drift", [0, 0.0005, -0.0005])
@pytest.mark.parametrize("gives_seconds", [True, False])
@pytest.mark.parametrize(
    "arrival",
    [
        lambda at, n: (at // 0.1024 + 1) * 0.1024,  # held until the next beacon
        lambda at, n: (at // 0.3072 + 1) * 0.3072,
        lambda at, n: at + 0.3 * (n % 5 == 4),
        lambda at, n: at + 0.3 * DICE.random() * (n % 3 > 0),
        lambda at, n: 23.0 + n * 1e-4 if 20 < at < 23.1 else at,  # the link stalls, and then delivers all
    ],
)
def test_late_syncs_neither_hold_the_song_up_nor_make_it_skip(arrival, gives_seconds, drift):
    places = list(played(arrival, gives_seconds=gives_seconds, drift=drift))
    steps_ms = [later - earlier for (_, earlier), (_, later) in itertools.pairwise(places)]
    assert 23.7 < min(steps_ms) <= max(steps_ms) < 26.3
    assert all(-50 < ours - theirs < 10 for theirs, ours in places)


def test_a_master_that_has_paused_is_waited_for():
    places = list(played(lambda at, n: at + 2 * (at > 10), seconds=14))
    assert places[-1][1] == pytest.approx(places[-1][0] - 2000)


def test_starts_and_stops():
    master = Master()
    for now, action, name, expected in [
        (0, Action.OPEN, "a", None),
        (1, Action.START, "a", ("a", 1)),
        (1.1, Action.START, "a", ("a", 1)),
        (2, Action.STOP, "b", ("a", 1)),
        (3, Action.STOP, "a", None),
        (3.1, Action.SYNC, "a", None),  # overtaken by the stop
        (3.2, Action.START, "a", ("a", 3.2)),
    ]:
        master.hear(Sync(action, name, 0, 0), now)
        assert (master.song and (master.song.name, now - master.song.position_ms(25, now) / 1000)) == (
            expected and (expected[0], pytest.approx(expected[1]))
        ), now


def test_a_second_master_waits_for_the_first_to_fall_silent():
    master = Master()
    master.admits("first", 0)
    master.hear(Sync(Action.START, "a", 0, 0), 0)
    assert [master.admits("second", now) for now in (1, 3)] == [False, True]


def test_only_plain_names():
    assert is_plain("Carol of the Bells (2).fseq")
    assert not any(map(is_plain, ["", ".", "..", "../a", "/etc/passwd", "a/b", "..\\a", "a\n", ".hidden"]))
