"""A box's page, as a program reaches it."""

import contextlib
import http.client
import json
import socket

from tests.helpers.shows import ONE_PIXEL
from tests.helpers.waiting import TIMEOUT_S
from tests.helpers.websocket import WebSocket

JSON = {"Content-Type": "application/json"}
TOKEN = 'token = "s3cret"'
ALLOWED = JSON | {"Authorization": "Bearer s3cret"}


def run(box, show=ONE_PIXEL, web="", *options):
    box.run(f"{show}[web]\nport = {box.web_port}\n{web}\n", *options)


def fetch(box, path, body=None, headers=None):
    with contextlib.closing(
        http.client.HTTPConnection("127.0.0.1", box.web_port, timeout=TIMEOUT_S)
    ) as connection:
        connection.request("GET" if body is None else "POST", path, body, headers or {})
        response = connection.getresponse()
        return response.status, response.read().decode()


def post(box, path, keys, headers=ALLOWED):
    """The status, and the words of the result or the error."""
    status, text = fetch(box, path, json.dumps(keys), headers)
    return status, json.loads(text)["result" if status == 200 else "error"]


def connect(box):
    return socket.create_connection(("127.0.0.1", box.web_port), TIMEOUT_S)


def viewer(box, headers=""):
    return WebSocket(connect(box), "/page/live", headers)
