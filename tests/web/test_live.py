import asyncio
import json
import time
from types import SimpleNamespace

from aiohttp import WSMsgType

from bridge.daemon.engine import Engine, prepare
from bridge.web import live, view
from bridge.web.throttle import Throttle
from tests.helpers.shows import load, string


class Page:
    """Asks for one frame, and leaves."""

    def __init__(self):
        self.heard, self._kinds = [], [WSMsgType.TEXT, WSMsgType.CLOSE]

    async def receive(self):
        return SimpleNamespace(type=self._kinds.pop(0), data="")

    async def send_str(self, message):
        self.heard.append(message)

    send_bytes = send_str


def served(throttle):
    async def serve():
        show = load(
            string("ws2801", "pixels = 2") + '[network]\ninterfaces = ["absent"]\n[web]\n'
        ).made_virtual()
        engine, page = Engine(prepare(show)), Page()
        try:
            await live.Live(engine, show.web, throttle)._serve(page, asyncio.Event())
        finally:
            engine.stop()
        return page.heard

    return asyncio.run(serve())


def test_a_layout_that_takes_a_small_pi_seconds_does_not_stop_the_pages(use, monkeypatch):
    monkeypatch.setattr(view, "layout", lambda show, settings: use(2) or "drawn")
    throttle, rests_s = Throttle(), []
    throttle.rest = rests_s.append
    news, pixels = served(throttle)
    assert (json.loads(news)["layout"], pixels, rests_s) == ("drawn", bytes(6), [0])


def test_a_page_is_not_cut_off_while_it_waits_for_its_turn(monkeypatch):
    throttle, sleep, clock, ahead_s = Throttle(), asyncio.sleep, time.monotonic, [0]

    async def skip(seconds):
        ahead_s[0] += seconds
        for _ in range(3):  # in which any timeout falls due
            await sleep(0)

    monkeypatch.setattr(time, "monotonic", lambda: clock() + ahead_s[0])
    monkeypatch.setattr(asyncio, "sleep", skip)
    throttle.rest(2 * live.TIMEOUT_S)
    assert served(throttle)[1] == bytes(6)
