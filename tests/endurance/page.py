"""Faults from the page: edits, the set-up's forms and uploads, and clients that hang."""

import contextlib
import http.client
import json
import select
import socket

from tests.endurance.run import TOKEN
from tests.helpers.sequences import fseq
from tests.helpers.websocket import WebSocket

_PIECE_BYTES = 32_000  # of an upload, in each frame


def _connect(run):
    sock = run.cable.node.socket("127.0.0.1", kind=socket.SOCK_STREAM)
    sock.connect(("127.0.0.1", 8080))
    return sock


def _head(method, path, size):
    kind = "application/octet-stream" if "upload" in path else "application/json"
    return (
        f"{method} {path} HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer {TOKEN}\r\n"
        f"Content-Type: {kind}\r\nContent-Length: {size}\r\n\r\n"
    ).encode()


def ask(run, path, body=None, is_refused=False):
    """Returns the answer's JSON. The consoles go on meanwhile."""
    data = json.dumps(body).encode() if isinstance(body, dict) else body or b""
    with _connect(run) as sock:
        sock.sendall(_head("GET" if body is None else "POST", path, len(data)))
        for start in range(0, len(data), _PIECE_BYTES):
            sock.sendall(data[start : start + _PIECE_BYTES])
            yield
        yield from run.until(lambda: select.select([sock], [], [], 0)[0], f"the page answers {path}")
        with http.client.HTTPResponse(sock) as response:
            response.begin()
            answer = json.load(response)
    assert response.status // 100 == (4 if is_refused else 2), answer
    return answer


def _undo(run):
    tables = yield from ask(run, "/page/setup/tables")
    yield from ask(run, "/page/setup/undo", {"id": tables["undo"]["id"]})


def edits_from_the_page(run):
    for pixels in run.dice.sample(range(1, 251), 3):
        yield from ask(run, "/page/fixture", {"fixture": "Spare", "keys": {"pixels": pixels}})
        assert f'name = "Spare"\npixels = {pixels}\n' in run.box.file.read_text()
        yield from run.frames(0.2, 1)


def set_up_from_the_page(run):
    """An output, a fixture and a scene are added, one edit is refused, and all is undone."""

    def edit(kind, do, row="", is_refused=False, **keys):
        order = {"version": run.box.status()["show_version"], "kind": kind, "do": do, "name": row}
        yield from ask(run, "/page/setup/edit", order | {"keys": keys}, is_refused)
        yield from run.frames(0.1, 0.5)

    before = run.box.file.read_bytes()
    yield from edit("output", "add", name="extra", chip="ws2801", device="virtual")
    yield from edit("fixture", "add", name="Extra", output="extra", pixels="10", universe="60")
    yield from edit("scene", "add", name="extra", kelvin="2700")
    yield from edit("fixture", "change", "Extra", pixels="20")
    yield from edit("output", "remove", "extra", is_refused=True)
    assert [output["pixels"] for output in run.box.status()["outputs"] if output["name"] == "extra"] == [20]
    for _ in range(4):
        yield from _undo(run)
    assert run.box.file.read_bytes() == before


def uploads_from_the_page(run):
    """A recording of 2 MB that is broken off, cut short, and whole. Then the show file itself."""
    recording, path = fseq([run.dice.randbytes(10_000)] * 200), run.box.dir / "new.fseq"
    route = f"/page/setup/upload?kind=recording&name={path.name}"
    with _connect(run) as sock:
        sock.sendall(_head("POST", route, len(recording)) + recording[:_PIECE_BYTES])
        yield from run.frames(0.5, 1)
    yield from run.until(lambda: not list(run.box.dir.glob(".*")), "the broken upload has left nothing")
    yield from ask(run, route, recording[:100_000], is_refused=True)
    assert not path.exists()
    yield from ask(run, route, recording)
    assert path.read_bytes() == recording
    yield from _undo(run)
    assert not path.exists()
    show = run.show(spare_skip=run.dice.randint(101, 200))
    yield from ask(run, "/page/setup/upload?kind=show&name=show.toml&replace=true", show.encode())
    assert run.box.file.read_text() == show


def page_clients_hang(run):
    with contextlib.ExitStack() as stack:
        for n in range(80):
            sock = stack.enter_context(_connect(run))
            if n % 20:
                sock.sendall([b"GET /metrics HTTP/1.1\r\nHost: localhost\r\n\r\n", b"GET / HT", b""][n % 3])
            else:
                viewer = stack.enter_context(contextlib.closing(WebSocket(sock, "/page/live")))
                for _ in range(100):
                    viewer.send("")
            yield
        yield from run.frames()


PAGE = [edits_from_the_page, set_up_from_the_page, uploads_from_the_page, page_clients_hang]
