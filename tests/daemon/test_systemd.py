import asyncio
import time

import pytest

from bridge.daemon import systemd
from bridge.daemon.engine import Engine, prepare
from bridge.render.pipeline import Pipeline
from tests.helpers.shows import load, string
from tests.helpers.waiting import TIMEOUT_S


def test_the_watchdog_is_fed_only_while_all_is_well(monkeypatch):
    heard, verdicts = [], [True, False, False, True]
    monkeypatch.setenv("WATCHDOG_USEC", "3")
    monkeypatch.setattr(systemd, "notify", lambda message: heard.append((message, len(verdicts))))
    with pytest.raises(IndexError):
        asyncio.run(systemd.feed_watchdog(verdicts.pop))
    assert heard == [("WATCHDOG=1", 3), ("WATCHDOG=1", 0)]


def test_all_is_not_well_while_a_worker_is_dead(monkeypatch):
    async def scenario():
        engine = Engine(
            prepare(
                load(
                    '[network]\ninterfaces = ["absent"]\n'
                    + string("ws2805", "pixels = 1", 'device = "virtual"')
                )
            )
        )
        (line,) = engine.lines.values()
        with monkeypatch.context() as broken:
            broken.setattr(Pipeline, "strings", None)
            line.worker.submit(line.tables.pipeline, bytes(5), 0)
            line.worker.join(TIMEOUT_S)
        verdicts = []
        for _ in range(2):
            engine._keep_house(time.monotonic())
            verdicts.append(engine.workers_are_well)
        engine.stop()
        return verdicts

    assert asyncio.run(scenario()) == [False, True]
