import random

import pytest

from tests.helpers.desk import BACKUP, MAIN, Desk


def evening(seed, reconnects_all):
    """Two consoles, and now and then a new patch in the middle of a frame."""
    chance, universes = random.Random(seed), range(1, 7)
    lines, reaches, looks = [[1, 2, 3], [4, 5]], {}, []
    desk, priority = Desk(*lines), (50, 100)[seed % 2]
    for _ in range(80):
        for sender, fields in ((MAIN, {}), (BACKUP, {"source": 2, "priority": priority})):
            for universe in universes:
                desk.sacn(universe, chance.randbytes(512), sender, **fields)
                desk.wait(0.0001)
                if chance.random() < 0.02:
                    line, number = chance.choice(lines), chance.choice(universes)
                    line[:] = sorted({*line} ^ {number}) or line
                    reaches = reaches | {chance.choice(universes): chance.choice([3, 512])}
                    if reconnects_all:
                        desk.receiver._terms = {}
                    desk.patch(*map(tuple, lines), reaches=reaches)
            desk.wait(0.012)
        for mixer in desk.receiver.mixers.values():
            looks.append({n: levels[: reaches.get(n)] for n, levels in mixer.levels.items()})
            looks.append(mixer.take_drive())
    return looks


@pytest.mark.parametrize("seed", range(20))
def test_a_new_patch_may_leave_the_universes_alone_that_it_does_not_change(seed):
    assert evening(seed, reconnects_all=False) == evening(seed, reconnects_all=True)
