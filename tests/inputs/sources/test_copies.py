"""One sender by two routes, and two senders that look like one."""

import itertools
import random

import pytest

from bridge.inputs.sources.flat_map import FlatMap
from bridge.protocols.route import Route
from bridge.show.rules.schema import DdpKeys
from tests.helpers import packets
from tests.helpers.desk import BACKUP, MAIN, Desk
from tests.helpers.shows import load, string

CABLE, WIFI, OTHER_ADAPTER = Route(MAIN, 2), Route(MAIN, 3), Route(BACKUP, 2)
FPS = 40

kinds = pytest.mark.parametrize("kind", ["sacn", "artnet", "unnumbered", "ddp"])
routes = pytest.mark.parametrize("route", [WIFI, OTHER_ADAPTER], ids=["wifi", "adapter"])


class Doubled(Desk):
    """Two universes of one slot each."""

    def __init__(self, kind):
        super().__init__([1, 2])
        self.kind, self.plan = kind, []
        show = load(string("ws2801", "pixels = 2; universe_size = 3"))
        self.ddp_in.configure(DdpKeys(), FlatMap(show.fixtures))

    def add(self, route, levels, lag_s=0.0, first=0, beacon_s=0, loss=0.0):
        dice = random.Random(len(self.plan))
        for n, level in enumerate(levels, first):
            at = (n / FPS // beacon_s + 1) * beacon_s + n * 1e-5 if beacon_s else n / FPS
            self.plan += [(at + lag_s, n, u, level, route) for u in (1, 2) if dice.random() >= loss]

    def run(self):
        for at, n, universe, level, route in sorted(self.plan):
            self.wait_until(1 + at)
            data = bytes([level] * 3)
            if self.kind == "sacn":
                self.receive("sacn", packets.sacn_data(universe, data, n), route)
            elif self.kind == "ddp":
                self.receive("ddp", packets.ddp(3 * universe - 3, data, push=universe == 2), route)
            else:
                number = (n % 255 + 1) * (self.kind == "artnet")
                self.receive("artnet", packets.art_dmx(universe - 1, data, number), route)
        self.wait(0.2)
        return [look for look, _ in itertools.groupby(frame.firsts for frame in self.frames)]


FADE = range(250, 0, -1)  # falling, so that any past would win the merge
WHOLE = [(level, level) for level in FADE]


@kinds
@routes
@pytest.mark.parametrize("lag_s", [0.0001, 0.01, 0.06, 0.9])
def test_a_copy_is_no_second_source(kind, route, lag_s):
    desk = Doubled(kind)
    desk.add(CABLE, FADE), desk.add(route, FADE, lag_s)
    assert desk.run() == WHOLE
    assert [stream.source.route for stream in desk.receiver.universes[1].streams] == [CABLE]
    desk.wait(11)
    assert (desk.showing(1, 1), desk.is_lost()) == (b"\1", True)


@pytest.mark.parametrize(
    ("kind", "route"), [("sacn", OTHER_ADAPTER), ("artnet", OTHER_ADAPTER), ("unnumbered", WIFI)]
)
@pytest.mark.parametrize("lag_s", [2, 4])
def test_however_late(kind, route, lag_s):
    desk = Doubled(kind)
    desk.add(CABLE, FADE), desk.add(route, FADE, lag_s)
    assert desk.run() == WHOLE


@kinds
@routes
@pytest.mark.parametrize("beacon_s", [0.102, 0.307])
def test_nor_in_bunches_and_with_loss(kind, route, beacon_s):
    desk = Doubled(kind)
    desk.add(CABLE, FADE), desk.add(route, FADE, beacon_s=beacon_s, loss=0.1)
    assert desk.run() == WHOLE


@kinds
@routes
@pytest.mark.parametrize("still", [0, 255])
def test_nor_after_a_still_look(kind, route, still):
    desk, levels = Doubled(kind), [still] * 300 + list(FADE)
    desk.add(CABLE, levels), desk.add(route, levels, 0.06)
    assert desk.run() == [(still, still), *WHOLE]


@kinds
@routes
def test_a_strobe_is_not_taken_for_its_own_copy(kind, route):
    desk = Doubled(kind)
    desk.add(CABLE, [9, 1] * 100), desk.add(route, [9, 1] * 100, 0.06)
    assert desk.run() == [(9, 9), (1, 1)] * 100


@kinds
@routes
def test_a_packet_that_only_the_copy_brings_is_no_step_back(kind, route):
    desk = Doubled(kind)
    desk.add(CABLE, FADE[:100]), desk.add(CABLE, FADE[101:], first=101), desk.add(route, FADE, 0.06)
    assert desk.run() == WHOLE[:100] + WHOLE[101:]


@kinds
@routes
def test_when_the_cable_is_pulled_the_copy_goes_on(kind, route):
    desk = Doubled(kind)
    desk.add(CABLE, FADE[:100]), desk.add(route, FADE, 0.06)
    looks = desk.run()
    assert set(WHOLE[:100] + WHOLE[108:]) <= set(looks) <= set(WHOLE)
    assert looks == sorted(looks, reverse=True)


@kinds
@routes
def test_the_faster_route_takes_the_lead(kind, route):
    desk = Doubled(kind)
    desk.add(route, FADE, 0.2), desk.add(CABLE, FADE[50:], first=50)
    assert desk.run()[-150:] == WHOLE[-150:]
    assert [stream.source.route for stream in desk.receiver.universes[1].streams] == [CABLE]


@kinds
def test_a_sender_may_move_to_another_of_our_interfaces(kind):
    desk = Doubled(kind)
    desk.add(CABLE, FADE[:100]), desk.add(WIFI, FADE[110:], first=110)
    assert set(WHOLE[:100] + WHOLE[118:]) <= set(desk.run())


@kinds
@pytest.mark.parametrize("alike", [0, 100])
@pytest.mark.parametrize(("main", "other"), [(50, 200), (200, 50), (100, 200), (50, 100)])
def test_two_machines_that_send_different_levels_are_two_even_if_they_began_alike(kind, alike, main, other):
    desk = Doubled(kind)
    desk.add(CABLE, [alike] * 100 + [main] * 80), desk.add(OTHER_ADAPTER, [alike] * 100 + [other] * 80, 0.005)
    assert desk.run()[-1] == (max(main, other),) * 2
    assert len(desk.receiver.universes[1].streams) == 2


@pytest.mark.parametrize("late_route", [CABLE, WIFI, OTHER_ADAPTER])
def test_after_a_goodbye_the_copy_does_not_play_the_end_again(late_route):
    desk = Desk([1])
    sent = [
        packets.sacn_data(1, bytes([250 - n]), n, options=packets.TERMINATED * (n >= 20)) for n in range(23)
    ]
    for n in range(23 + 5):
        for at, route in ((n, CABLE), (n - 5, late_route)):
            if 0 <= at < 23:
                desk.receive("sacn", sent[at], route)
        desk.wait(0.025)
    levels = [frame.firsts[0] for frame in desk.frames]
    assert (levels == sorted(levels, reverse=True), levels[-1], desk.is_lost()) == (True, 231, True)


@pytest.mark.parametrize("kind", ["sacn", "artnet"])
def test_a_late_copy_of_a_look_that_has_been_still_from_the_start_does_not_delay_the_blackout(kind):
    desk, levels = Doubled(kind), [200] * 100 + [0] * 100
    desk.add(CABLE, levels), desk.add(OTHER_ADAPTER, levels, 0.8)
    assert desk.run() == [(200, 200), (0, 0)]
    assert next(frame.at for frame in desk.frames if frame.firsts == (0, 0)) == pytest.approx(1 + 100 / FPS)


@kinds
@routes
@pytest.mark.parametrize("frames", [20, 80, 120])
def test_a_route_that_comes_back_brings_no_old_look(kind, route, frames):
    desk = Doubled(kind)
    (
        desk.add(CABLE, FADE[:50]),
        desk.add(CABLE, FADE[50 + frames :], first=50 + frames),
        desk.add(route, FADE, 0.004),
    )
    looks = desk.run()
    assert (set(looks) <= set(WHOLE), looks) == (True, sorted(looks, reverse=True))
