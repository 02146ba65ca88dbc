"""The routes."""

import asyncio
import contextlib
import json
import re
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Mapping
from pathlib import Path

from aiohttp import WSCloseCode, WSMsgType, web

from bridge.control import actions
from bridge.control.pixels import Layout, levels
from bridge.control.status import status
from bridge.daemon.serve import Daemon
from bridge.show.rules.schema import WebKeys
from bridge.support.errors import UserError
from bridge.support.threads import in_steps
from bridge.web import access, view
from bridge.web.changes import PageChanges
from bridge.web.metrics import metrics

MAX_VIEWERS = 16
MAX_REQUEST_BYTES = 1024
MAX_SHARE_OF_TIME = 0.1
_FRAME_S = 1 / 20
_FOLDED_S = 0.2
_STATUS_S = 1.0
_TIMEOUT_S = 15.0
_TOO_MANY = (
    f"Too many pages are open: the box serves {MAX_VIEWERS}. Close one, and this one connects by itself."
)

_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; frame-ancestors 'none'; base-uri 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}

Handler = Callable[[web.Request], Awaitable[web.StreamResponse]]
Guard = Callable[[WebKeys, Mapping[str, str], str], str | None]


class _Throttle:
    """Work for browsers takes turns and rests between them, so that the wire keeps most of the loop's time."""

    def __init__(self) -> None:
        self._lock = asyncio.Lock()
        self._next_at = 0.0

    @contextlib.asynccontextmanager
    async def turn(self) -> AsyncIterator[None]:
        async with self._lock:
            if (pause_s := self._next_at - time.monotonic()) > 0:
                await asyncio.sleep(pause_s)
            began = time.process_time()
            try:
                yield
            finally:
                self._next_at = time.monotonic() + (time.process_time() - began) * (1 / MAX_SHARE_OF_TIME - 1)


class WebApp:
    def __init__(self, daemon: Daemon, settings: WebKeys) -> None:
        self.viewers: set[asyncio.BaseTransport | None] = set()
        self._engine, self._settings = daemon.engine, settings
        self._throttle = _Throttle()
        self._layout = Layout(lambda show: view.layout(show, settings))
        folder = Path(__file__).with_name("static")
        self._files = {f"/{path.name}": (path.read_bytes(), _TYPES[path.suffix]) for path in folder.iterdir()}
        self._files["/"] = self._files["/index.html"]
        self.app = web.Application(client_max_size=MAX_REQUEST_BYTES, middlewares=[self._guard])
        self.app.add_routes(web.get(path, self._file) for path in self._files)
        self.app.add_routes([web.get("/api/status", self._status), web.get("/metrics", self._metrics)])
        changes = PageChanges(daemon)
        self.app.add_routes(
            [
                web.get("/page/live", self._live),
                self._post("/page/override", access.refusal_to_act, self._override),
                self._post("/page/reload", access.refusal_to_act, lambda body: changes.reload()),
                self._post("/page/fixture", access.refusal_to_edit, changes.edit),
            ]
        )

    @web.middleware
    async def _guard(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        async with self._throttle.turn():
            refusal = access.refusal_to_read(self._settings, request.headers, _own_address(request))
        response = web.Response(status=403, text=refusal) if refusal else await handler(request)
        if not response.prepared:
            response.headers.update(_HEADERS)
        return response

    async def _file(self, request: web.Request) -> web.Response:
        body, content_type = self._files[request.path]
        return web.Response(body=body, content_type=content_type, charset="utf-8")

    async def _status(self, request: web.Request) -> web.Response:
        async with self._throttle.turn():
            return web.json_response(await in_steps(status(self._engine)))

    async def _metrics(self, request: web.Request) -> web.Response:
        async with self._throttle.turn():
            body = await in_steps(metrics(await in_steps(status(self._engine))))
        return web.Response(body=body, headers={"Content-Type": "text/plain; version=0.0.4; charset=utf-8"})

    def _post(self, path: str, guard: Guard, act: Callable[[bytes], Awaitable[str]]) -> web.RouteDef:
        async def handle(request: web.Request) -> web.Response:
            if refusal := guard(self._settings, request.headers, _own_address(request)):
                return web.Response(status=401 if refusal == access.NEEDS_TOKEN else 403, text=refusal)
            # A form on another site cannot send this type, even from a browser that leaves out Origin.
            if request.content_type != "application/json":
                return web.Response(status=415, text="Send application/json.")
            try:
                return web.Response(text=await act(await asyncio.wait_for(request.read(), _TIMEOUT_S)))
            except UserError as error:
                return web.Response(status=400, text=str(error))
            except (OSError, web.RequestPayloadError):
                return web.Response(status=400, text="The request was cut short.")

        return web.post(path, handle)

    async def _override(self, body: bytes) -> str:
        keys = json.loads(body)
        order = actions.action_of(keys.pop("command"), keys)
        async with self._throttle.turn():
            return order.do(self._engine, "the page")

    async def _live(self, request: web.Request) -> web.StreamResponse:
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
        transport = request.transport
        self.viewers.add(transport)
        try:
            await socket.prepare(request)
            with contextlib.suppress(OSError):
                await self._serve_viewer(socket)
        finally:
            self.viewers.discard(transport)
            if socket.prepared and transport:
                transport.abort()
        return socket

    async def _serve_viewer(self, socket: web.WebSocketResponse) -> None:
        """The page asks for each frame once it has drawn the last, so a slow one simply gets fewer.

        Its request may hold `status`, and `only=` with a bit for each output that it draws, in hexadecimal.
        """
        engine, show, status_at = self._engine, None, 0.0
        while True:
            async with asyncio.timeout(_TIMEOUT_S):
                message = await socket.receive()
                if message.type is not WSMsgType.TEXT:
                    return
                only = re.search(r"only=([0-9a-f]+)", message.data)
                async with self._throttle.turn():
                    news = []
                    if engine.show is not show or "status" in message.data or time.monotonic() >= status_at:
                        news.append(f'"status": {json.dumps(view.status(await in_steps(status(engine))))}')
                        status_at = time.monotonic() + _STATUS_S
                    if engine.show is not show:
                        news.append(f'"layout": {await self._layout.of(engine)}')
                        show = engine.show
                    pixels = levels(engine, int(only[1], 16) if only else -1)
                if news:
                    await socket.send_str(f"{{{', '.join(news)}}}")
                await socket.send_bytes(pixels)
            await asyncio.sleep(_FRAME_S if pixels else _FOLDED_S)


def _own_address(request: web.Request) -> str:
    return str(request.get_extra_info("sockname", ("",))[0])
