"""The light's controls, in a real Chromium at a phone's width."""

import json

import pytest
from playwright.sync_api import expect

from tests.helpers.browser import LAPTOP, PHONE, READ_CANVAS, Finger, visit
from tests.helpers.page import TOKEN, run
from tests.helpers.shows import lines, string
from tests.helpers.waiting import wait_for

NAME = "<img src=x onerror=alert(1)>"
RED, GREEN, DARK = b"\xff\0\0", b"\0\xff\0", bytes(3)
SCENES = lines(
    f'[scene.red]; colour = "#ff0000"; fade_seconds = 0; [scene."{NAME}"]; colour = "#00ff00"; fade_seconds = 0; '
    '[scene."a&b ?"]; effect = "rainbow"; [[trigger]]; name = "door"; scene = ["red", "release"]'
)
ALWAYS_RED = lines('[[schedule]]; from = "00:00"; until = "00:00"; play = "red"; fade_seconds = 0')
STRING = string("ws2801", "pixels = 1")
PLACES = "all => all.map(one => JSON.stringify(one.getBoundingClientRect()))"


@pytest.fixture
def page(new_page):
    return new_page(PHONE)


def open_page(page, box, show=SCENES + ALWAYS_RED + STRING, web=""):
    run(box, show, web)
    visit(page, box)


def test_a_finger_works_the_dimmer_and_the_schedule_plays_on(page, box):
    open_page(page, box)
    box.until(RED)
    finger = Finger(page, "#dimmer")
    finger.press(0.9)
    for share in (0.8, 0.7, 0.6, 0.5):
        finger.move(share)
    wait_for(lambda: box.showing() in (b"\x7f\0\0", b"\x80\0\0"))
    finger.move(0.01)
    box.until(DARK)
    finger.lift()
    page.locator("#dimmer").fill("20")
    box.until(b"\x33\0\0")
    expect(page.locator("#dimmer-value")).to_have_text("20%")
    assert [seen["layer"] for seen in box.status()["showing"]] == ["schedule"]
    for control in page.locator("#light button, #light input").all():
        expect(control).to_be_in_viewport(ratio=1)
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_a_mouse_and_the_keyboard_work_it_too(new_page, box):
    open_page(page := new_page(LAPTOP), box)
    page.locator("#dim").click(position={"x": 2, "y": 30})
    box.until(DARK)
    page.keyboard.press("PageUp"), page.keyboard.press("PageUp")
    box.until(b"\x33\0\0")
    page.drag_and_drop("#dim", "#showing")
    box.until(RED)


def test_a_scroll_that_begins_on_a_slider_changes_nothing(page, box):
    open_page(page, box)
    expect(page.locator("#hue")).to_have_value("0")  # the schedule's red
    finger = Finger(page, "#hue")
    finger.press(0.7)
    for down_px in range(-20, -120, -20):
        finger.move(0.71, down_px)
    finger.lift()
    page.wait_for_function("() => scrollY > 0")
    assert (page.locator("#hue").input_value(), box.status()["light"]["chosen"]) == ("0", False)


def test_it_follows_changes_from_elsewhere_but_nothing_moves_under_a_finger(page, box):
    open_page(page, box)
    controls = page.locator("#light button, #light input, nav button")
    before = controls.evaluate_all(PLACES)
    finger = Finger(page, "#dimmer")
    finger.press(0.9), finger.move(0.7), finger.move(0.5)
    wait_for(lambda: box.status()["light"]["dimmer"] == 0.5)
    box.ask("dim", level=0.2), box.ask("scene", colour="#0000ff")
    expect(page.locator("#hue")).to_have_value("240")
    expect(page.locator("#dimmer")).to_have_value("50")
    finger.lift()
    expect(page.locator("#dimmer")).to_have_value("20")
    box.ask("scene", kelvin=4000)
    expect(page.locator("#kelvin")).to_have_value("4000")
    box.ask("scene", name=NAME)
    expect(page.locator(".scene[aria-pressed=true]")).to_have_text(NAME)
    assert controls.evaluate_all(PLACES) == before
    box.ask("blackout")
    expect(page.get_by_role("switch")).not_to_be_checked()
    expect(page.locator("#alarm")).to_be_visible()
    assert controls.evaluate_all(PLACES) == before
    box.stop()
    expect(page.locator("#dimmer")).to_be_disabled()
    assert controls.evaluate_all(PLACES) == before


def test_scenes_a_white_a_colour_and_triggers_reach_the_wire(page, box):
    open_page(page, box, SCENES + string("ws2805", 'pixels = 1; order = "rgbwc"'))
    orders = []
    page.on(
        "request", lambda sent: sent.url.endswith("/api/scene") and orders.append(json.loads(sent.post_data))
    )
    page.get_by_role("button", name=NAME).tap()
    box.until(b"\0\xff\0\0\0", chip="ws2805")
    finger = Finger(page, "#kelvin")
    finger.press(0.03), finger.lift()  # on its handle, which does not move
    box.until(b"\0\0\0\xff\0", chip="ws2805")
    page.get_by_label("White").fill("6500")
    box.until(b"\0\0\0\0\xff", chip="ws2805")
    page.get_by_label("Colour").fill("240")
    box.until(b"\0\0\xff\0\0", chip="ws2805")
    page.get_by_role("button", name="door").tap()
    box.until(b"\xff\0\0\0\0", chip="ws2805")
    page.get_by_role("button", name="End the scene").tap()
    box.until(bytes(5), chip="ws2805")
    assert len(orders) >= 4 and all(order["until_next"] for order in orders)
    assert page.locator("main img").count() == 0


def test_the_switch_brings_back_what_was_on(page, box):
    open_page(page, box)
    switch = page.get_by_role("switch")

    def flip(is_on, look):
        expect(switch).to_be_checked(checked=not is_on)
        switch.tap()
        box.until(look)
        expect(switch).to_be_checked(checked=is_on)

    flip(False, DARK), flip(True, RED)
    expect(page.locator("#origin")).to_contain_text("By the schedule")
    page.get_by_role("button", name=NAME).tap()
    expect(page.locator("#headline")).to_have_text(NAME)
    flip(False, DARK), flip(True, GREEN)
    box.ask("blackout"), box.ask("dim", level=0)
    expect(page.locator("#dimmer")).to_have_value("0")
    flip(True, GREEN)
    page.get_by_role("button", name="Back to the schedule").tap()
    box.until(RED)
    flip(False, DARK)
    box.ask("trigger", name="door")  # a wall button still works
    box.until(RED)


def test_under_a_curfew_it_says_why_a_scene_is_not_seen_and_can_still_switch_off(page, box):
    open_page(page, box, SCENES + ALWAYS_RED + "over_console = true\n" + STRING)
    page.get_by_role("button", name=NAME).tap()
    expect(page.locator("#message")).to_contain_text("The schedule wins")
    page.get_by_role("switch").tap()
    box.until(DARK)


def test_with_nothing_to_show_the_switch_gives_a_white(page, box):
    open_page(page, box, string("ws2805", 'pixels = 1; order = "rgbwc"'))
    expect(page.locator("#no-scenes")).to_contain_text(
        f"pixelbridge set {box.file} scene.party.effect rainbow"
    )
    page.get_by_role("switch").tap()
    box.until(b"\0\0\0\xff\0", chip="ws2805")
    assert (
        box.cli("set", box.file, "scene.party.effect", "rainbow").returncode
        == box.cli("reload").returncode
        == 0
    )
    expect(page.locator(".scene")).to_have_text("party")


def test_a_swatch_moves_unless_the_device_asks_for_no_motion(page, box):
    open_page(page, box)
    expect(page.locator(".swatch").first).to_have_css("background-color", "rgb(255, 0, 0)")
    swatch, seen = page.locator("canvas.swatch"), set()
    wait_for(lambda: seen.add(tuple(swatch.evaluate(READ_CANVAS)[2])) or len(seen) > 3)
    page.emulate_media(reduced_motion="reduce")
    page.clock.install()
    stills = set()
    for _ in range(3):
        page.clock.run_for(300)
        page.evaluate("new Promise(requestAnimationFrame)")
        stills.add(tuple(swatch.evaluate(READ_CANVAS)[2]))
    assert len(stills) == 1 and len(set(stills.pop())) > 4


def test_the_token_is_asked_once_and_again_when_it_is_wrong(page, box):
    def unlock(token):
        page.fill("#token", token)
        page.get_by_role("button", name="Unlock").click()

    open_page(page, box, web=TOKEN)
    finger = Finger(page, "#dimmer")
    finger.press(0.9), finger.move(0.7), finger.move(0.5)
    expect(page.locator("#unlock")).to_be_visible()
    finger.lift()
    page.get_by_role("button", name="Cancel").click()
    expect(page.locator("#dimmer")).to_have_value("100")
    page.locator("#dimmer").fill("20")
    unlock("wrong")
    expect(page.get_by_text("That token is wrong.")).to_be_visible()
    expect(page.locator("#unlock")).to_contain_text("The token is this page's password.")
    unlock("s3cret ")
    box.until(b"\x33\0\0")
    page.evaluate("sessionStorage.clear()")
    visit(page, box)
    page.locator("#dimmer").fill("100")
    box.until(RED)
    page.get_by_role("button", name="Forget the token").click()
    page.locator("#dimmer").fill("20")
    expect(page.locator("#unlock")).to_be_visible()


def test_a_page_that_may_only_watch_gives_the_commands(page, box):
    """A box on loopback is never read-only, so the page is told that it is. test_view.py has the box's part."""

    def as_on_a_network(socket):
        def pass_on(news):
            is_text = isinstance(news, str)
            socket.send(news.replace('"read_only": false', '"read_only": true') if is_text else news)

        socket.connect_to_server().on_message(pass_on)

    page.route_web_socket("**/page/live", as_on_a_network)
    open_page(page, box)
    expect(
        page.locator("#read-only").get_by_text(f"pixelbridge set {box.file} web.token WORD")
    ).to_be_in_viewport()
    expect(page.locator("#dimmer")).to_be_disabled()
