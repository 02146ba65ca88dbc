"""The page in a real Chromium. Its fixtures are in tests/web/conftest.py."""

from playwright.sync_api import expect

from tests.helpers.waiting import TIMEOUT_S

PHONE = {"viewport": {"width": 390, "height": 844}, "has_touch": True}
LAPTOP = {"viewport": {"width": 1280, "height": 800}}
QUIET = (
    "--disable-gpu --disable-quic --disable-background-networking --disable-component-update --disable-sync"
)
READ_CANVAS = "c => [c.width, c.height, [...c.getContext('2d').getImageData(0, 0, c.width, c.height).data]]"

expect.set_options(timeout=TIMEOUT_S * 1000)


def visit(page, box):
    page.goto(f"http://127.0.0.1:{box.web_port}/")
    expect(page.locator("#link")).to_contain_text("Live")


class Finger:
    """Real touches, which Playwright has only for a tap. A place is a share of the slider's width."""

    def __init__(self, page, slider):
        self._session, self._area = page.context.new_cdp_session(page), page.locator(slider).bounding_box()

    def press(self, share):
        self._touch("touchStart", share)

    def move(self, share, down_px=0):
        self._touch("touchMove", share, down_px)

    def lift(self):
        self._session.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})

    def _touch(self, kind, share, down_px=0):
        area = self._area
        point = {"x": area["x"] + share * area["width"], "y": area["y"] + area["height"] / 2 + down_px}
        self._session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [point]})
