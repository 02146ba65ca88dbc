"""The page in a real Chromium: all that lies below the light's controls."""

import contextlib
import tomllib

import pytest
from playwright.sync_api import expect

from bridge import __version__
from tests.helpers.browser import LAPTOP, PHONE, READ_CANVAS, visit
from tests.helpers.page import run, viewer
from tests.helpers.shows import fixture, output, string
from tests.helpers.waiting import wait_for

NAME = "<img src=x onerror=alert(1)>"
SHOW = string("ws2805", f'pixels = 2; mode = "ww"; order = "cwgrb"; name = "{NAME}"') + string(
    "ws2801", 'pixels = 6; zigzag = 3; reverse = true; skip = 1; universe = 2; name = "Wall"', bus=1
)


@pytest.fixture(params=[PHONE, LAPTOP], ids=["phone", "laptop"])
def page(new_page, request):
    return new_page(request.param)


def open_page(page, box, web="", show=SHOW, *options):
    run(box, show, web, *options)
    visit(page, box)


def picture(page, n):
    width, height, data = page.locator(".leds").nth(n).evaluate(READ_CANVAS)
    return width, height, [tuple(data[at : at + 3]) for at in range(0, len(data), 4)]


def test_it_shows_the_rig_and_keeps_names_as_text(page, box):
    open_page(page, box)
    expect(page.locator("#problems")).to_contain_text("Nothing has arrived for universes 1-2")
    expect(page.locator("#version")).to_have_text(f"pixelbridge {__version__}")

    def feed():
        box.sacn(1, bytes([255, 0, 0, 255]), name=b"<b>Main</b>" + b"W" * 50, priority=150)
        box.sacn(1, bytes(4), name=b"Backup", source=2)
        box.sacn(2, bytes([0, 0, 0] * 3 + [255, 0, 0] + [0, 0, 0] * 2))
        return page.locator(".source").count() == 3 and picture(page, 1)[2][3][0] == 255

    page.locator(".fixture").last.scroll_into_view_if_needed()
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
    expect(page.locator(".fixture h3").first).to_have_text(NAME)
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


def test_it_reconnects_by_itself_to_a_new_show(page, box):
    open_page(page, box)
    box.stop()
    expect(page.locator("#link")).to_contain_text("No link")
    expect(page.get_by_text("pixelbridge status")).to_be_visible()
    expect(page.locator("#blackout")).to_be_disabled()
    run(box, string("ws2801", 'pixels = 1; name = "New"'))
    expect(page.locator("main h3")).to_have_text(["New"])
    expect(page.locator("#blackout")).to_be_enabled()


def test_one_page_too_many_says_so_and_connects_once_another_is_closed(page, box):
    run(box, SHOW)
    with contextlib.ExitStack() as stack:
        others = [viewer(box) for _ in range(16)]
        for other in others:
            stack.callback(other.close)

        def says(words):
            for other in others:
                other.send("only=0")  # a page that stops asking loses its place
            return words in page.locator("body").inner_text()

        page.goto(f"http://127.0.0.1:{box.web_port}/")
        wait_for(lambda: says("Too many pages are open: the box serves 16. Close one"))
        expect(page.locator("#blackout")).to_be_disabled()
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
        others.pop().close()
        wait_for(lambda: says("Live"))
        expect(page.locator("#blackout")).to_be_enabled()


def test_an_edit_reaches_the_file_and_the_wire_and_says_what_moved(page, box):
    show = string("ws2801", 'pixels = 1; name = "A"') + fixture('pixels = 1; name = "B"')
    open_page(page, box, 'token = "s3cret"', show)
    box.until(b"abcdef", lambda: box.sacn(1, b"abcdefghi"))
    page.get_by_role("button", name="Edit").first.click()
    page.fill("#token", "s3cret")
    page.get_by_role("button", name="Unlock").click()
    page.get_by_label("Pixels", exact=True).fill("2")
    page.get_by_label("Order").fill("rgx")
    page.get_by_label("Reverse").select_option("yes")
    page.click("#save")
    expect(page.locator("#refusal")).to_contain_text("rgx")
    page.get_by_label("Order").fill("bgr")
    page.click("#save")
    expect(page.locator("#message")).to_contain_text("1 fixture now starts at other addresses: B")
    box.until(b"fedcbaghi", lambda: box.sacn(1, b"abcdefghi"))
    expect(page.locator(".fixture").last).to_contain_text("1/7")
    assert tomllib.loads(box.file.read_text())["fixture"] == [
        {"output": "o0", "name": "A", "pixels": 2, "order": "bgr", "reverse": True},
        {"output": "o0", "name": "B", "pixels": 1},
    ]


def test_buttons_stand_where_the_commands_would(page, box):
    open_page(page, box)
    expect(page.get_by_role("button", name="Edit")).to_have_count(0)
    box.cli("blackout", "Wall")
    box.file.write_text(box.file.read_text().replace("pixels = 6", "pixels = 9"))
    problems = page.locator("#problems")
    expect(problems).to_contain_text("edited but not reloaded")
    expect(problems).to_contain_text('The blackout is active on "Wall".')
    expect(problems).not_to_contain_text("pixelbridge")
    expect(page.locator("#blackout")).to_have_text("Blackout")
    problems.get_by_role("button", name="Reload").click()
    expect(page.locator(".fixture").last).to_contain_text("3 \u00d7 3")
    problems.get_by_role("button", name="End").click()
    expect(problems).not_to_contain_text("blackout")


def test_a_large_show_is_folded_searched_and_tested_by_output(page, box):
    show = "".join(
        output("ws2801", 'node = "a"' + '; device = "virtual"' * (n != 1), bus=n)
        + fixture(f'name = "Tube {n}"; count = {60 if n == 0 else 6}; pixels = 2', bus=n)
        for n in range(40)
    )
    show += string("ws2801", 'pixels = 1; name = "Far"', 'node = "b"', bus=40)
    open_page(page, box, "", show, "--node=a")
    expect(page.locator("#outputs > li")).to_have_count(40)
    assert page.locator("canvas").count() == 0
    assert page.evaluate("document.documentElement.scrollHeight") < 4000
    page.locator(".fold").first.click()
    expect(page.locator(".fixture")).to_have_count(50)
    page.get_by_role("button", name="10 to go").click()
    expect(page.locator(".fixture")).to_have_count(60)
    page.fill("#search", "tube 1 6")
    expect(page.locator("main h3")).to_have_text(["Tube 1 6"])
    page.click("[data-kind=test][data-target=o1]")
    page.get_by_role("button", name="Pixel count").click()
    box.until(bytes([0, 24, 0, 96, 96, 96]) * 6, bus=1)
    page.locator(".fixture").scroll_into_view_if_needed()
    wait_for(lambda: [red > 100 for red, _, _ in picture(page, 0)[2]] == [False, True])
    page.fill("#search", "far")
    expect(page.locator("#found")).to_have_text("Nothing found on this box. Look on b.")


def test_it_draws_a_map_with_its_gaps_and_names_a_mirror(page, box):
    (box.dir / "map.json").write_text('{"width": 2, "height": 2, "map": [2, -1, 0, 1]}')
    show = string("ws2801", 'name = "Star"; map = "map.json"') + fixture('name = "Twin"; mirror = "Star"')
    open_page(page, box, "", show)

    def is_drawn():
        box.sacn(1, bytes([255, 0, 0] + [0] * 9))
        return [red for red, _, _ in picture(page, 0)[2]] == [255, 0, 26, 26]  # lit, a gap, and two unlit

    page.locator(".fixture").first.scroll_into_view_if_needed()
    wait_for(is_drawn)
    expect(page.locator(".fixture").last).to_contain_text("mirrors Star")


def test_it_draws_a_fine_grid_in_larger_steps(page, box):
    (box.dir / "a.xmodel").write_text('<custommodel CustomModelCompressed="1,639,639;2,0,0"/>')
    open_page(page, box, "", string("ws2801", 'map = "a.xmodel"; gaps = false'))

    def is_drawn():
        box.sacn(1, bytes([255, 0, 0, 0, 0, 0]))
        return [red for red, _, _ in picture(page, 0)[2]] == [26, *[0] * (64 * 64 - 2), 255]

    page.locator(".fixture").first.scroll_into_view_if_needed()
    wait_for(is_drawn)
    expect(page.locator(".fixture")).to_contain_text("map 640 \u00d7 640")


def test_a_narrow_phone_cuts_nothing_off_beside_the_alarm(new_page, box):
    open_page(page := new_page({"viewport": {"width": 320, "height": 700}}), box)
    expect(page.locator("#alarm")).to_be_visible()
    expect(page.locator("#uptime")).to_have_text("Running for 0 min")
    fits = """(e, text) => {
        e.textContent = text;
        return e.scrollWidth <= e.clientWidth && e.scrollHeight <= e.clientHeight + 1;
    }"""
    for part, longest in (("#link", "Live · read-only"), ("#uptime", "Running for 23 h 59 min")):
        assert page.locator(part).evaluate(fits, longest)
