"""The history on the page."""

import asyncio
import json
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

from playwright.sync_api import expect

from bridge.daemon.history.action_log import ActionLog
from bridge.daemon.history.writer import History
from bridge.support.log import tell
from bridge.web.history import history_part
from tests.helpers.browser import PHONE, visit
from tests.helpers.page import TOKEN, fetch, post, run
from tests.helpers.shows import string

NAME = "<img src=x onerror=alert(1)>"
SHOW = string("ws2801", f'pixels = 1; name = "{NAME}"')


def test_it_names_who_has_acted_and_edited_and_keeps_names_as_text(new_page, box):
    run(box, SHOW, TOKEN)
    post(box, "/page/fixture", {"fixture": NAME, "keys": {"reverse": True}})
    visit(page := new_page(PHONE), box)
    page.click("#history-fold summary")
    expect(page.locator("#history")).to_contain_text(
        f'127.0.0.1: changed the fixture "{NAME}", with Reverse yes.'
    )
    post(box, "/api/dim", {"level": 0.2})
    page.click("#history-refresh")
    expect(page.locator("#history li").first).to_contain_text("By HTTP from 127.0.0.1: dim, level = 0.2.")
    expect(page.locator("#history img")).to_have_count(0)


def test_it_is_behind_the_read_rules_and_has_no_secret(box):
    run(box, SHOW, 'token = "open-sesame"')
    box.file.write_text(box.file.read_text().replace('"open-sesame"', "open-sesame"))
    assert box.cli("reload").returncode == 1
    status, *_, body = fetch(box, "/page/history")
    assert (status, "reload is refused" in str(body), "sesame" in str(body)) == (200, True, False)
    for headers in ({"Origin": "http://other.example"}, {"Host": "other.example"}):
        assert fetch(box, "/page/history", headers=headers)[0] == 403
    assert fetch(box, "/page/history?before=x")[0] == 400


def part(daemon, before):
    with ThreadPoolExecutor(1) as pool:  # Playwright has this thread's loop
        return pool.submit(asyncio.run, history_part(daemon, before)).result()


def test_earlier_parts_join_up_while_more_happens():
    daemon = SimpleNamespace(history=History(), engine=SimpleNamespace(action_log=ActionLog()))
    with daemon.history.kept():
        for number in range(250):
            tell(f"kind_{number % 5}", str(number))
        latest = part(daemon, None)
        tell("edit", "meanwhile")
        first = part(daemon, str(latest["earlier"]))
    assert [json.loads(event["text"]) for event in first["events"] + latest["events"]] == list(range(250))
    assert first["earlier"] == 0
