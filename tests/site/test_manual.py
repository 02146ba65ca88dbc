"""docs/site.md, command by command, on six boxes with 40 outputs and 300 fixtures."""

import base64
import re
from pathlib import Path

from click.testing import CliRunner

from bridge.cli import cli
from bridge.control.socket.client import Client
from bridge.show.load import load_show
from tests.helpers.waiting import wait_for

MANUAL = (Path(__file__).parents[2] / "docs/site.md").read_text()
SHEET, FIRST_TERMINAL, SECOND_TERMINAL = re.findall(r"```\w+\n(.*?)```", MANUAL, re.DOTALL)
BOXES = [f"stage{n}" for n in range(1, 7)]


def whole_sheet():
    """The manual's columns, with strings that need no hardware."""
    names = [*"ABCDEFGHIJKLMNOPQRSTUVWXYZ", *(f"Z{letter}" for letter in "ABCDEFGHIJKLMN")]
    rows = []
    for n, name in enumerate(names):
        box, place = divmod(n, 7)
        universe = "" if place else 1 + 30 * box
        rows.append(f"Tube {name},{8 - n % 2},50,yes,{name.lower()},{BOXES[box]},ws2805,virtual,,{universe}")
    return "\n".join([SHEET.splitlines()[0], *rows])


def test_the_manuals_own_rows_make_a_show(tmp_path):
    show, sheet = tmp_path / "site.toml", tmp_path / "patch.csv"
    sheet.write_text(SHEET)
    for words in (["init", show], ["import", "csv", show, sheet]):
        assert CliRunner().invoke(cli, list(map(str, words))).exit_code == 0
    assert [len(part.fixtures) for part in load_show(show).parts()] == [15, 8]


def test_its_commands_light_every_box(make_site):
    site = make_site(*BOXES)
    site.start_ssh()
    (site.laptop.home / "patch.csv").write_text(whole_sheet())
    (*before, send), after, said = FIRST_TERMINAL.splitlines(), SECOND_TERMINAL.splitlines(), {}

    def run(lines):
        for line in lines:
            result = site.laptop.shell(line)
            assert result.returncode == 0, f"{line}\n{result.stdout}{result.stderr}"
            said[line.split()[1]] = result.stdout

    def is_lit(box):
        levels = base64.b64decode(Client(box.socket).ask("pixels")["levels"])
        return any(levels) and all(problem["severity"] == "note" for problem in box.status()["problems"])

    run(before)
    site.laptop.start("send", "sh", "-c", f"exec {send}")
    wait_for(lambda: all(map(is_lit, site.boxes)), lambda: [box.status()["problems"] for box in site.boxes])
    run(after)
    assert len([*before, send, *after]) <= 15
    assert "40 outputs, 300 fixtures" in said["check"] and "6 nodes answered" in said["discover"]
    assert "several boxes" not in said["export"] and said["site"].startswith("stage1: It blinks")
