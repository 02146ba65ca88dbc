import threading
import time

import pytest

from bridge.support import realtime


@pytest.fixture
def run(monkeypatch):
    """Runs at these shares of a core, a second each. Returns whether the threads were real-time after each."""
    threads = {}
    monkeypatch.setattr(
        realtime, "_set_priority", lambda thread, real_time: threads.update({thread: real_time})
    )

    def run(cores, shares):
        monkeypatch.setattr(realtime, "_ALL_CORES", set(range(cores)))
        priority, used_s, seen = realtime.Priority(), 0, []
        priority.is_real_time, priority._threads, priority._watched = True, {1: 0, 2: 0}, (0, 0)
        threads.update({1: True, 2: True})
        for second, share in enumerate(shares, 1):
            priority.watch(second, used_s := used_s + share)
            assert threads[1] == threads[2] == priority.is_real_time != priority.is_given_up
            seen.append(threads[1])
        return seen

    return run


def test_on_the_only_core_it_leaves_half_to_the_admin(run):
    assert run(1, [0.45] * 5 + [0.6] + [0.45] * 100 + [0.3] * 30) == [True] * 5 + [False] * 130 + [True]


def test_beside_other_cores_it_gives_up_only_when_it_saturates_its_own_for_three_seconds(run):
    assert run(4, [0.85] * 5 + [0.95] * 2 + [0.85] + [0.95] * 3) == [True] * 10 + [False]


def test_slow_work_in_another_thread_is_not_counted():
    priority, readings = realtime.Priority(), []

    def work(has_priority):
        if has_priority:
            priority.take()
        readings.append(time.thread_time())
        readings.append(priority.used_s())

    for has_priority in (False, True):
        thread = threading.Thread(target=work, args=[has_priority])
        thread.start()
        thread.join()
    assert readings[1] == 0 < readings[2] <= readings[3]
