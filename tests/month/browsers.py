"""The page's clients."""

import http.client
import json
import re
import socket
import struct

from tests.helpers.namespaces import NODE
from tests.helpers.sequences import fseq
from tests.helpers.websocket import WebSocket
from tests.month.shows import CHANNELS, PAGE_PORT, TOKEN, new_kelvin, new_name


def _connect(strangers):
    return strangers.socket(PAGE_PORT, kind=socket.SOCK_STREAM)


def _reset_on_close(sock):
    sock.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))


def fetch(strangers, path, body=None, expected=200):
    headers = {"Authorization": f"Bearer {TOKEN}", "Content-Type": "application/json"}
    connection = http.client.HTTPConnection(NODE, PAGE_PORT)
    with _connect(strangers) as connection.sock:
        data = json.dumps(body) if isinstance(body, dict) else body
        connection.request("GET" if body is None else "POST", path, data, headers)
        response = connection.getresponse()
        text = response.read().decode()
    assert response.status == expected, text
    return text


def readers(box, strangers):
    name = box.status()["outputs"][0]["name"]
    for path, word in (("/", "<html"), ("/api/status", name), ("/metrics", name)):
        assert word in fetch(strangers, path)
        yield "page requests"
    fetch(strangers, "/nothing", expected=404)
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
        fetch(strangers, "/api/scene", {"kelvin": new_kelvin(), "seconds": 30})
        assert box.status()["playback"]["scene"] == "custom"
        yield "overrides and scenes"


def editor(box, strangers):
    fixture = re.search(r"fixture-\d+", box.path.read_text())[0]
    fetch(strangers, "/page/fixture", {"fixture": new_name("nobody"), "keys": {"pixels": 1}}, expected=400)
    fetch(strangers, "/page/fixture", {"fixture": fixture, "keys": {"brightness": 0.625}})
    assert "0.625" in box.path.read_text()
    yield "page edits"


def fill_the_undo_list(box, strangers):
    """It keeps the last 50 changes, and would look like a leak until it has them."""
    fixture = re.search(r"fixture-\d+", box.path.read_text())[0]
    for number in range(50):
        fetch(strangers, "/page/fixture", {"fixture": fixture, "keys": {"brightness": (number + 1) / 100}})


def set_up(box, strangers):
    """A recording is uploaded and a scene plays it. A damaged one is refused, and both changes are undone."""
    recording, before = box.path.with_name(f"{new_name('upload')}.fseq"), box.path.read_bytes()
    route, data = f"/page/setup/upload?kind=recording&name={recording.name}", fseq([bytes(CHANNELS)] * 40)
    fetch(strangers, route, data[:-100], expected=400)
    fetch(strangers, route, data)
    assert recording.read_bytes() == data
    yield from ["uploads"] * 2
    order = {"version": box.status()["show_version"], "kind": "scene", "do": "add"}
    fetch(
        strangers, "/page/setup/edit", order | {"keys": {"name": new_name("scene"), "play": recording.name}}
    )
    assert recording.name in box.path.read_text()
    for _ in range(2):
        latest = json.loads(fetch(strangers, "/page/setup/tables"))["undo"]
        fetch(strangers, "/page/setup/undo", {"id": latest["id"]})
    assert box.path.read_bytes() == before and not recording.exists()
    yield from ["page edits"] * 3


def rude(box, strangers):
    """Half a request, half a body, an answer that is never read, and a websocket that falls silent."""
    post = f"POST /api/scene HTTP/1.1\r\nHost: {NODE}\r\nAuthorization: Bearer {TOKEN}\r\n"
    post += "Content-Type: application/json\r\nContent-Length: 99\r\n\r\n{"
    for text in ("GET /met", post, f"GET /metrics HTTP/1.1\r\nHost: {NODE}\r\n\r\n"):
        with _connect(strangers) as sock:
            sock.sendall(text.encode())
            fetch(strangers, "/icon.svg")  # so that the daemon has read it
            _reset_on_close(sock)
        yield "rude page clients"
    page = WebSocket(_connect(strangers), "/page/live")
    assert page.status == 101
    box.skip(60)
    assert page.sock.recv(1) == b"", "the daemon has kept it"
    page.close()
    yield "rude page clients"
