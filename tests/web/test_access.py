import pytest

from bridge.show.rules.schema import WebKeys
from bridge.web.access import refusal_to_act, refusal_to_read

BOX, OPEN, TOKEN = "192.0.2.1", {"bind": "0.0.0.0"}, {"Authorization": "Bearer s3cret"}


@pytest.mark.parametrize(
    ("settings", "headers", "allowed"),
    [
        ({}, {"Host": "127.0.0.1:8080", "Origin": "http://127.0.0.1:8080"}, "act"),
        ({}, {"Host": "localhost:9000"}, "act"),
        ({"bind": "::1"}, {"Host": "[::1]:8080"}, "act"),
        ({}, {"Host": "127.0.0.1:8080", "Origin": "http://127.0.0.1:3000"}, None),
        ({}, {"Host": "127.0.0.1:8080", "Origin": "null"}, None),
        ({}, {"Host": "evil.example:8080", "Origin": "http://evil.example:8080"}, None),
        ({}, {"Host": "127.0.0.1.evil.example"}, None),
        ({}, {"Host": "["}, None),
        ({}, {}, None),
        ({"token": "s3cret"}, {"Host": "localhost"}, "read"),
        (OPEN, {"Host": BOX}, "read"),
        (OPEN, {"Host": "localhost"} | TOKEN, "read"),
        (OPEN | {"token": "s3cret"}, {"Host": BOX}, "read"),
        (OPEN | {"token": "s3cret"}, {"Host": BOX, "Authorization": "Bearer s3cre\udcff"}, "read"),
        (OPEN | {"token": "s3cret"}, {"Host": BOX} | TOKEN, "act"),
        (OPEN | {"token": "s3cret"}, {"Host": "Stage.local:8080"} | TOKEN, "act"),
        (OPEN | {"token": "s3cret"}, {"Host": "stage.evil.example"} | TOKEN, "read"),
    ],
)
def test_who_may_do_what(settings, headers, allowed, monkeypatch):
    monkeypatch.setattr("socket.gethostname", lambda: "stage")
    request = (WebKeys(**settings), headers, BOX)
    assert (None if refusal_to_read(*request) else "read" if refusal_to_act(*request) else "act") == allowed
