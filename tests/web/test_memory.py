"""pydantic would keep up to 16,384 of the texts that it has read from JSON, and hand each out again."""

from bridge.control.socket import requests
from bridge.web import changes


def test_the_name_in_a_request_is_not_kept():
    line = b'{"command": "identify", "target": "Truss"}'
    assert requests.parse(line).target is not requests.parse(line).target


def test_the_name_in_an_edit_is_not_kept():
    body = b'{"fixture": "Truss", "keys": {"pixels": 1}}'
    assert changes._parse(body)[0] is not changes._parse(body)[0]
