import pytest

from bridge.protocols.drops import Drop
from bridge.show.rules.schema import SacnKeys
from tests.helpers import packets
from tests.helpers.desk import BACKUP, MAIN, THIRD, Desk


class Synced(Desk):
    def __init__(self, protocol, **fields):
        super().__init__([1, 2], [3])
        self.protocol, self.fields = protocol, fields

    def data(self, level, sender=MAIN):
        for universe in (1, 2, 3):
            if self.protocol == "sacn":
                self.sacn(universe, bytes([level]), sender, sync=7000, **self.fields)
            else:
                self.artnet(universe - 1, bytes([level]), sender)
        self.wait(0.02)

    def sync(self, sender=MAIN):
        self.sacn_sync(7000, sender) if self.protocol == "sacn" else self.artsync(sender)

    def lit(self):
        return set(self.shown[0][-1].firsts + self.shown[1][-1].firsts)


both = pytest.mark.parametrize("protocol", ["sacn", "artnet"])


@both
def test_a_sync_releases_all_outputs_together(protocol):
    desk = Synced(protocol)
    desk.data(1), desk.sync()
    desk.data(2)
    assert desk.lit() == {1}
    desk.sync()
    assert [(f.at, f.firsts) for f in desk.shown[0][1:] + desk.shown[1][1:]] == [
        (desk.now, (2, 2)),
        (desk.now, (2,)),
    ]


@both
def test_a_sync_that_never_comes_holds_nothing(protocol):
    desk = Synced(protocol)
    for level in range(1, 200):
        desk.data(level)
        assert desk.lit() == {level}


@both
def test_a_few_frames_without_a_sync_and_the_data_flows_again(protocol):
    desk = Synced(protocol)
    desk.data(1), desk.sync()
    desk.data(2), desk.data(3)
    assert desk.lit() == {1}
    desk.data(4)
    for level in range(5, 200):
        desk.data(level)
        assert desk.lit() == {level}


@both
def test_and_a_few_with_one_and_it_is_held_again(protocol):
    desk = Synced(protocol)
    desk.data(1), desk.sync()
    desk.keep_sending(0.5, lambda: desk.data(2))
    for _ in range(5):
        desk.data(3), desk.sync()
    desk.data(4)
    assert desk.lit() == {3}


@pytest.mark.parametrize(("protocol", "loss_s"), [("sacn", 2.5), ("artnet", 4)])
def test_a_single_frame_is_held_for_the_standards_time(protocol, loss_s):
    desk = Synced(protocol)
    desk.data(1), desk.sync()
    desk.data(2), desk.wait(loss_s - 0.03)
    assert desk.lit() == {1}
    desk.wait(0.02)
    assert desk.lit() == {2}


@pytest.mark.parametrize("sync_hz", [1, 10, 30])
def test_the_slower_sync_of_another_program_on_the_host_costs_only_a_few_frames(sync_hz):
    desk = Desk([1])
    events = [(n / 40, n) for n in range(1, 240)] + [(n / sync_hz + 0.003, 0) for n in range(6 * sync_hz)]
    for at, level in sorted(events):
        desk.wait_until(1 + at)
        desk.artnet(0, bytes([level])) if level else desk.artsync()
    assert {frame.firsts[0] for frame in desk.frames} >= set(range(50, 240))


def test_a_sync_after_each_universe_marks_nothing():
    """As stupidArtnet sends, with one object for each."""
    desk = Desk([1, 2, 3])
    for level in range(1, 50):
        for port_address in range(3):
            desk.artnet(port_address, bytes([level])), desk.artsync(), desk.wait(0.0001)
        desk.wait(0.025)
    assert [frame.firsts for frame in desk.frames if max(frame.firsts) > 1] == [
        (n, n, n) for n in range(2, 50)
    ]


def test_the_sync_of_a_sender_that_skips_is_believed():
    desk = Desk([1, 2, 3])
    desk.artnet(0, b"\0"), desk.artsync()
    for level in range(1, 50):
        desk.wait(0.015), desk.artnet(level % 3, bytes([level])), desk.wait(0.01)
        assert level not in desk.frames[-1].firsts
        desk.artsync()
        assert level in desk.frames[-1].firsts


def test_a_sync_whose_counter_runs_backwards_is_followed():
    desk = Desk([1])
    for level in range(1, 50):
        (
            desk.sacn(1, bytes([level]), sync=7),
            desk.receive("sacn", packets.sacn_sync(7, -6 * level)),
            desk.wait(0.025),
        )
    desk.sacn(1, b"x", sync=7)
    assert desk.showing(1, 1)[0] == 49


@pytest.mark.parametrize(
    ("strict", "options", "freezes"),
    [(True, 0, True), (True, packets.FORCE_SYNC, False), (False, packets.FORCE_SYNC, False)],
)
def test_only_strict_sync_obeys_the_force_bit(strict, options, freezes):
    desk = Synced("sacn", options=options)
    desk.sacn_in.configure(SacnKeys(strict_sync=strict))
    desk.data(1), desk.sync()
    desk.keep_sending(5, lambda: desk.data(2))
    assert desk.lit() == ({1} if freezes else {2})
    assert desk.receiver.senders.frozen(desk.now) == ({MAIN} if freezes else set())
    desk.sync()
    assert (desk.lit(), desk.receiver.senders.frozen(desk.now)) == ({2}, set())


def test_the_named_group_is_joined_without_being_patched_and_left_again():
    desk = Desk([1])
    desk.sacn(1, b"a", sync=63999)  # LedFx
    assert desk.sacn_in.sync_addresses == {63999}
    desk.wait(4), desk.sacn_in.review_sync_addresses()
    assert desk.sacn_in.sync_addresses == set()


def test_xlights_sends_sync_that_its_data_does_not_name():
    desk = Desk([1])
    desk.sacn(1, b"abc")
    desk.sacn_sync(5)
    desk.sacn(1, b"def")
    assert (desk.showing(), desk.sacn_in.drops) == (b"def", {Drop.UNUSED_SYNC: 1})


@both
def test_the_sync_of_another_console_releases_nothing(protocol):
    desk = Synced(protocol)
    desk.data(1), desk.sync()
    desk.data(2), desk.sync(BACKUP)
    assert desk.lit() == {1}


def test_sacn_may_have_a_host_that_sends_only_the_sync():
    desk = Synced("sacn")
    desk.data(1), desk.sync(THIRD)
    desk.data(2)
    assert desk.lit() == {1}
    desk.sync(THIRD)
    assert desk.lit() == {2}


def test_a_late_sync_packet_does_not_release_the_next_frame():
    desk = Synced("sacn")
    desk.data(1), desk.sync(), desk.sync()
    desk.data(2)
    desk.receive("sacn", packets.sacn_sync(7000, 1))
    assert desk.lit() == {1}


def test_artsync_is_ignored_while_two_hosts_merge():
    desk = Synced("artnet")
    desk.data(1), desk.sync()
    desk.data(0, BACKUP)
    desk.data(2)
    assert desk.lit() == {2}


def test_data_that_drops_its_sync_address_is_shown_at_once():
    desk = Desk([1])
    desk.sacn(1, b"aaa", sync=7), desk.sacn_sync(7), desk.sacn(1, b"old", sync=7)
    desk.sacn(1, b"new"), desk.sacn_sync(7)
    assert desk.showing() == b"new"


def test_past_the_limit_an_established_sync_goes_on():
    desk = Synced("sacn")
    desk.data(1), desk.sync()
    for address in range(1, 500):
        desk.sacn(1, b"\0", BACKUP, sync=address)
    desk.data(2)
    assert (desk.lit(), len(desk.sacn_in.sync_addresses)) == ({1}, 64)


@pytest.mark.parametrize("ahead", [0, 5])
def test_two_programs_on_one_host_keep_their_own_sync(ahead):
    desk = Desk([1, 2])
    for n in range(1, 20):
        desk.sacn(1, bytes([n]), sync=63999)
        if n > 1:
            desk.receive("sacn", packets.sacn_sync(63999, n + ahead, source=2))
        desk.sacn(2, bytes([n]), sync=63999)
        desk.sacn_sync(63999), desk.wait(0.025)
    assert [frame.firsts for frame in desk.frames] == [(n, n) for n in range(1, 20)]
