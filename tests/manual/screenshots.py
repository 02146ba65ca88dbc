"""The page of the foyer's box."""

from playwright.sync_api import expect

from tests.helpers.browser import PHONE
from tests.manual.pages import write_picture

_DRAWING_MS = 2500  # for the pixels and the swatches to arrive, and for a fade to end


def laptop(browser, box):
    page = _open(browser, box, viewport={"width": 1360, "height": 1000}, color_scheme="dark")
    _save(page, "page.png")


def phone(browser, box):
    page = _open(browser, box, **PHONE, color_scheme="dark")
    _press(page, "evening")
    _save(page, "page-phone.png")


def set_up(browser, box):
    page = _open(browser, box, viewport={"width": 1100, "height": 900}, color_scheme="light")
    page.get_by_role("link", name="Set up").first.click()
    _save(page, "web-setup.png")


def _open(browser, box, **device):
    page = browser.new_page(**device)
    page.goto(f"http://{box.address}:8080/")
    expect(page.locator("#link")).to_contain_text("Live")
    page.get_by_role("link", name="Set up").first.click()
    page.fill("#token", "s3cret")
    _press(page, "Unlock")
    page.get_by_role("link", name="Done").click()
    return page


def _press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def _save(page, name):
    page.mouse.move(0, 0)
    page.wait_for_timeout(_DRAWING_MS)
    write_picture(name, page.screenshot())
    page.close()
