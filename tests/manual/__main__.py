"""Makes the manual's screenshots, its picture of the effects and its sample output: `python -m tests.manual`.

It needs root, Chromium and sshd. Real daemons run in network namespaces, on emulated SPI buses.
"""

from playwright.sync_api import sync_playwright

from tests.helpers.browser import QUIET
from tests.helpers.site import script
from tests.manual import effects, screenshots
from tests.manual.pages import write_output
from tests.manual.venue import Venue


def main():
    with Venue() as venue, sync_playwright() as playwright:
        with venue.stage():
            write_output("site status", venue.output(venue.laptop, "site", "status", "site.toml"))
        # The browser runs on the venue's laptop, from which nothing can leave this machine.
        script(
            chromium := venue.dir / "chromium", f'exec {" ".join(venue.laptop.namespace.enter)} chromium "$@"'
        )
        browser = playwright.chromium.launch(executable_path=chromium, args=QUIET.split())
        with venue.foyer() as box:
            write_output("status", venue.output(box, "status"))
            venue.output(box, "dim", "80%")
            screenshots.laptop(browser, box)
        screenshots.phone(browser, box)
        screenshots.set_up(browser, box)
        effects.draw(browser)


main()
