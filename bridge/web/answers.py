"""What all routes that act have in common: the body, who asks, and the answer."""

import asyncio
from http import HTTPStatus

from aiohttp import web

from bridge.show.rules.schema import WebKeys
from bridge.support.errors import UserError
from bridge.web import access
from bridge.web.live import MAX_REQUEST_BYTES, TIMEOUT_S
from bridge.web.setup.words import Mistakes


async def read_body(request: web.Request, settings: WebKeys, most_bytes: int = MAX_REQUEST_BYTES) -> bytes:
    """For a request that may act."""
    try:
        body = await asyncio.wait_for(request.clone(client_max_size=most_bytes).read(), TIMEOUT_S)
    except (OSError, web.RequestPayloadError):
        raise UserError("The request was cut short.") from None
    except web.HTTPRequestEntityTooLarge as error:
        raise access.Refusal(
            HTTPStatus(error.status), f"A request may have {most_bytes} bytes at most."
        ) from None
    access.check_type(settings, request.content_type, body)
    return body


def asker(request: web.Request) -> str:
    way = "the page" if "Origin" in request.headers else "HTTP"  # browsers send it, and programs do not
    return f"{way} from {request.remote}"


def done(text: str) -> web.Response:
    return web.json_response({"result": text})


def refused(request: web.Request, error: Exception) -> web.Response:
    code, text, headers = getattr(error, "status", HTTPStatus.BAD_REQUEST), str(error), {}
    is_for_a_program = request.method == "POST" or request.path.startswith(("/api/", "/page/setup/"))
    if isinstance(error, web.HTTPMethodNotAllowed):
        text, headers = f"This route takes {error.headers['Allow']}.", {"Allow": error.headers["Allow"]}
    elif isinstance(error, web.HTTPNotFound):
        text = "There is no such route. /api/openapi.json lists them."
    elif code == HTTPStatus.UNAUTHORIZED:
        headers = {"WWW-Authenticate": "Bearer"}
    if is_for_a_program:
        keys = {"keys": error.keys} if isinstance(error, Mistakes) and error.keys else {}
        return web.json_response({"error": text, **keys}, status=code, headers=headers)
    return web.Response(text=text, status=code, headers=headers)
