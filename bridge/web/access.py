"""Who may read, and who may act."""

import hmac
import ipaddress
import socket
from collections.abc import Mapping
from http import HTTPStatus
from urllib.parse import urlsplit

from bridge.show.rules.schema import WebKeys
from bridge.support.errors import UserError

_FORM_TYPES = ("application/x-www-form-urlencoded", "multipart/form-data", "text/plain")
_SET_A_TOKEN = "On the box, run `pixelbridge set SHOW web.token WORD` and `pixelbridge reload`."


class Refusal(UserError):
    """With a status of its own, and in words that suit the page."""

    def __init__(self, status: HTTPStatus, text: str) -> None:
        super().__init__(text)
        self.status = status


def is_read_only(settings: WebKeys) -> bool:
    return not settings.token and not is_loopback(settings.bind)


def check_reading(settings: WebKeys, headers: Mapping[str, str]) -> None:
    host, origin = headers.get("Host", ""), headers.get("Origin")
    # A browser lets any site open a WebSocket to us, or post a form.
    if origin is not None and origin.lower().partition("://")[2] != host.lower():
        raise Refusal(HTTPStatus.FORBIDDEN, "Requests from other sites are refused.")
    # A site can point its own name at 127.0.0.1, but does not know the token. On a network address any name
    # will do, as anybody may read there and only the token acts.
    if is_loopback(settings.bind) and not (_is_own_host(host) or _has_token(settings, headers)):
        raise Refusal(
            HTTPStatus.FORBIDDEN,
            "This page serves only the box itself. Open it as localhost. "
            "For other names and devices, run `pixelbridge set SHOW web.bind 0.0.0.0` and set web.token.",
        )


def check_acting(settings: WebKeys, headers: Mapping[str, str]) -> None:
    """For a request that may read."""
    if is_read_only(settings):
        raise Refusal(
            HTTPStatus.FORBIDDEN,
            f"This page is open to the network, so it changes nothing without a token. {_SET_A_TOKEN}",
        )
    if settings.token and not _has_token(settings, headers):
        raise Refusal(
            HTTPStatus.UNAUTHORIZED,
            "This needs the token from the show file's [web] table, as `Authorization: Bearer TOKEN`.",
        )


def check_editing(settings: WebKeys, headers: Mapping[str, str]) -> None:
    """Also on loopback: every user of the box can reach that, and not all may write the show file."""
    if not settings.token:
        raise Refusal(HTTPStatus.FORBIDDEN, f"The page edits nothing without a token. {_SET_A_TOKEN}")
    check_acting(settings, headers)


def check_type(settings: WebKeys, content_type: str, body: bytes) -> None:
    """For a request that may act. This keeps out another site's form, even if its browser leaves out Origin.

    A form always names one of three types, also when it is empty, and it cannot send the token.
    """
    may_be_a_form = content_type in _FORM_TYPES and not settings.token
    if content_type != "application/json" and (body or may_be_a_form):
        raise Refusal(HTTPStatus.UNSUPPORTED_MEDIA_TYPE, "Send the header `Content-Type: application/json`.")


def _has_token(settings: WebKeys, headers: Mapping[str, str]) -> bool:
    scheme, _, given = headers.get("Authorization", "").partition(" ")
    if not settings.token or scheme.lower() != "bearer":
        return False
    return hmac.compare_digest(given.strip().encode(errors="surrogatepass"), settings.token.encode())


def _is_own_host(host: str) -> bool:
    try:
        name = urlsplit(f"//{host}").hostname or ""
    except ValueError:
        return False
    own_name = socket.gethostname().lower()
    return name in ("localhost", own_name, f"{own_name}.local") or is_loopback(name)


def is_loopback(address: str) -> bool:
    try:
        return ipaddress.ip_address(address).is_loopback
    except ValueError:
        return False
