"""A whole real show: 24 strings of 470 WS2805 on DPI, with colour work and a power limit, at 40 fps."""

import contextlib
import random
import subprocess
import sys
import time
from functools import partial

from tests.bench.parts import LOADS, in_turn
from tests.bench.stage import cpu_s, measure, memory_mb, standby, start_ola
from tests.helpers import dpi, packets
from tests.helpers.box import Box
from tests.helpers.sequences import fseq
from tests.helpers.shows import entry, lane
from tests.helpers.waiting import wait_for

FPS, FRAMES, PIXELS = 40, 120, 470
UNIVERSES = range(1, 121)
SHOW = "".join(
    lane(
        "ws2805",
        gpio,
        f'pixels = {PIXELS}; mode = "rgb+cct"; universe = {5 * n + 1}',
        "gamma = 2.2; max_amps = 30",
    )
    for n, gpio in enumerate(range(4, 28))
)
LEVELS = range(130, 130 + FRAMES)  # which all differ after the curve

# With all outputs unfolded, in a window that shows them all.
BROWSER = """
import shutil, sys
from playwright.sync_api import sync_playwright
with sync_playwright() as playwright:
    page = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=["--disable-gpu"]).new_page()
    page.set_viewport_size({"width": 1280, "height": 4000})
    page.goto("http://127.0.0.1:8080/")
    page.wait_for_selector("body.online")
    page.evaluate("document.querySelectorAll('#outputs .fold').forEach(fold => fold.click())")
    page.locator("#outputs canvas.leds").nth(23).wait_for()
    page.wait_for_timeout(1000)
    print("open", flush=True)
    sys.stdin.read()
"""


def _from_consoles(box, namespace, has_page=False):
    box.run(SHOW + "[web]\n" * has_page)
    halves = []
    for number, level in enumerate([*[99] * FPS, *LEVELS]):
        halves += [[packets.sacn_data(u, bytes([level]) * 510, number) for u in UNIVERSES]]
        halves += [standby(UNIVERSES, number)]
    with _browser(box, namespace) if has_page else contextlib.nullcontext():
        began = time.monotonic()
        for n, half in enumerate(halves):
            time.sleep(max(0, began + n / 2 / FPS - time.monotonic()))
            if n == 2 * FPS:
                start = cpu_s(box), time.monotonic()
            for packet in half:
                box.send("sacn", packet)
        time.sleep(1 / FPS)
        return _figures(box, *start)


@contextlib.contextmanager
def _browser(box, namespace):
    box.logs("The page is at")
    command = [*namespace.enter, sys.executable, "-c", BROWSER]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        assert process.stdout.readline(), "the page has not opened"
        yield


def _from_a_recording(box, namespace):
    """All but the first and the last string have noise, so that zstd has work to do."""
    ends = [bytes([level]) * 5 * PIXELS for level in LEVELS]
    frames = [end + bytes(random.choices(range(0, 256, 16), k=22 * 5 * PIXELS)) + end for end in ends]
    (box.dir / "wall.fseq").write_bytes(fseq(frames, 1, frames_per_block=FPS))
    box.run(SHOW + entry("00:00", "00:00", "wall.fseq", "fade_seconds = 0"))
    wait_for(lambda: box.status()["outputs"][0]["frames"] > FPS, box.log)
    start = cpu_s(box), time.monotonic()
    time.sleep((FRAMES + 1) / FPS)
    return _figures(box, *start)


def _figures(box, cpu_before_s, began):
    cpu, mb = (cpu_s(box) - cpu_before_s) / (time.monotonic() - began), memory_mb(box)
    time.sleep(0.1)
    scans = (scan for scan in dpi.scans(box) if scan.start_ns > began * 1e9)
    looks = {(scan.latched("ws2805", 4), scan.latched("ws2805", 27)) for scan in scans}
    whole = sum(first == last == first[:5] * PIXELS for first, last in looks)
    return {"cpu": cpu, "whole": min(whole / FRAMES, 1), "mb": mb}


def wall(namespace):
    """OLA cannot run it. Its yardstick is OLA's `backup`, which has about as many packets."""

    def run(play):
        with Box(namespace) as box:
            dpi.install(box), dpi.plug(box)
            return play(box, namespace)

    plays = {
        "from two consoles": _from_consoles,
        "from a recording": _from_a_recording,
        "with the page open in Chromium": partial(_from_consoles, has_page=True),
    }
    yardstick = partial(measure, namespace, start_ola, LOADS["backup"])
    ola, *ours = in_turn(yardstick, *(partial(run, play) for play in plays.values()))
    for name, figures in zip(plays, ours, strict=True):
        facts = "{cpu:.1%} CPU, {whole:.1%} whole, {mb:.0f} MB".format(**figures)
        print(f"wall, {name}: CPU {figures['cpu'] / ola['cpu']:.2f} of OLA's backup  ({facts})")
