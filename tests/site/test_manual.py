"""docs/unattended.md, command by command, on three boxes with real `sshd` and emulated SPI. Then site.md's console.

Step 1 is not run: tests/packaging installs the package, and the boxes have the laptop's key already. The boxes are no
Pis, so `setup` starts the service at once, and the reboot does nothing.
"""

import base64
import contextlib
import shlex

import pytest

from bridge.control.socket.client import Client
from tests.helpers.box import Box
from tests.helpers.manual import blocks, commands, where_it_is_evening
from tests.helpers.needs import needs_program
from tests.helpers.site import script
from tests.helpers.waiting import wait_for

PAGE = "unattended.md"
(SHEET,) = blocks(PAGE, "2. Describe the lights", "csv")
PIXELS = {"gate": 100, "path": 160, "pond": 90}


def run(site, lines):
    said = ""
    for line in lines:
        result = site.laptop.shell(line)
        assert result.returncode == 0, f"{line}\n{result.stdout}{result.stderr}"
        said += result.stdout
    return said


@pytest.fixture
def wires():
    """An emulated SPI bus for each box."""
    needs_program("cc", "gcc")
    with contextlib.ExitStack() as stack:
        yield {name: stack.enter_context(Box()) for name in PIXELS}


def plug_in(machine, wire):
    shim = [f"{key}={value}" for key, value in wire.env.items() if key.startswith(("SHIM_", "LD_PRELOAD"))]
    program = machine.programs / "pixelbridge"
    script(program, f"export {shlex.join(shim)}\n{program.read_text()}")
    script(machine.dir / "bin/reboot", "")


def troubles(box):
    return {problem["code"] for problem in box.status()["problems"] if problem["severity"] != "note"}


def warm(level, pixels):
    return bytes([0, 0, 0, level, 0]) * pixels


def test_three_boxes_play_their_schedule_and_say_what_happened(wires, make_site):
    site, (longitude, zone) = make_site(*PIXELS), where_it_is_evening()
    for box in site.boxes:
        plug_in(box, wires[box.name])
    site.start_ssh()
    (site.laptop.home / "patch.csv").write_text(SHEET)

    def until(is_right, *names):
        for name in names or PIXELS:
            wait_for(
                lambda name=name: is_right(wires[name].showing("ws2805") or b"", PIXELS[name]),
                lambda name=name: f"{name} shows {wires[name].showing('ws2805')}",
            )

    lines = commands(PAGE, "2. Describe the lights") + commands(PAGE, "3. Say when they are on")
    here = "\n".join(lines).replace("52.52", "0").replace("13.40", longitude).replace("Europe/Berlin", zone)
    said = run(site, here.splitlines())
    assert "3 outputs, 10 fixtures" in said and "Warning" not in said, said
    run(site, commands(PAGE, "4. Start the boxes"))
    until(lambda frame, pixels: frame == warm(255, pixels))

    scene, identify, release = commands(PAGE, "5. Check them before you leave")
    run(site, [scene])
    until(lambda frame, pixels: len(frame) == 5 * pixels and all(frame[4::5]))
    run(site, [identify])
    until(lambda frame, _: [at for at, red in enumerate(frame[::5]) if red] == [*range(40, 60)], "path")
    run(site, [release])
    until(lambda frame, pixels: frame == warm(255, pixels))

    ask_status, ask_history = commands(PAGE, "6. Next morning")
    status, history = site.laptop.shell(ask_status), run(site, [ask_history])
    # The boxes share this machine's clock, which may have no time server.
    found = {code for box in site.boxes for code in troubles(box)}
    assert found <= {"clock"} and status.returncode == len(found), status.stdout
    assert status.stdout.count("this file") == status.stdout.count("warm, by the schedule") == 3
    for name in PIXELS:
        assert any(name in line and "schedule" in line and "warm" in line for line in history.splitlines()), (
            history
        )

    run(site, commands(PAGE, "Changing it"))
    until(lambda frame, _: frame == warm(102, 120) + warm(255, 40), "path")  # 0.4 x 255


def large_sheet(boxes):
    """The manual's columns, with 40 outputs that need no hardware, and 300 fixtures."""
    rows = []
    for n in range(40):
        box, place = divmod(n, 7)
        universe = "" if place else 1 + 30 * box
        rows.append(f"Tube {n}x,{8 - n % 2},50,yes,out{n},{boxes[box]},ws2805,virtual,{universe}")
    return "\n".join([SHEET.splitlines()[0], *rows])


def test_a_console_reaches_every_box_of_a_large_site(make_site):
    names = [f"stage{n}" for n in range(1, 7)]
    site = make_site(*names)
    site.start_ssh()
    (site.laptop.home / "patch.csv").write_text(large_sheet(names))
    push, setup, _ = commands(PAGE, "4. Start the boxes")
    setup = setup.replace(" ".join(PIXELS), " ".join(names))
    *before, send = commands("site.md", "A site with a console")

    def is_lit(box):
        levels = base64.b64decode(Client(box.socket).ask("pixels")["levels"])
        return any(levels) and troubles(box) <= {"clock"}

    said = run(site, [*commands(PAGE, "2. Describe the lights"), push, setup, *before])
    assert "40 outputs and 300 fixtures" in said and "6 nodes answered" in said
    assert "several boxes" not in said
    site.laptop.start("send", "sh", "-c", f"exec {send}")
    wait_for(lambda: all(map(is_lit, site.boxes)), lambda: [box.status()["problems"] for box in site.boxes])
