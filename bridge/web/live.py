"""The open pages, each on a WebSocket."""

import asyncio
import contextlib
import json
import re
import time

from aiohttp import WSCloseCode, WSMsgType, web

from bridge.control.light import light_of
from bridge.control.pixels import Layout, levels
from bridge.control.status import as_text, status
from bridge.daemon.engine import Engine
from bridge.show.rules.schema import WebKeys
from bridge.support.threads import in_steps
from bridge.web import view
from bridge.web.setup.words import Words
from bridge.web.throttle import Throttle

MAX_VIEWERS = 16
MAX_REQUEST_BYTES = 1024
TIMEOUT_S = 15.0
_FRAME_S = 1 / 20
_FOLDED_S = 0.2
_STATUS_S = 1.0
_SLIDERS = {"dimmer", "colour", "kelvin"}  # of the light; they may stream, and a whole status is dear
_TOO_MANY = (
    f"Too many pages are open: the box serves {MAX_VIEWERS}. Close one, and this one connects by itself."
)


class Live:
    def __init__(self, engine: Engine, settings: WebKeys, throttle: Throttle) -> None:
        self.viewers: set[asyncio.BaseTransport | None] = set()
        self._engine, self._throttle = engine, throttle
        self._layout = Layout(lambda show: view.layout(show, settings))
        self._worded: tuple[str, Words] | None = None

    def _words(self) -> Words:
        """Made once for each show."""
        show = self._engine.show
        if not self._worded or self._worded[0] != show.version:
            self._worded = show.version, Words.of(show)
        return self._worded[1]

    async def handle(self, request: web.Request) -> web.StreamResponse:
        socket = web.WebSocketResponse(
            max_msg_size=MAX_REQUEST_BYTES + 1,  # aiohttp refuses this size itself
            compress=False,
            autoping=False,
            timeout=1,
        )
        if len(self.viewers) >= MAX_VIEWERS:
            # A browser hides a refused handshake's status from the page, but tells it why a socket was closed.
            await socket.prepare(request)
            await socket.close(code=WSCloseCode.TRY_AGAIN_LATER, message=_TOO_MANY.encode())
            return socket
        transport, changed = request.transport, asyncio.Event()
        self.viewers.add(transport)
        self._engine.observers.append(changed.set)
        try:
            await socket.prepare(request)
            with contextlib.suppress(OSError):
                await self._serve(socket, changed)
        finally:
            self._engine.observers.remove(changed.set)
            self.viewers.discard(transport)
            if socket.prepared and transport:
                transport.abort()
        return socket

    async def _serve(self, socket: web.WebSocketResponse, changed: asyncio.Event) -> None:
        """The page asks for each frame once it has drawn the last, so a slow one simply gets fewer.

        Its request may hold `status`, and `only=` with a bit for each output that it draws, in hexadecimal.
        Before the frame comes the news, if there is any: the `layout`, and the `status` or only its `light`.
        """
        engine, show, status_at, told = self._engine, None, 0.0, dict[str, object]()
        while True:
            async with asyncio.timeout(TIMEOUT_S):
                message = await socket.receive()
            if message.type is not WSMsgType.TEXT:
                return
            only = re.search(r"only=([0-9a-f]+)", message.data)
            # It is made only once for a show. In a turn, its seconds on a small Pi would stop every page for 20 more.
            await self._layout.of(engine)
            async with self._throttle.turn():
                news, light = [], light_of(engine)._asdict() if changed.is_set() else told
                changed.clear()
                differing = {key for key in light if light[key] != told.get(key)}
                is_due = "status" in message.data or time.monotonic() >= status_at
                if is_due or differing - _SLIDERS or engine.show is not show:
                    report = await in_steps(status(engine))
                    text = await in_steps(as_text(view.status(report, self._words())))
                    news.append(f'"status": {text}')
                    status_at, light = time.monotonic() + _STATUS_S, report["light"]
                elif differing:
                    news.append(f'"light": {json.dumps(light)}')
                if engine.show is not show:
                    news.append(f'"layout": {await self._layout.of(engine)}')
                    show = engine.show
                pixels, told = levels(engine, int(only[1], 16) if only else -1), light
            async with asyncio.timeout(TIMEOUT_S):
                if news:
                    await socket.send_str(f"{{{', '.join(news)}}}")
                await socket.send_bytes(pixels)
            await asyncio.sleep(_FRAME_S)
            if not pixels:
                with contextlib.suppress(TimeoutError):
                    await asyncio.wait_for(changed.wait(), _FOLDED_S - _FRAME_S)
