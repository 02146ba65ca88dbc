"""The actions over HTTP."""

import asyncio
import json
import threading
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

from bridge.daemon.history.action_log import ActionLog
from bridge.web.api import Api
from tests.helpers.page import ALLOWED, JSON, TOKEN, fetch, post, run
from tests.helpers.shows import ONE_PIXEL, lines

SHOW = ONE_PIXEL + lines(
    '[scene.blue]; colour = "#0000ff"; fade_seconds = 0; [[trigger]]; name = "go"; scene = "blue"'
)
FORMS = ["application/x-www-form-urlencoded", "multipart/form-data; boundary=x", "text/plain"]


def test_each_action_reaches_the_wire(box):
    run(box, SHOW, TOKEN)
    for action, keys, look in [
        ("scene", {"colour": "#ff0000"}, b"\xff\0\0"),
        ("dim", {"level": 0.2}, b"\x33\0\0"),
        ("trigger", {"name": "go"}, b"\0\0\x33"),
        ("test", {"pattern": "order"}, b"\x60\0\0"),
        ("identify", {}, b"\x60\x60\x60"),
        ("blackout", {}, bytes(3)),
    ]:
        assert post(box, f"/api/{action}", keys)[0] == 200
        box.until(look)
    status, words = post(box, "/api/release", {})
    assert (status, words.startswith("Ended: blackout")) == (200, True)
    box.until(b"\x33\0\0", lambda: box.sacn(1, b"\xff\0\0"))


def test_each_refusal_is_json_says_why_and_changes_nothing(box):
    run(box, SHOW, TOKEN)
    before = box.status()["light"]
    for path, body, headers, status, words in [
        ("blackout", "{}", JSON, 401, "Bearer TOKEN"),
        ("blackout", "", {"Authorization": "Bearer wrong"}, 401, "token"),
        ("blackout", "{}", ALLOWED | {"Origin": "http://evil.example"}, 403, "other sites"),
        ("blackout", "{}", JSON | {"Host": "evil.example"}, 403, "web.bind"),
        ("blackout", "{}", ALLOWED | {"Content-Type": "text/plain"}, 415, "application/json"),
        ("blackout", "{}" + " " * 2000, ALLOWED, 413, "1024"),
        ("blackout", "{", ALLOWED, 400, "JSON"),
        ("blackout", "[]", ALLOWED, 400, "object"),
        ("blackout", '{"targte": "A"}', ALLOWED, 400, "targte"),
        ("blackout", None, ALLOWED, 405, "POST"),
        ("dim", "", ALLOWED, 400, "level"),
        ("dim", '{"level": 20}', ALLOWED, 400, "less than or equal to 1"),
        ("scene", '{"name": "bleu"}', ALLOWED, 422, 'Did you mean "blue"?'),
        ("reload", "{}", ALLOWED, 404, "openapi.json"),
    ]:
        answer = fetch(box, f"/api/{path}", body, headers)
        assert (answer[0], words in json.loads(answer[1])["error"]) == (status, True), answer
    assert box.status()["light"] == before
    assert post(box, "/api/blackout", {}, ALLOWED | {"Host": "box.fritz.box"})[0] == 200


def test_an_empty_body_will_do_but_not_that_of_a_form(box):
    run(box, SHOW)
    assert [fetch(box, "/api/blackout", "", {"Content-Type": form})[0] for form in FORMS] == [415] * 3
    assert fetch(box, "/api/blackout", "", {"Origin": "null"})[0] == 403
    assert not box.status()["light"]["blackout"]
    for action, is_dark in (("blackout", True), ("release", False)):
        assert fetch(box, f"/api/{action}", "")[0] == 200
        assert box.status()["light"]["blackout"] is is_dark


def test_with_the_token_an_empty_body_may_have_any_type(box):
    run(box, SHOW, TOKEN)
    assert fetch(box, "/api/release", "", ALLOWED | {"Content-Type": FORMS[0]})[0] == 200  # curl -d ""


def test_faders_that_stream_stop_no_frame_and_fill_no_log(box):
    run(box, SHOW)
    is_over, statuses, log = threading.Event(), [], box.log()

    def stream():
        while not is_over.is_set():
            statuses.append(post(box, "/api/dim", {"level": 1})[0])

    with ThreadPoolExecutor(8) as pool:
        faders = [pool.submit(stream) for _ in range(8)]
        try:
            level = 0
            while level < 30 or (len(statuses) < 200 and level < 255):
                frame = bytes([level := level + 1] * 3)
                box.sacn(1, frame)
                box.until(frame)
        finally:
            is_over.set()
    assert ([fader.result() for fader in faders], set(statuses)) == ([None] * 8, {200})
    assert len(box.log().removeprefix(log).splitlines()) < 5


def test_of_the_levels_that_wait_only_the_newest_is_set():
    levels = []
    api = Api(
        SimpleNamespace(
            action_log=ActionLog(),
            show=SimpleNamespace(has_plain_channels=False),
            layers=SimpleNamespace(dimmer=SimpleNamespace(set=lambda *a: levels.append(a[0]))),
        )
    )

    async def stream():
        await api.do("dim", b'{"level": 1}', "HTTP")
        async with api._throttle.turn():
            waiting = [asyncio.create_task(api.do("dim", b'{"level": 0.%d}' % n, "HTTP")) for n in range(10)]
            await asyncio.sleep(0)
        return await asyncio.gather(*waiting)

    assert set(asyncio.run(stream())) == {"The dimmer is at 90%."}
    assert levels == [1, 0.9]
