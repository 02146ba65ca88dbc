"""docs/wall.md, command by command: `setup` on a made-up Pi, then the real daemon on emulated DPI, and real QLC+.

`scp`, `ssh` and `apt` are not run: tests/packaging installs the package. For the power cycle, the test starts the
unit's command. QLC+ opens the workspace without a screen, and its slider is moved through its web interface.
"""

import os

from tests.helpers import dpi
from tests.helpers.manual import blocks, boot, commands, run
from tests.helpers.namespaces import CONSOLE, NODE
from tests.helpers.pi import CONFIG, Pi
from tests.helpers.qlcplus import qlcplus, web_api
from tests.helpers.waiting import wait_for

PAGE, FOLDER = "wall.md", "/srv/pixelbridge"
GPIOS = range(4, 12)
WARM_SLIDER = 2
DARK = bytes(500)


def test_a_sheet_and_an_export_let_qlcplus_light_the_wall(cable, cabled_box, monkeypatch):
    box, pi = cabled_box, Pi(cabled_box.dir, monkeypatch)
    pi.make("")
    dpi.install(box), dpi.plug(box)
    monkeypatch.setenv("SUDO_USER", "daemon")
    monkeypatch.setenv("PIXELBRIDGE_SOCKET", str(box.control))
    monkeypatch.chdir(box.dir)

    def on_the_pi(line):
        return line.replace(FOLDER, f"{pi.root}{FOLDER}").replace("192.168.1.50", NODE)

    def until(is_right):
        def strings():
            return [scan.latched("ws2805", gpio) for scan in dpi.scans(box, 1) for gpio in GPIOS]

        wait_for(lambda: is_right(strings()), lambda: f"{[found[:5] for found in strings()]} {box.log()}")

    *not_run, first_setup, cd = commands(PAGE, "1. Install")
    assert [line.removeprefix("sudo ").split()[0] for line in not_run] == ["scp", "ssh", "apt"]
    said = run(first_setup)
    assert "The token is" in said and "Now reboot" in said
    os.chdir(on_the_pi(cd).removeprefix("cd "))

    with open("wall.csv", "w") as sheet:
        sheet.writelines(blocks(PAGE, "2. Patch the strings", "csv"))
    said = "".join(map(run, commands(PAGE, "2. Patch the strings")))
    assert "8 outputs, 8 fixtures, 8 universes" in said and "Warning" not in said, said

    setup, power_off, identify, test, release = commands(PAGE, "3. Wire the strings, and start the show")
    said = run(setup)
    assert "Left to you" not in said and power_off == "sudo poweroff", said
    assert b"\ndtoverlay=vc4-kms-dpi-generic,rgb888\n" in pi.files()[CONFIG]
    os.chdir(box.dir)
    boot(pi, box)
    run(identify)
    until(lambda strings: [any(found) for found in strings] == [gpio == 6 for gpio in GPIOS])
    run(test)
    until(lambda strings: strings and any(strings[0]) and strings[0] == strings[7] == strings[0][:5] * 100)
    run(release)
    until(lambda strings: strings == [DARK] * 8)

    export, _, open_workspace = commands(PAGE, "4. Connect the console")
    run(on_the_pi(export))
    with qlcplus(cable.console, box.dir / open_workspace.removeprefix("qlcplus -o "), "-w"):
        api = web_api(cable.console)
        wait_for(lambda: all(universe["sources"] for universe in box.status()["universes"]))
        api.send(f"{WARM_SLIDER}|255")
        until(lambda strings: strings == [bytes([0, 0, 0, 255, 0]) * 100] * 8)
        assert CONSOLE in run(*commands(PAGE, "5. See what arrives"))
