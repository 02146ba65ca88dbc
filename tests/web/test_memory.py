"""pydantic would keep up to 16,384 of the texts that it has read from JSON, and hand each out again."""

from bridge.control.actions import action_of
from bridge.web import fixture_edit


def test_the_name_in_a_request_is_not_kept():
    body = b'{"target": "Truss"}'
    assert action_of("identify", body).target is not action_of("identify", body).target


def test_the_name_in_an_edit_is_not_kept():
    body = b'{"fixture": "Truss", "keys": {"pixels": 1}}'
    assert fixture_edit._parse(body)[0] is not fixture_edit._parse(body)[0]
