"""The real command and the real daemon, with their memory capped."""

import os
import re
import subprocess
from concurrent.futures import ThreadPoolExecutor

from tests.helpers.box import COMMAND
from tests.helpers.needs import needs_program
from tests.helpers.shows import string
from tests.helpers.waiting import TIMEOUT_S, wait_for

IS_EXHAUSTIVE = os.environ.get("LIMITS") == "all"
VIRTUAL = 'device = "virtual"'


def slow(test):
    """Collected only with `LIMITS=all`. It is no skip, since CI allows none."""
    test.__test__ = IS_EXHAUSTIVE
    return test


def cap():
    return [needs_program("prlimit", "util-linux"), "--data=500000000"]


def command(folder, *words, env=None):
    """Its exit status, and all that it has said."""
    result = subprocess.run(
        [*cap(), *COMMAND, *map(str, words)],
        cwd=folder,
        env=env,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=10 * TIMEOUT_S,
    )
    assert not re.search("Traceback|MemoryError", result.stdout), result.stdout[-2000:]
    return result.returncode, result.stdout


def at_and_over(folder, limit, write, *words):
    """Runs a command on what `write(folder, size)` has made at the limit, and one over it. Side by side."""

    def attempt(size):
        (own := folder / str(size)).mkdir()
        write(own, size)
        return command(own, *words)

    with ThreadPoolExecutor(2) as threads:
        return list(threads.map(attempt, (limit, limit + 1)))


def holds(folder, limit, write, *words):
    """It works at the limit, and one more is refused by that number. Returns what it has said at the limit."""
    (status, said), (over_status, refusal) = at_and_over(folder, limit, write, *words)
    assert status == 0, said[-2000:]
    assert over_status == 1, refusal[-2000:]
    assert names(refusal, limit), refusal[-2000:]
    return said


def names(text, number):
    return bool(re.search(rf"\b({number}|{number:,})\b", text))


def show_file(text):
    """A `write` for a show that is a function of the size."""
    return lambda folder, size: (folder / "show.toml").write_text(text(size))


def strings(pixels, longest, chip="ws2801", settings=""):
    """So many pixels in all, on virtual outputs."""
    sizes = [min(longest, pixels - first) for first in range(0, pixels, longest)]
    return "".join(string(chip, f"pixels = {n}; {settings}", VIRTUAL, bus) for bus, n in enumerate(sizes))


def run_capped(box, show, program=COMMAND):
    box.write_show(show)
    box.start(*cap(), *program, "run", box.file)
    wait_for(lambda: " runs " in box.log() or box.process.poll() is not None, box.log)
    assert box.process.poll() is None, box.log()[-2000:]


def still_lights(box):
    """For a show whose first string is one WS2801 in universe 1. No other source has this priority."""
    levels = bytes(255 - level for level in box.showing() or b"abc")
    box.until(levels, lambda: box.sacn(1, levels, source=255, priority=200))
