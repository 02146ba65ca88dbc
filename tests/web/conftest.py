import threading
import time
from collections import Counter

import pytest
from playwright.sync_api import sync_playwright

from tests.helpers.browser import QUIET
from tests.helpers.needs import needs_program


@pytest.fixture(scope="module")
def browser():
    chromium = needs_program("chromium", "chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET.split())


@pytest.fixture
def new_page(browser, box):
    """Opens a browser of its own. No script in it may fail, or ask anybody but the box."""
    pages, errors, urls = [], [], []

    def open_one(options):
        pages.append(page := browser.new_page(**options))
        page.on("pageerror", lambda error: errors.append(error))
        page.on("request", lambda sent: urls.append(sent.url))
        return page

    yield open_one
    for page in pages:
        page.close()
    assert errors == []
    assert all(url.startswith(f"http://127.0.0.1:{box.web_port}/") for url in urls)


@pytest.fixture
def use(monkeypatch):
    """Lets the calling thread use so many seconds of the processor."""
    used_s = Counter()
    monkeypatch.setattr(time, "thread_time", lambda: used_s[threading.get_ident()])
    monkeypatch.setattr(time, "process_time", used_s.total)
    return lambda seconds: used_s.update({threading.get_ident(): seconds})
