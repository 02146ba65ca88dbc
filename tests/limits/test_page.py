"""The limits of the page, from docs/web.md, and of the control socket, from commands.md and recordings.md."""

import contextlib
import http.client
import json

import pytest

from tests.helpers.box import Box
from tests.helpers.limits import names, run_capped, still_lights
from tests.helpers.needs import needs_program
from tests.helpers.page import viewer
from tests.helpers.shows import string
from tests.helpers.waiting import TIMEOUT_S, wait_for

STATUS = '{"command": "status"}'


@pytest.fixture(scope="module")
def running():
    needs_program("cc", "gcc")
    with Box() as box:
        run_capped(box, string("ws2801", "pixels = 1") + f"[web]\nport = {box.web_port}\n")
        yield box


@pytest.fixture
def box(running):
    yield running
    still_lights(running)
    assert "Traceback" not in running.log()


@pytest.fixture
def kept(box):
    """Keeps a connection open until the test ends."""
    with contextlib.ExitStack() as stack:
        yield lambda connection: stack.enter_context(contextlib.closing(connection))


def browser(box):
    return http.client.HTTPConnection("127.0.0.1", box.web_port, timeout=TIMEOUT_S)


def fetch(connection, path="/icon.svg", body=None):
    connection.request("POST" if body else "GET", path, body, {"Content-Type": "application/json"})
    response = connection.getresponse()
    return response.status, response.read().decode()


def test_connections(box, kept):
    connections = [kept(browser(box)) for _ in range(65)]
    assert [fetch(connection)[0] for connection in connections[:64]] == [200] * 64
    assert fetch(connections[0])[0] == 200
    assert fetch(connections[64])[0] == 200
    with pytest.raises(ConnectionError):
        fetch(connections[0])  # the oldest has made room
    assert fetch(connections[1])[0] == 200


def test_a_requests_body(box, kept):
    order = '{"seconds": 0.01}'
    at, over = (fetch(kept(browser(box)), "/api/identify", order.ljust(size)) for size in (1024, 1025))
    assert (at[0], over[0]) == (200, 413)
    assert "1024" in over[1]
    wait_for(lambda: not box.status()["overrides"])


def first_news(page, request=""):
    page.send(request)
    return page.receive()


def test_open_pages(box, kept):
    pages = [kept(viewer(box)) for _ in range(17)]
    assert all("layout" in json.loads(first_news(page)) for page in pages[:16])
    assert b"Too many pages are open: the box serves 16." in pages[16].receive()
    pages[0].close()
    wait_for(lambda: isinstance(first_news(kept(viewer(box))), str))


def test_a_live_pages_request(box, kept):
    def answer(size):
        page = kept(viewer(box))
        page.sock.sendall(b"\x81\xfe" + size.to_bytes(2) + bytes(4) + b" " * size)
        return page.receive()

    assert "layout" in json.loads(answer(1024))
    assert int.from_bytes(answer(1025)[:2]) == 1009  # RFC 6455: closed, as the message is too big


def ask(sock, request):
    sock.sendall(request.encode() + b"\n")
    with sock.makefile("rb") as file:
        return json.loads(file.readline())


def test_a_commands_length(box, kept):
    at, over = (ask(kept(box.connect()), STATUS.ljust(size)) for size in (4096, 4097))
    assert "result" in at
    assert "4096" in over["error"]


def test_clients_of_the_control_socket(box, kept):
    clients = [kept(box.connect()) for _ in range(32)]
    assert all("result" in ask(sock, STATUS) for sock in reversed(clients))
    oldest, *others = [kept(box.connect()) for _ in range(33)]
    assert oldest.recv(1) == b""
    assert all("result" in ask(sock, STATUS) for sock in others)


def test_an_overrides_seconds(box, kept):
    year = 365 * 86_400
    at, over = (
        ask(kept(box.connect()), json.dumps({"command": "blackout", "seconds": n})) for n in (year, year + 1)
    )
    assert "result" in at
    assert names(over["error"], year)
    assert "result" in ask(kept(box.connect()), '{"command": "blackout", "release": true}')


def test_recorders_at_once(box, kept):
    *at, over = [ask(kept(box.connect()), '{"command": "record"}') for _ in range(5)]
    assert ["result" in answer for answer in at] == [True] * 4
    assert names(over["error"], 4)
