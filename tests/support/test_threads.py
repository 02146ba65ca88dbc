import asyncio
import ctypes
import errno
import signal
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from bridge.support.realtime import priority
from bridge.support.threads import allow_interruptions, in_steps, interrupted_after
from tests.helpers.waiting import TIMEOUT_S


def test_a_wait_in_the_kernel_is_broken_off():
    def wait():
        with interrupted_after(0.01):
            return ctypes.CDLL(None, use_errno=True).poll(None, 0, TIMEOUT_S * 1000), ctypes.get_errno()

    before = signal.getsignal(signal.SIGURG)
    allow_interruptions()
    with ThreadPoolExecutor(1) as thread:
        assert thread.submit(wait).result() == (-1, errno.EINTR)
    signal.signal(signal.SIGURG, before)


@pytest.mark.parametrize(("renders_for_s", "step_times"), [(0.01, [0.01] * 3), (9, [0.025] * 3)])
def test_steps_wait_for_a_frame_that_is_being_rendered_but_not_for_ever(
    monkeypatch, renders_for_s, step_times
):
    now, times = [0.0], []

    async def sleep(seconds):
        now[0] += seconds + 1e-9

    def steps():
        for _ in range(3):
            times.append(now[0])
            yield

    monkeypatch.setattr(time, "monotonic", lambda: now[0])
    monkeypatch.setattr(asyncio, "sleep", sleep)
    monkeypatch.setattr(priority, "rendering_until", renders_for_s)
    asyncio.run(in_steps(steps()))
    assert times == pytest.approx(step_times)
