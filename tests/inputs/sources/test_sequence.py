"""The filter, and how it notices when it is wrong."""

import pytest

from bridge.protocols.drops import Drop
from bridge.protocols.route import Route
from tests.helpers.desk import MAIN, Desk
from tests.helpers.packets import TERMINATED

both = pytest.mark.parametrize("protocol", ["sacn", "artnet"])


class Counting(Desk):
    def __init__(self, protocol):
        super().__init__([1])
        self.protocol = protocol

    def send(self, level, number, then_s=0.025, sender=MAIN):
        getattr(self, self.protocol)(
            int(self.protocol == "sacn"), bytes([level]), sender, sequence=number % 256
        )
        self.wait(then_s)

    def levels(self):
        return [frame.firsts[0] for frame in self.frames]

    def named(self):
        return [r.packets for r in self.receiver.refusals.lately(self.now) if r.reason is Drop.OUT_OF_ORDER]


@both
def test_late_packets_are_dropped_singly_and_in_a_bunch(protocol):
    desk = Counting(protocol)
    for first in range(10, 200, 10):
        for number in (first, first + 2, first + 1, first + 9):
            desk.send(number, number)
        for number in range(first + 3, first + 9):
            desk.send(number, number, then_s=0.001)
    assert desk.levels() == [first + n for first in range(10, 200, 10) for n in (0, 2, 9)]
    assert desk.named() == []


@both
@pytest.mark.parametrize("step", range(256))
def test_any_steady_step_is_followed_within_a_few_frames(protocol, step):
    desk = Counting(protocol)
    for level in range(1, 30):
        desk.send(level, 7 + level * step)
    assert set(desk.levels()) >= set(range(4, 30))
    assert bool(desk.named()) is (step > 256 - 20 or (step, protocol) == (0, "sacn"))


@both
@pytest.mark.parametrize("step", [0, 1, 4, 128, 192, 240])
def test_and_so_is_a_strobe_whose_packets_repeat_with_the_counter(protocol, step):
    desk = Counting(protocol)
    for n in range(200):
        desk.send(1 + n % 2, 7 + n * step)
    assert desk.levels()[-180:] == [1, 2] * 90


def test_a_stuck_counter_keeps_a_still_look_alive_and_may_change_it_and_say_goodbye():
    desk = Counting("sacn")
    desk.keep_sending(5, lambda: desk.send(1, 7))
    assert (desk.is_lost(), len(desk.events)) == (False, 1)
    for _ in range(3):
        desk.send(2, 7)
    desk.sacn(1, b"", sequence=7, options=TERMINATED), desk.wait(0.01)
    assert (desk.showing(1, 1), desk.is_lost()) == (b"\2", True)


@both
@pytest.mark.parametrize("first", [0, 1])
@pytest.mark.parametrize("packets", [1, 2, 5, 30])
@pytest.mark.parametrize("pause_s", [0.15, 0.5, 1.5])
def test_each_run_of_a_script_that_counts_from_the_start_is_obeyed_at_once(protocol, first, packets, pause_s):
    desk = Counting(protocol)
    for level in (255, 0, 255, 0, 7):
        for number in range(first, first + packets):
            desk.send(level, number)
            assert desk.showing(1, 1)[0] == level
        desk.wait(pause_s)
    assert desk.named() == []


@both
@pytest.mark.parametrize("pause_s", [0, 0.15, 1.5])
def test_so_is_the_same_fade_again(protocol, pause_s):
    desk = Counting(protocol)
    for _ in range(3):
        before = len(desk.frames)
        for number in range(1, 16):
            desk.send(number, number)
        assert desk.levels()[before:] == list(range(1 if pause_s or not before else 3, 16))
        desk.wait(pause_s)


@both
@pytest.mark.parametrize("lag", [1, 3, 19, 25, 100])
def test_copies_on_the_same_route_are_dropped_to_the_last(protocol, lag):
    desk = Counting(protocol)
    for n in range(1, 200 + lag):
        if n < 200:
            desk.send(n, n, then_s=0.01)
        if n > lag:
            desk.send(n - lag, n - lag, then_s=0.01)
    assert desk.levels() == list(range(1, 200))


@both
def test_a_script_on_a_new_port_is_obeyed_without_any_pause(protocol):
    desk = Counting(protocol)
    for port, levels in enumerate([(0, 255), (0,), (0, 255), (0,)], 40000):
        for number, level in enumerate(levels, 1):
            desk.send(level, number, 0.001, Route(MAIN, 2, port))
        assert desk.showing(1, 1)[0] == levels[-1]


@both
@pytest.mark.parametrize("step", [0, 240, 255])
def test_no_cue_of_a_slow_sender_with_an_odd_counter_is_lost(protocol, step):
    desk = Counting(protocol)
    for cue, level in enumerate((200, 100, 0, 50, 9)):
        desk.send(level, 77 + cue * step, then_s=0.5)
    assert desk.levels() == [200, 100, 0, 50, 9]
