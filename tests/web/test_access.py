import contextlib

import pytest

from bridge.show.rules.schema import WebKeys
from bridge.web.access import Refusal, check_acting, check_reading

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
        (OPEN | {"token": "s3cret"}, {"Host": "box.fritz.box:8080"} | TOKEN, "act"),
        (OPEN | {"token": "s3cret"}, {"Host": "box.lan", "Origin": "http://box.lan"} | TOKEN, "act"),
        (OPEN | {"token": "s3cret"}, {"Host": "box.lan", "Origin": "http://evil.example"} | TOKEN, None),
        (OPEN | {"token": "s3cret"}, {"Host": "box.lan", "Authorization": "bearer s3cret"}, "act"),
        (OPEN | {"token": "s3cret"}, {"Host": "box.lan"}, "read"),
        (OPEN, {"Host": "box.lan", "Origin": "http://box.lan"}, "read"),
        ({"token": "s3cret"}, {"Host": "box.home.arpa"} | TOKEN, "act"),
        ({"token": "s3cret"}, {"Host": "evil.example"}, None),
        ({}, {"Host": "evil.example", "Authorization": "Bearer "}, None),
        ({}, {"Host": "Stage.local"}, "act"),
    ],
)
def test_who_may_do_what(settings, headers, allowed, monkeypatch):
    monkeypatch.setattr("socket.gethostname", lambda: "stage")
    passed = None
    with contextlib.suppress(Refusal):
        for right, check in (("read", check_reading), ("act", check_acting)):
            check(WebKeys(**settings), headers)
            passed = right
    assert passed == allowed


def test_a_box_that_cannot_act_names_the_command():
    with pytest.raises(Refusal, match=r"pixelbridge set SHOW web\.token"):
        check_acting(WebKeys(**OPEN), {"Host": BOX})
