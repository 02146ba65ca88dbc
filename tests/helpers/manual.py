"""Takes the commands out of the manual's pages, and runs them."""

import re
import shlex
import time
from pathlib import Path

from click.testing import CliRunner

from bridge.cli import cli
from tests.helpers.box import COMMAND
from tests.helpers.pi import UNIT

DOCS = Path(__file__).parents[2] / "docs"


def blocks(page, heading, language):
    """The fenced blocks of the section with this heading."""
    _, section = (DOCS / page).read_text().split(f"\n## {heading}\n")
    found = re.findall(rf"```{language}\n(.*?)```", section.partition("\n## ")[0], re.DOTALL)
    assert found, f'{page} has no {language} block under "{heading}"'
    return found


def commands(page, heading):
    return "".join(blocks(page, heading, "sh")).splitlines()


def run(line):
    """In this process, where a made-up Pi stands in for the machine."""
    result = CliRunner().invoke(cli, shlex.split(line.removeprefix("sudo ").removeprefix("pixelbridge ")))
    assert result.exit_code == 0, f"{line}\n{result.output}"
    return result.output


def boot(pi, box):
    """Starts the real daemon on `box`, with the arguments of the unit that `setup` has written on `pi`."""
    service = shlex.split(re.search(r"^ExecStart=(.*)", pi.files()[UNIT].decode(), re.MULTILINE)[1])
    box.start(*COMMAND, *service[service.index("run") :])
    box.logs(" runs ")


def where_it_is_evening():
    """A longitude at which it is 21:00 by the sun, and its time zone. The equator's dusk is near 18:30."""
    hours_ahead = (21 - time.time() / 3600 + 12) % 24 - 12
    return f"{hours_ahead * 15:.2f}", f"Etc/GMT{-round(hours_ahead):+}"
