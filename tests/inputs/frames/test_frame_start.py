"""A console that numbers its frames, on a bad network: only what a frame itself has suffered may mix it."""

import random

import pytest

from tests.helpers.desk import Desk

LINES = [[1, 2, 3, 4], [5, 6], [7, 8, 9]]


def mixed_without_cause(seed, shuffles=False, loss=0.0, stalls_s=(0.001, 0.004)):
    dice, desk, left_at = random.Random(seed), Desk(*LINES), {}
    for level in range(1, 250):
        began, is_rough = desk.now, level // 40 % 2
        order = dice.sample(range(1, 10), 9) if shuffles and is_rough else range(1, 10)
        stalls_before = dice.randrange(1, 10) if is_rough and dice.random() < 0.15 else None
        # With its first packet lost and no pause before it, a frame cannot be told from the rest of the last.
        may_lose = is_rough and began - max(left_at.values(), default=0) > 0.01
        for universe in order:
            desk.wait(dice.uniform(*stalls_s) if universe == stalls_before else dice.choice([0, 0, 0.0002]))
            if not (may_lose and dice.random() < loss):
                desk.sacn(universe, bytes([level]), sequence=level)
                left_at[level, universe] = desk.now
        # A frame that comes late leaves a short pause.
        desk.wait(max(0.003, began + (dice.uniform(0, 0.025) if dice.random() < 0.1 else 0.025) - desk.now))
    return [
        shown.firsts
        for n, line in enumerate(LINES)
        for shown in desk.shown[n]
        for universe, level in zip(line, shown.firsts, strict=True)
        if level < (newest := max(shown.firsts)) and (newest, universe) in left_at
        if left_at[newest, universe] - max(left_at[newest, u] for u in line if shown.levels[u][0] == newest)
        < 0.007
    ]


@pytest.mark.parametrize(
    "trouble",
    [
        pytest.param({"shuffles": True}, id="short stalls in a changing order"),
        pytest.param({"loss": 0.05}, id="loss"),
        pytest.param({"loss": 0.05, "stalls_s": (0.008, 0.04)}, id="loss and long stalls"),
        pytest.param({"shuffles": True, "stalls_s": (0.008, 0.04)}, id="long stalls in a changing order"),
    ],
)
def test_a_frame_is_mixed_only_if_its_own_packets_are_lost_or_7_ms_late(trouble):
    assert [found for seed in range(10) for found in mixed_without_cause(seed, **trouble)] == []
