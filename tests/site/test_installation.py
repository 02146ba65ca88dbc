"""docs/schedule.md, on three boxes."""

import re
from pathlib import Path

from tests.helpers import packets
from tests.helpers.shows import string
from tests.helpers.site import LAPTOP
from tests.helpers.waiting import wait_for

MANUAL = (Path(__file__).parents[2] / "docs/schedule.md").read_text()
_, SCHEDULE, RECORD, COMMANDS, *_ = re.findall(r"```\w+\n(.*?)```", MANUAL, re.DOTALL)
BOXES = ["a", "b", "c"]


def test_from_a_console_to_dusk_until_midnight(make_site):
    site = make_site(*BOXES)
    laptop, show = site.laptop, ""
    for n, box in enumerate(BOXES):
        show += string("ws2801", f"pixels = 1; universe = {n + 1}", f'device = "virtual"; node = "{box}"', n)
    for machine in (laptop, *site.boxes):
        (machine.home / "piece.toml").write_text(show)
    site.start_ssh()
    for box in site.boxes:
        box.start_daemon(file=box.home / "piece.toml")
        box.status()
    laptop.start("record", "sh", "-c", f"exec {RECORD.replace('600', '0.5')}")
    console, recorder = laptop.namespace.socket(LAPTOP), laptop.processes["record"]

    def has_recorded():
        for n in range(3):
            console.sendto(packets.art_dmx(n, b"abcd"), (LAPTOP, packets.ARTNET_PORT))
        return recorder.poll() is not None

    wait_for(has_recorded, laptop.log)
    (laptop.home / "piece.toml").write_text(show + SCHEDULE)
    *lines, status = COMMANDS.splitlines()
    said = laptop.shell("\n".join(lines))
    assert said.returncode == 0, said.stdout + said.stderr
    assert said.stdout.count("evening.fseq") >= 7
    assert laptop.shell(status).stdout.count("this file") == 3
    for box in site.boxes:
        playback = box.status()["playback"]
        assert ["evening.fseq"] in (playback["next"]["play"], playback["now"] and playback["now"]["play"])
        assert playback["scene"] == "night"
