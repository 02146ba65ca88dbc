"""Ordinary DMX lamps on the page, in a real Chromium."""

from playwright.sync_api import expect

from tests.helpers.browser import LAPTOP, READ_CANVAS, visit
from tests.helpers.page import run
from tests.helpers.shows import fixture, string
from tests.helpers.waiting import wait_for


def test_channels_are_grey_dots_and_only_lamps_can_be_identified(new_page, box):
    page = new_page(LAPTOP)
    run(box, string("dmx", "pixels = 2", 'device = "virtual"') + fixture('pixels = 3; mode = "rgb"'), "")
    visit(page, box)
    plain, lamp = page.locator(".fixture").first, page.locator(".fixture").last
    expect(plain).to_contain_text("2 ch")
    expect(page.locator("body")).to_contain_text("5 ch of dmx")
    expect(lamp.locator("[data-kind=identify]")).to_have_count(1)
    expect(plain.locator("[data-kind=identify]")).to_have_count(0)
    plain.scroll_into_view_if_needed()

    def is_drawn():
        box.sacn(1, bytes([0, 255]))
        return plain.locator(".leds").evaluate(READ_CANVAS)[2] == [26, 26, 26, 255, 255, 255, 255, 255]

    wait_for(is_drawn)
