"""`demo`: the real daemon on virtual strings, fed over loopback and drawn from its wire bytes."""

import asyncio
import contextlib
import logging
import sys

import click
from rich.console import Group, RenderableType
from rich.live import Live
from rich.text import Text

from bridge.cli.options import SECONDS
from bridge.cli.printing.strips import strip
from bridge.cli.printing.tables import console
from bridge.control.console.responder import console_control
from bridge.control.socket.requests import control_socket
from bridge.daemon.demo import demo_picture, demo_show
from bridge.daemon.engine import Engine, prepare
from bridge.daemon.serve import Daemon, running
from bridge.inputs.network.loop import run
from bridge.outputs.transmitter import Destination, Sender
from bridge.protocols import artnet, e131
from bridge.render.colour.screen import emitters, screen_colours
from bridge.show.model import Show
from bridge.support.errors import UserError
from bridge.support.log import logging_to_stderr
from bridge.support.text import PROTOCOL_NAMES, printable
from bridge.web.page import page

_PRIORITY = 10  # below a console's 100, so that QLC+ takes over as soon as it sends
_FPS = 40
_DRAWS_PER_S = 20
_UNATTENDED_S = 3.0


@click.command()
@click.option(
    "--seconds",
    type=SECONDS,
    help="Stop after this long. By default it runs until Ctrl-C, or for 3 seconds in a pipe.",
)
def demo(seconds: float | None) -> None:
    """Light three virtual strings, with no hardware and no console."""
    if seconds is None and not sys.stdout.isatty():
        seconds = _UNATTENDED_S
    with logging_to_stderr(logging.ERROR):
        run(_demo(seconds))


async def _demo(seconds: float | None) -> None:
    show = demo_show()
    picture = demo_picture(show)
    async with running(prepare(show), lambda: show, [console_control, control_socket, page]) as daemon:
        sender = Sender(
            "sacn", [Destination("127.0.0.1", show.universes)], show.sacn.port, "pixelbridge demo", _PRIORITY
        )
        if sys.stdout.isatty():
            drawing = asyncio.create_task(_draw(daemon))
        else:
            click.echo("\n".join(_advice(show)))
        await sender.stream(picture, _FPS, seconds, daemon.stopping)
        if sys.stdout.isatty():
            daemon.stopping.set()
            await drawing
        else:
            _summarise(daemon.engine)


def _advice(show: Show) -> list[str]:
    moved = (show.artnet.port, show.sacn.port) != (artnet.PORT, e131.PORT)
    ports = [f"The usual ports are taken, so Art-Net is on {show.artnet.port} and sACN on {show.sacn.port}."]
    return [
        f"The page is at {show.web and show.web.url}",
        "To take over with QLC+ on this machine, open Inputs/Outputs and tick Output",
        "beside ArtNet 127.0.0.1, for universes 1, 2 and 3.",
        *(ports if moved else []),
    ]


async def _draw(daemon: Daemon) -> None:
    with Live(console=console(), auto_refresh=False) as live:
        while not daemon.stopping.is_set():
            live.update(_view(daemon.engine, live.console.width), refresh=True)
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(daemon.stopping.wait(), 1 / _DRAWS_PER_S)


def _view(engine: Engine, columns: int) -> RenderableType:
    rows = [
        Text.assemble(("pixelbridge demo", "bold"), "  drawn from the bytes on each virtual wire"),
        Text(),
    ]
    for line in engine.lines.values():
        ((output, levels),) = line.strings()
        fixture = output.fixtures[0]
        universe = engine.inputs.receiver.universes[fixture.spans[0].universe]
        senders = (
            s.name or f"{PROTOCOL_NAMES[s.source.protocol]} {s.source.address}" for s in universe.winners()
        )
        facts = f"  {output.chip.name}, universe {universe.number}, from {', '.join(senders) or 'nobody'}"
        rows += [Text.assemble((fixture.name, "bold"), (printable(facts), "dim"), no_wrap=True)]
        rows += [strip(screen_colours(levels, emitters(fixture.settings)), columns), Text()]
    return Group(*rows, *map(Text, _advice(engine.show)), Text("Ctrl-C stops.", "dim"))


def _summarise(engine: Engine) -> None:
    for line in engine.lines.values():
        ((output, levels),), written = line.strings(), line.worker.written
        if not written:
            raise UserError(
                f'No frame has reached "{output.name}". Give it longer, or check the firewall on lo.'
            )
        click.echo(
            f"{output.chip.name}: {line.worker.frames} frames of {output.pixels} pixels, {len(written[-1])} "
            f"bytes each on the wire; pixel 1 now shows {list(levels[: output.chip.channels])}"
        )
