"""The page in a real Chromium."""

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.needs import needs_program
from tests.support.shows import string
from tests.support.waiting import PATIENCE_S, wait_for

NAME = "<img src=x onerror=alert(1)>"
SHOW = string("ws2805", f'pixels = 2; mode = "ww"; order = "cwgrb"; name = "{NAME}"') + string(
    "ws2801", 'pixels = 6; zigzag = 3; reverse = true; skip = 1; universe = 2; name = "Wall"', bus=1
)
QUIET = (
    "--disable-gpu --disable-quic --disable-background-networking --disable-component-update --disable-sync"
)
READ_CANVAS = "c => [c.width, c.height, [...c.getContext('2d').getImageData(0, 0, c.width, c.height).data]]"

expect.set_options(timeout=PATIENCE_S * 1000)


@pytest.fixture(scope="module")
def browser():
    chromium = needs_program("chromium", "chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET.split())


@pytest.fixture(params=[(390, 844), (1280, 800)], ids=["phone", "laptop"])
def page(browser, request, box):
    page = browser.new_page(viewport=dict(zip(("width", "height"), request.param, strict=True)))
    errors, urls = [], []
    page.on("pageerror", lambda error: errors.append(error))
    page.on("request", lambda sent: urls.append(sent.url))
    yield page
    page.close()
    assert errors == []
    assert all(url.startswith(f"http://127.0.0.1:{box.web_port}/") for url in urls)


def open_page(page, box, web=""):
    box.run(f"{SHOW}[web]\nport = {box.web_port}\n{web}\n")
    page.goto(f"http://127.0.0.1:{box.web_port}/")
    expect(page.locator("#link")).to_contain_text("Live")


def picture(page, n):
    width, height, data = page.locator(".leds").nth(n).evaluate(READ_CANVAS)
    return width, height, [tuple(data[at : at + 3]) for at in range(0, len(data), 4)]


def test_it_shows_the_rig_and_keeps_names_as_text(page, box):
    open_page(page, box)
    expect(page.locator("#problems")).to_contain_text("Nothing has arrived for universes 1-2")

    def feed():
        box.sacn(1, bytes([255, 0, 0, 255]), name=b"<b>Main</b>" + b"W" * 50, priority=150)
        box.sacn(1, bytes(4), name=b"Backup", source=2)
        box.sacn(2, bytes([0, 0, 0] * 3 + [255, 0, 0] + [0, 0, 0] * 2))
        return page.locator(".source").count() == 3 and picture(page, 1)[2][3][0] == 255

    wait_for(feed)
    rows = [row.split("\n") for row in page.locator(".source").all_inner_texts()]
    assert [(row[0][:11], row[1]) for row in rows[:2]] == [("<b>Main</b>", "wins"), ("Backup", "standby")]
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    warm, cold = picture(page, 0)[2]
    assert warm[0] > warm[1] > warm[2] + 50
    assert min(cold) > 245
    width, height, wall = picture(page, 1)
    assert (width, height, [red > 100 for red, _, _ in wall]) == (
        3,
        2,
        [False, False, False, True, False, False],
    )
    expect(page.locator("h3").first).to_have_text(NAME)
    expect(page.locator("#patch")).to_contain_text("Wall 1\u201318")
    assert page.locator("main img, bdi b").count() == 0


def test_blackout_identify_and_test_reach_the_wire(page, box):
    open_page(page, box)
    lit = bytes(3) + b"\x09" * 18
    box.until(lit, lambda: box.artnet(1, b"\x09" * 18), bus=1)
    page.click("#blackout")
    box.until(bytes(21), bus=1)
    page.get_by_role("button", name="End blackout").click()
    box.until(lit, bus=1)
    page.click("[data-target=Wall]")
    box.until(bytes(3) + b"\x60" * 18, bus=1)
    page.get_by_role("button", name="End identify").click()
    page.click("#test")
    page.get_by_role("button", name="Colour order").click()
    expect(page.locator("#message")).to_contain_text("wire order")
    box.until(bytes(3) + b"\x60\0\0" * 6, bus=1)


def test_it_asks_for_the_token(page, box):
    open_page(page, box, 'token = "s3cret"')
    page.click("#blackout")
    for token in ("wrong", "s3cret"):
        page.fill("#token", token)
        page.get_by_role("button", name="Unlock").click()
    expect(page.locator("#blackout")).to_have_text("End blackout")


def test_it_reconnects_by_itself_to_a_new_show(page, box):
    open_page(page, box)
    box.stop()
    expect(page.locator("#link")).to_contain_text("No link")
    expect(page.locator("#blackout")).to_be_disabled()
    box.run(string("ws2801", 'pixels = 1; name = "New"') + f"[web]\nport = {box.web_port}\n")
    expect(page.locator("h3")).to_have_text(["New"])
    expect(page.locator("#blackout")).to_be_enabled()
