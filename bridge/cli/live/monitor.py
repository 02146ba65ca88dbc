"""`monitor`: the live view, with the pixels."""

import base64
import contextlib
import sys
import time
from pathlib import Path

import click
import numpy as np
from numpy.typing import NDArray
from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.segment import Segment, SegmentLines
from rich.text import Text

from bridge.cli.live import status
from bridge.cli.live.status import Json
from bridge.cli.options import SECONDS, socket_option
from bridge.cli.printing.strips import strip
from bridge.cli.printing.tables import console, heading_of, table
from bridge.control.socket.client import Client
from bridge.render.colour.screen import screen_colours
from bridge.support.errors import UserError
from bridge.support.text import printable

_DRAW_S = 0.1
_STATUS_S = 1.0
_TURN_S = 4.0
_NAME_COLUMNS = 14


@click.command()
@click.option("--seconds", type=SECONDS, help="Stop after this long, instead of at Ctrl-C.")
@socket_option
def monitor(seconds: float | None, socket: Path | None) -> None:
    """Watch the sources, the outputs and the pixels live."""
    report, screen = Client(socket).ask("status"), console()
    if not sys.stdout.isatty():
        raise UserError("monitor needs a terminal: use `ssh -t`, or `pixelbridge status`.")
    began = asked_at = time.monotonic()
    with (
        contextlib.suppress(KeyboardInterrupt),
        Live(console=screen, screen=True, auto_refresh=False) as live,
    ):
        while (now := time.monotonic()) - began < (seconds or float("inf")):
            try:
                client = Client(socket)
                if now - asked_at >= _STATUS_S:
                    report, asked_at = client.ask("status"), now
                live.update(
                    view(screen, report, client.ask("pixels"), int((now - began) / _TURN_S)), refresh=True
                )
            except UserError as error:
                live.update(
                    Text(f"{printable(str(error))} Waiting for it; Ctrl-C stops.", "yellow"), refresh=True
                )
            time.sleep(_DRAW_S)


def view(screen: Console, report: Json, pixels: Json, turn: int) -> RenderableType:
    """Fits the screen. Problems and universes get at most a third each, and outputs that do not fit take turns."""
    third, title = max(screen.height // 3 - 2, 2), status.heading(report)
    title.truncate(screen.width, overflow="ellipsis")
    rows = [[*row[:2], str(row[2])[:18], *row[3:]] for row in status.universe_rows(report)]
    universes = Group(table(status.UNIVERSE_HEADINGS, rows, wrap=False), *status.unpatched_lines(report))
    words = [*status.problem_lines(report), *status.showing_lines(report)[:-1]]
    top = [*screen.render_lines(title), *_at_most(screen, Group(*words), third), []]
    top += [*_at_most(screen, universes, third), []]
    return Group(
        SegmentLines(top, new_lines=True), *_outputs(screen, report, pixels, screen.height - len(top), turn)
    )


def _at_most(screen: Console, content: RenderableType, most: int) -> list[list[Segment]]:
    lines = screen.render_lines(content)
    more = Text(f"... `pixelbridge status` has {len(lines) - most + 1} more lines", "dim")
    return lines if len(lines) <= most else lines[: most - 1] + screen.render_lines(more)[:1]


def _outputs(screen: Console, report: Json, pixels: Json, room: int, turn: int) -> list[Text]:
    outputs, levels = report["outputs"], base64.b64decode(pixels["levels"])
    is_roomy = 1 + len(outputs) + len(pixels["fixtures"]) <= room
    per_turn = max(room - 1, 1)
    turns = -(-len(outputs) // per_turn) or 1
    units = heading_of(output.get("unit", "pixel") for output in outputs)  # an earlier release gives none
    last = "" if is_roomy else units + f" ({turn % turns + 1} of {turns})" * (turns > 1)
    lines = [
        Text(f"{'Output':{_NAME_COLUMNS}} {'State':7} {'fps':>4} {'Delay':>8} {'Current':>8}  {last}", "bold")
    ]
    for output in outputs[turn % turns * per_turn :][:per_turn]:
        fps, delay, current = status.figures(output)
        line = Text.assemble(_name(output["name"]), " ", status.state(output))
        line.append(" " * (7 - len(output["state"])) + f" {fps:>4} {delay:>8} {current:>8}  ")
        lines.append(line)
        fixtures = [fixture for fixture in pixels["fixtures"] if fixture["output"] == output["name"]]
        if is_roomy:
            columns = screen.width - _NAME_COLUMNS - 1
            lines += [
                Text.assemble(_name(f"  {f['name']}"), " ", strip(_colours(f, levels), columns))
                for f in fixtures
            ]
        elif fixtures:
            line.append(
                strip(np.concatenate([_colours(f, levels) for f in fixtures]), screen.width - line.cell_len)
            )
    for line in lines:
        line.truncate(screen.width, overflow="crop")
    return lines


def _name(name: str) -> Text:
    text = Text(printable(name))
    text.truncate(_NAME_COLUMNS, overflow="ellipsis", pad=True)
    return text


def _colours(fixture: Json, levels: bytes) -> NDArray[np.uint8]:
    end = fixture["start"] + fixture["pixels"] * len(fixture["emitters"])
    return screen_colours(levels[fixture["start"] : end], fixture["emitters"])
