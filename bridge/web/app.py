"""The routes."""

from collections.abc import Awaitable, Callable, Mapping
from http import HTTPStatus
from pathlib import Path

from aiohttp import web

from bridge.control.actions import ACTIONS
from bridge.control.status import as_text, status
from bridge.daemon.serve import Daemon
from bridge.show.rules.schema import WebKeys
from bridge.support.errors import UserError
from bridge.support.threads import in_steps, in_thread
from bridge.web import access, openapi, swatches
from bridge.web.answers import asker, done, read_body, refused
from bridge.web.api import Api
from bridge.web.changes import PageChanges
from bridge.web.fixture_edit import edit_fixture
from bridge.web.history import history_part
from bridge.web.live import MAX_REQUEST_BYTES, Live
from bridge.web.metrics import metrics
from bridge.web.setup.routes import SetUp
from bridge.web.throttle import Throttle

_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; frame-ancestors 'none'; base-uri 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}
_ACTIONS = {f"/api/{name}": name for name in ACTIONS}

Handler = Callable[[web.Request], Awaitable[web.StreamResponse]]
Check = Callable[[WebKeys, Mapping[str, str]], None]


class WebApp:
    def __init__(self, daemon: Daemon, settings: WebKeys) -> None:
        self._daemon, self._engine, self._settings = daemon, daemon.engine, settings
        self._throttle = Throttle()
        self._film_throttle = Throttle()  # the open pages need not wait for a newcomer's swatches
        self._history_throttle = Throttle()  # nor for the card
        self._api, self._changes = Api(daemon.engine), PageChanges(daemon)
        self.live = Live(daemon.engine, settings, self._throttle)
        folder = Path(__file__).with_name("static")
        self._files = {f"/{path.name}": (path.read_bytes(), _TYPES[path.suffix]) for path in folder.iterdir()}
        self._files["/"] = self._files["/index.html"]
        self.app = web.Application(client_max_size=MAX_REQUEST_BYTES, middlewares=[self._guard])
        self.app.add_routes(
            [
                *(web.get(path, self._file) for path in self._files),
                *(web.post(path, self._action) for path in _ACTIONS),
                web.get("/api/status", self._status),
                web.get("/api/openapi.json", self._openapi),
                web.get("/metrics", self._metrics),
                web.get("/page/live", self.live.handle),
                web.get("/page/swatch", self._swatch),
                web.get("/page/history", self._history),
                web.post("/page/reload", self._reload),
                web.post("/page/fixture", self._edit),
                *SetUp(daemon, settings, self._changes).routes,
            ]
        )

    @web.middleware
    async def _guard(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        """Every request takes a turn here, but for an action that is done: that has had one of its own."""
        try:
            if request.path in _ACTIONS:
                access.check_reading(self._settings, request.headers)
            else:
                async with self._throttle.turn():
                    access.check_reading(self._settings, request.headers)
            response = await handler(request)
        except (UserError, web.HTTPClientError) as error:
            async with self._throttle.turn():
                response = refused(request, error)
        if not response.prepared:
            response.headers.update(_HEADERS)
        return response

    async def _file(self, request: web.Request) -> web.Response:
        body, content_type = self._files[request.path]
        return web.Response(body=body, content_type=content_type, charset="utf-8")

    async def _status(self, request: web.Request) -> web.Response:
        async with self._throttle.turn():
            return web.json_response(text=await in_steps(as_text(await in_steps(status(self._engine)))))

    async def _openapi(self, request: web.Request) -> web.Response:
        async with self._throttle.turn():
            return web.json_response(await in_steps(openapi.description(self._settings)))

    async def _metrics(self, request: web.Request) -> web.Response:
        async with self._throttle.turn():
            body = await in_steps(metrics(await in_steps(status(self._engine))))
        return web.Response(body=body, headers={"Content-Type": "text/plain; version=0.0.4; charset=utf-8"})

    async def _swatch(self, request: web.Request) -> web.Response:
        scene = self._engine.show.scene(request.query.get("scene", ""))
        if not (scene and scene.effect):
            raise access.Refusal(HTTPStatus.NOT_FOUND, "The show has no such scene with an effect.")
        async with self._film_throttle.turn():
            return web.Response(body=await in_thread(lambda: swatches.film(scene)))

    async def _history(self, request: web.Request) -> web.Response:
        async with self._history_throttle.turn():
            return web.json_response(await history_part(self._daemon, request.query.get("before")))

    async def _action(self, request: web.Request) -> web.Response:
        body = await self._body(request, access.check_acting)
        return done(await self._api.do(_ACTIONS[request.path], body, asker(request)))

    async def _reload(self, request: web.Request) -> web.Response:
        await self._body(request, access.check_acting)
        return done(await self._changes.reload(asker(request)))

    async def _edit(self, request: web.Request) -> web.Response:
        body = await self._body(request, access.check_editing)
        return done(await edit_fixture(self._changes, self._engine.show, body, asker(request)))

    async def _body(self, request: web.Request, check: Check) -> bytes:
        check(self._settings, request.headers)
        return await read_body(request, self._settings)
