"""What refers to itself stays until Python's next full collection, which may be hours of reloads away."""

import asyncio
import contextlib
import gc

import pytest

from bridge.daemon.engine import prepare
from bridge.daemon.serve import Daemon
from bridge.support.errors import UserError
from tests.helpers.shows import entry, load, string


def show(pixels):
    text = '[network]\ninterfaces = ["absent"]\n[scene.red]\ncolour = "#ff0000"\n'
    text += entry("00:00", "00:00", "red", "over_console = true")
    return load(text + string("ws2805", f"pixels = {pixels}", 'device = "virtual"'))


@pytest.fixture
def left_in_cycles():
    """Names our own classes among what only the collector can free."""

    def look():
        gc.set_debug(gc.DEBUG_SAVEALL)
        gc.collect()
        kinds = {type(each) for each in gc.garbage}
        return {kind.__name__ for kind in kinds if str(kind.__module__).startswith("bridge.")}

    gc.freeze()  # what earlier tests have left
    gc.disable()
    yield look
    gc.set_debug(0)
    gc.garbage.clear()
    gc.enable()
    gc.unfreeze()


def test_a_reload_frees_the_old_show_at_once_and_a_refused_one_the_new(left_in_cycles):
    lengths = [2, 0, 3, 0, 4]

    async def scenario():
        daemon = Daemon(prepare(show(1)), lambda: show(lengths.pop(0)))
        try:
            while lengths:
                with contextlib.suppress(UserError):
                    await daemon.reload()
            return daemon.engine.show.outputs[0].pixels, left_in_cycles()
        finally:
            daemon.engine.stop()

    assert asyncio.run(scenario()) == (4, set())
