import asyncio

import pytest

from bridge.support.threads import in_steps, in_thread
from bridge.web.throttle import Throttle


def rest_after(work):
    async def turn():
        throttle, rests_s = Throttle(), []
        throttle.rest = rests_s.append
        async with throttle.turn():
            await work()
        return rests_s

    return asyncio.run(turn())


def test_it_rests_nine_times_as_long_as_its_steps_took_whatever_the_frames_between_them_take(
    use, monkeypatch
):
    monkeypatch.setattr("bridge.support.threads._LONGEST_RUN_S", -1)

    def steps():
        for _ in range(2):
            use(1)
            asyncio.get_running_loop().call_soon(use, 100)
            yield

    assert rest_after(lambda: in_steps(steps())) == [pytest.approx(18)]


def test_and_likewise_after_a_thread(use):
    async def work():
        asyncio.get_running_loop().call_soon(use, 100)
        await in_thread(lambda: use(2))

    assert rest_after(work) == [pytest.approx(18)]
