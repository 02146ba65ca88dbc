"""The service beside the real daemon's engine, with a chip that comes, goes and refuses."""

import asyncio
import contextlib
import errno
import subprocess
import sys
import time
from functools import partial

import pytest

from bridge.control.pins import service
from bridge.daemon.engine import prepare
from bridge.daemon.serve import load_for_box, running
from bridge.inputs.network.loop import run
from bridge.support.threads import at_once
from tests.helpers.gpio import HIGH, LOW, OPEN, Chips, trigger
from tests.helpers.pi import made_up
from tests.helpers.shows import scene, string
from tests.helpers.waiting import TIMEOUT_S

BASE = (
    '[network]\ninterfaces = ["absent"]\n'
    + "".join(string("ws2801", "pixels = 1", f'node = "{node}"', 90 + n) for n, node in enumerate("ab"))
    + scene("red", 'colour = "#ff0000"')
)


def wired(gpio, settings=""):
    return trigger(f"t{gpio}", '"red"', f"gpio = {gpio}; {settings}")


class Rig:
    def __init__(self, root, monkeypatch):
        self.path, self.chips = root / "show.toml", Chips(root, monkeypatch)
        self.chip, system = self.chips.add(0, "pinctrl-bcm2711"), made_up(root, 4, {})
        for module in ("control.pins.service", "daemon.health"):
            monkeypatch.setattr(f"bridge.{module}.System", lambda: system)
        monkeypatch.setattr(service, "RETRY_S", 0.01)

    @contextlib.asynccontextmanager
    async def running(self, triggers, virtual=False):
        self.path.write_text(BASE + triggers)
        load = partial(load_for_box, self.path, "a", virtual)
        async with running(prepare(load()), load, [service.pins]) as self.daemon:
            yield
        assert "pixelbridge" not in self.chip.holders.values()

    async def reload(self, triggers):
        self.path.write_text(BASE + triggers)
        await self.daemon.reload()

    async def until(self, condition):
        async with asyncio.timeout(TIMEOUT_S):
            while not condition():
                self.daemon.engine.health.keep_house(time.monotonic())
                await asyncio.sleep(0.01)

    def scene(self):
        return self.daemon.engine.layers.scene.scene

    def problems(self):
        return " ".join(
            str(p) for p in at_once(self.daemon.engine.health.problems(time.monotonic())) if p.code == "pin"
        )


@pytest.fixture
def rig(tmp_path, monkeypatch):
    return Rig(tmp_path, monkeypatch)


def test_it_watches_this_boxs_pins_and_follows_reloads(rig):
    async def story():
        async with rig.running(wired(5) + wired(6, 'node = "a"') + wired(12, 'node = "b"')):
            await rig.until(lambda: rig.chip.holders == {5: "pixelbridge", 6: "pixelbridge"})
            kept = rig.chip.requests[5]
            await rig.reload(wired(5, "seconds = 9") + wired(6, 'node = "b"') + wired(13, 'kind = "sensor"'))
            await rig.until(lambda: rig.chip.holders.keys() == {5, 13})
            assert rig.chip.requests[5] is kept
            rig.chip.wire(13, HIGH)
            await rig.until(rig.scene)
            await rig.reload(wired(5, "seconds = 9") + wired(13, 'kind = "sensor"; node = "b"'))
            await rig.until(lambda: not rig.scene())
            rig.chip.wire(5, LOW)
            await rig.until(rig.scene)
            assert rig.daemon.engine.layers.scene.choice.ends_at <= time.monotonic() + 9
            await rig.reload("")
            assert (rig.chip.holders, rig.problems()) == ({}, "")

    run(story())


def test_virtual_touches_no_pin(rig):
    async def story():
        async with rig.running(wired(5), virtual=True):
            assert not any("_keep_opening" in repr(task) for task in asyncio.all_tasks())
            await rig.reload(wired(6))
            assert (rig.chip.asked, rig.problems()) == (0, "")

    run(story())


def test_a_busy_pin_is_named_once_and_taken_when_it_is_free_and_the_others_work_meanwhile(rig, caplog):
    async def story():
        rig.chip.holders[5] = "fan"
        async with rig.running(wired(5) + wired(6, 'kind = "sensor"')):
            rig.chip.wire(6, HIGH)
            await rig.until(rig.scene)
            assert rig.problems().count('"fan" holds') == 1
            del rig.chip.holders[5]
            await rig.until(lambda: 5 in rig.chip.holders and not rig.problems())

    run(story())
    assert caplog.text.partition("This has ended")[0].count('"fan" holds') == 1


def test_pins_that_the_kernel_refuses_are_tried_again_in_silence(rig, caplog):
    async def story():
        rig.chip.refusal = errno.ENXIO
        async with rig.running(wired(5) + wired(6)):
            await rig.until(lambda: rig.chip.asked > 40)
            assert all(f'"t{gpio}" on GPIO {gpio}' in rig.problems() for gpio in (5, 6))
            assert caplog.text.count('"t6"') == 1
            rig.chip.refusal = None
            await rig.until(lambda: len(rig.chip.holders) == 2 and not rig.problems())

    run(story())


def test_a_chip_that_goes_ends_its_sensors_scene_and_is_found_under_a_new_number(rig):
    async def story():
        rig.chip.wire(5, HIGH)
        async with rig.running(wired(5, 'kind = "sensor"')):
            await rig.until(rig.scene)
            rig.chip.unplug()
            await rig.until(lambda: "no GPIO chip" in rig.problems() and not rig.scene())
            rig.chip = rig.chips.add(4, "pinctrl-bcm2711")
            rig.chip.wire(5, OPEN)
            await rig.until(lambda: rig.chip.holders and not rig.problems())

    run(story())


def test_gpiod_is_not_imported_without_a_pin():
    code = "import sys, bridge.control.pins.service; sys.exit('gpiod' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
