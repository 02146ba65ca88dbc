"""The page's clients."""

import http.client
import json
import re
import socket
import struct

from tests.helpers.namespaces import NODE
from tests.helpers.websocket import WebSocket
from tests.month.shows import PAGE_PORT, TOKEN, new_kelvin, new_name


def _connect(strangers):
    return strangers.socket(PAGE_PORT, kind=socket.SOCK_STREAM)


def _reset_on_close(sock):
    sock.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))


def _fetch(strangers, path, body=None, expected=200):
    headers = {"Authorization": f"Bearer {TOKEN}", "Content-Type": "application/json"}
    connection = http.client.HTTPConnection(NODE, PAGE_PORT)
    with _connect(strangers) as connection.sock:
        connection.request("GET" if body is None else "POST", path, body and json.dumps(body), headers)
        response = connection.getresponse()
        text = response.read().decode()
    assert response.status == expected, text
    return text


def readers(box, strangers):
    name = box.status()["outputs"][0]["name"]
    for path, word in (("/", "<html"), ("/api/status", name), ("/metrics", name)):
        assert word in _fetch(strangers, path)
        yield "page requests"
    _fetch(strangers, "/nothing", expected=404)
    yield "page requests"


def viewer(box, strangers):
    """It goes without a word, while a frame is due."""
    page = WebSocket(_connect(strangers), "/page/live")
    page.send("status")
    assert "layout" in json.loads(page.receive()) and page.receive()
    page.send("status")
    _reset_on_close(page.sock)
    page.close()
    yield "websockets"


def slider(box, strangers):
    for _ in range(5):
        _fetch(strangers, "/api/scene", {"kelvin": new_kelvin(), "seconds": 30})
        assert box.status()["playback"]["scene"] == "custom"
        yield "overrides and scenes"


def editor(box, strangers):
    fixture = re.search(r"fixture-\d+", box.path.read_text())[0]
    _fetch(strangers, "/page/fixture", {"fixture": new_name("nobody"), "keys": {"pixels": 1}}, expected=400)
    _fetch(strangers, "/page/fixture", {"fixture": fixture, "keys": {"brightness": 0.625}})
    assert "0.625" in box.path.read_text()
    yield "page edits"


def rude(box, strangers):
    """Half a request, half a body, an answer that is never read, and a websocket that falls silent."""
    post = f"POST /api/scene HTTP/1.1\r\nHost: {NODE}\r\nAuthorization: Bearer {TOKEN}\r\n"
    post += "Content-Type: application/json\r\nContent-Length: 99\r\n\r\n{"
    for text in ("GET /met", post, f"GET /metrics HTTP/1.1\r\nHost: {NODE}\r\n\r\n"):
        with _connect(strangers) as sock:
            sock.sendall(text.encode())
            _fetch(strangers, "/icon.svg")  # so that the daemon has read it
            _reset_on_close(sock)
        yield "rude page clients"
    page = WebSocket(_connect(strangers), "/page/live")
    assert page.status == 101
    box.skip(60)
    assert page.sock.recv(1) == b"", "the daemon has kept it"
    page.close()
    yield "rude page clients"
