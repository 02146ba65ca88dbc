"""The routes of the page's set-up, as its scripts use them."""

import contextlib
import http.client
import json
import tomllib
from urllib.parse import urlencode

from tests.helpers.page import ALLOWED, connect, fetch, post
from tests.helpers.waiting import TIMEOUT_S

BEARER = {"Authorization": "Bearer s3cret"}


def listing(box):
    status, text = fetch(box, "/page/setup/tables", None, ALLOWED)
    assert status == 200, text
    return json.loads(text)


def edit(box, kind, do, row="", place=0, version=None, **keys):
    order = {"kind": kind, "do": do, "name": row, "place": place, "keys": keys}
    return post(box, "/page/setup/edit", order | {"version": version or box.status()["show_version"]})


def undo(box, step=None):
    return post(box, "/page/setup/undo", {"id": step or listing(box)["undo"]["id"]})


def upload(box, kind, name, data, headers=BEARER, **query):
    route = f"/page/setup/upload?{urlencode({'kind': kind, 'name': name, **query})}"
    status, text = fetch(box, route, data, headers)
    return status, json.loads(text)["result" if status == 200 else "error"]


def begin_upload(box, name, size):
    """A connection on which a recording's bytes are due."""
    connection = connect(box)
    head = f"POST /page/setup/upload?kind=recording&name={name} HTTP/1.1\r\nHost: localhost\r\n"
    connection.sendall(f"{head}Authorization: Bearer s3cret\r\nContent-Length: {size}\r\n\r\n".encode())
    return connection


def download(box, route, headers=None):
    with contextlib.closing(http.client.HTTPConnection("127.0.0.1", box.web_port, timeout=TIMEOUT_S)) as link:
        link.request("GET", f"/page/setup/{route}", headers=headers or {})
        response = link.getresponse()
        return response.status, response.read()


def saved(box):
    return tomllib.loads(box.file.read_text())


def hidden_files(box):
    return sorted(path.name for path in box.dir.glob(".*"))
