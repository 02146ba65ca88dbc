import pytest

from bridge.inputs.reading import Reading, Readings
from bridge.show.addressing import Span
from tests.helpers import packets
from tests.helpers.desk import BACKUP, MAIN, Desk


def watching(lit, ltp=False):
    """Addresses 4 and 5 of universe 9, beside one pixel. `desk.seen` has each change."""
    desk = Desk([lit])
    desk.receiver.patch(Readings({"0": Reading([lit])}, ltp, {lit: 3}, Span(9, 4, 2)), desk.now)
    desk.seen, watch = [], desk.receiver.watch
    watch.on_change = lambda: desk.seen.append(watch.levels())
    return desk


def sender(desk, address, *levels, **fields):
    return lambda: desk.sacn(9, bytes([0, 0, 0, *levels]), address, **fields)


@pytest.mark.parametrize("lit", [1, 9])
@pytest.mark.parametrize(
    ("ltp", "priority", "merged"),
    [(False, 100, [30, 40]), (True, 100, [30, 20]), (False, 101, [10, 40]), (True, 101, [10, 40])],
)
def test_sacn_and_art_net_are_merged_as_levels_are(lit, ltp, priority, merged):
    desk = watching(lit, ltp)
    sender(desk, MAIN, 10, 40, priority=priority)()
    desk.wait(0.01)
    desk.artnet(8, bytes([0, 0, 0, 30, 20]), BACKUP)
    assert desk.seen[-1] == merged


def test_a_desk_that_stands_still_tells_nothing_new():
    desk = watching(1)
    desk.keep_sending(1, sender(desk, MAIN, 10, 40))
    assert desk.seen == [[10, 40]]


def test_a_lower_priority_has_them_where_the_winner_ends_with_the_fixtures():
    desk = watching(9)
    desk.keep_sending(0.1, sender(desk, MAIN, priority=200), sender(desk, BACKUP, 10, 40))
    desk.keep_sending(0.1, sender(desk, MAIN, priority=200), sender(desk, BACKUP, 11, 41))
    assert desk.seen[-2:] == [[10, 40], [11, 41]]


@pytest.mark.parametrize("lit", [1, 9])
def test_a_backup_takes_over_from_a_silent_main(lit):
    desk = watching(lit)
    backup = sender(desk, BACKUP, 1, 2, priority=50)
    desk.keep_sending(0.1, sender(desk, MAIN, 10, 40), backup)
    desk.keep_sending(3, backup)
    assert desk.seen[-2:] == [[10, 40], [1, 2]]
    assert [stream.source.address for stream in desk.receiver.universes[9].winners()] == [BACKUP]
    sender(desk, BACKUP, 1, 2, priority=50, options=packets.TERMINATED)()
    assert desk.seen[-1] == [None, None]


def test_a_pulled_cable_does_not_show_the_backup_on_the_way():
    desk = watching(1)
    backup = sender(desk, BACKUP, 1, 2, priority=50)
    desk.keep_sending(0.1, sender(desk, MAIN, 10, 40), backup)
    desk.keep_sending(0.5, backup)
    desk.wait(5)
    assert [1, 2] not in desk.seen and desk.seen[-1] == [None, None]
