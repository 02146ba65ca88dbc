"""Real olad as the console."""

import subprocess

import pytest

from tests.support.namespaces import CONSOLE
from tests.support.needs import needs_program
from tests.support.ola import olad_command
from tests.support.shows import pattern, string
from tests.support.waiting import wait_for


@pytest.mark.parametrize(
    ("plugin", "settings", "universe"),
    [
        ("artnet", "", 2),  # OLA's universe 1 is Art-Net 1
        ("artnet", "net = 1\nsubnet = 2", 0x121 + 1),
        ("e131", "", 1),
    ],
)
def test_it_finds_the_node_and_lights_it(cable, cabled_box, plugin, settings, universe):
    """OLA sends ArtDmx only to a node whose ArtPollReply lists the universe."""
    needs_program("olad", "ola")

    def ola(*words):
        return subprocess.run([*cable.console.enter, *words], capture_output=True, text=True)

    cabled_box.run(string("ws2801", f"pixels = 170; universe = {universe}"))
    command = olad_command(cabled_box.dir / "ola", {plugin: f"enabled = true\nip = {CONSOLE}\n{settings}"})
    olad = subprocess.Popen([*cable.console.enter, *command], stderr=subprocess.DEVNULL)
    try:
        # A client that finds no daemon starts one of its own, so wait for the port first.
        wait_for(lambda: ola("ss", "-Htln", "sport = :9010").stdout)
        wait_for(lambda: "Device 1" in ola("ola_dev_info").stdout)
        ola("ola_patch", "-d", "1", "-p", "0", "-u", "1")
        cabled_box.until(
            pattern(510), lambda: ola("ola_set_dmx", "-u", "1", "-d", ",".join(map(str, pattern(510))))
        )
    finally:
        olad.kill()
        olad.wait()
