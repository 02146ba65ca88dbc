"""Steady senders of every habit. `HABITS=all pytest` tries each, joined at each packet."""

import os
import random

import pytest

from tests.helpers.desk import Desk
from tests.helpers.habits import steady_senders

FRAMES, SETTLED = 120, 10
IS_EXHAUSTIVE = os.environ.get("HABITS") == "all"
SENDERS = steady_senders() if IS_EXHAUSTIVE else random.Random(1).sample(steady_senders(), 150)

each_sender = pytest.mark.parametrize("sender", SENDERS, ids=lambda s: "-".join(map(str, vars(s).values())))


def joins(sender):
    every = range(sender.universes)
    return every if IS_EXHAUSTIVE else random.Random(str(sender)).sample(every, 2)


def play(sender, arrivals):
    """Returns what was shown of each frame after the first ten, as times and levels."""
    desk = Desk(range(1, sender.universes + 1))
    start = desk.now
    for at, universe, sequence, frame in arrivals:
        desk.wait_until(start + at)
        if sender.protocol == "sacn":
            desk.sacn(universe, bytes([frame + 1]), sequence=sequence)
        else:
            desk.artnet(universe - 1, bytes([frame + 1]), sequence=sequence)
    desk.wait(0.2)
    return [(shown.at - start, set(shown.firsts)) for shown in desk.frames if max(shown.firsts) > SETTLED]


@each_sender
def test_each_frame_goes_out_whole_with_its_last_packet(sender):
    for first_packet in joins(sender):
        arrivals = list(sender.arrivals(FRAMES // 3, first_packet))
        ends = {arrival.frame + 1: arrival.at for arrival in arrivals if arrival.frame >= SETTLED}
        assert play(sender, arrivals) == [(pytest.approx(at), {level}) for level, at in ends.items()]


@each_sender
def test_with_one_packet_in_fifty_lost_only_the_frames_that_lost_one_are_mixed(sender):
    for first_packet in joins(sender):
        dice, arrivals = (
            random.Random(f"{sender} {first_packet}"),
            list(sender.arrivals(FRAMES, first_packet)),
        )
        lost = {arrival for arrival in arrivals if dice.random() < 1 / 50}
        spoilt = {arrival.frame + 1 for arrival in lost}
        shown = play(sender, [arrival for arrival in arrivals if arrival not in lost])
        assert {max(levels) for _, levels in shown if len(levels) > 1} <= spoilt
        whole = {max(levels) for _, levels in shown if len(levels) == 1}
        assert whole >= set(range(SETTLED + 1, FRAMES + 1)) - spoilt
