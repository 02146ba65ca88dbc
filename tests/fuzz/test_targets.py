import pytest

from tests.fuzz.targets import TARGETS


@pytest.mark.parametrize("target", TARGETS)
def test_the_seeds_pass(target):
    assert [target(seed) for seed in TARGETS[target]] == [None] * len(TARGETS[target])
