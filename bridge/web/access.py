"""Who may read, and who may act. Each refusal is a text for the user."""

import hmac
import ipaddress
import socket
from collections.abc import Mapping
from urllib.parse import urlsplit

from bridge.show.rules.schema import WebKeys

NEEDS_TOKEN = "This needs the token from the show file's [web] table."
_FOREIGN_HOST = "Open this page by the box's own address or host name."


def is_read_only(settings: WebKeys) -> bool:
    return not settings.token and not is_loopback(settings.bind)


def refusal_to_read(settings: WebKeys, headers: Mapping[str, str], own_address: str) -> str | None:
    """`own_address` is the one that the request came in on."""
    host, origin = headers.get("Host", ""), headers.get("Origin")
    # A browser lets any site open a WebSocket to us, or post a form.
    if origin is not None and origin.lower().partition("://")[2] != host.lower():
        return "Requests from other sites are refused."
    # A site can point its own name at 127.0.0.1. On a network address, Prometheus may use any name.
    if is_loopback(settings.bind) and not _is_own_host(host, own_address):
        return _FOREIGN_HOST
    return None


def refusal_to_act(settings: WebKeys, headers: Mapping[str, str], own_address: str) -> str | None:
    """For a request that may read."""
    if not _is_own_host(headers.get("Host", ""), own_address):
        return _FOREIGN_HOST
    if is_read_only(settings):
        return "On a network address the page is read-only, unless the show file sets a token under [web]."
    given = headers.get("Authorization", "").encode(errors="replace")
    if settings.token and not hmac.compare_digest(given, f"Bearer {settings.token}".encode()):
        return NEEDS_TOKEN
    return None


def refusal_to_edit(settings: WebKeys, headers: Mapping[str, str], own_address: str) -> str | None:
    """Also on loopback: every user of the box can reach that, and not all may write the show file."""
    if not settings.token:
        return "The page edits nothing, unless the show file sets a token under [web]."
    return refusal_to_act(settings, headers, own_address)


def _is_own_host(host: str, own_address: str) -> bool:
    try:
        name = urlsplit(f"//{host}").hostname or ""
    except ValueError:
        return False
    own_name = socket.gethostname().lower()
    return name in ("localhost", own_name, f"{own_name}.local", own_address) or is_loopback(name)


def is_loopback(address: str) -> bool:
    try:
        return ipaddress.ip_address(address).is_loopback
    except ValueError:
        return False
