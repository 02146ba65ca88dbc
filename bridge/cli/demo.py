"""`demo`: the real daemon on virtual strings, fed over loopback and drawn from its wire bytes."""

import asyncio
import contextlib
import logging
import socket
import sys
from dataclasses import replace

import click
import numpy as np
from rich.console import Group, RenderableType
from rich.live import Live
from rich.text import Text

from bridge.cli.options import SECONDS
from bridge.cli.printing.strips import strip
from bridge.cli.printing.tables import console
from bridge.control.console.responder import console_control
from bridge.control.socket.requests import control_socket
from bridge.daemon.engine import Engine, prepare
from bridge.daemon.serve import Daemon, running
from bridge.inputs.network.loop import run
from bridge.outputs.transmitter import Destination, Sender
from bridge.playback import effects
from bridge.playback.canvas import Canvas
from bridge.protocols import artnet, e131
from bridge.render.colour.screen import emitters, screen_colours
from bridge.show.chips.profiles import shipped
from bridge.show.load import load_show
from bridge.show.model import Show
from bridge.show.rules.schema import WebKeys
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
    "--seconds", type=SECONDS, help="Stop after this long. Default: at Ctrl-C, or after 3 in a pipe."
)
def demo(seconds: float | None) -> None:
    """Light three virtual strings, with no hardware and no console."""
    if seconds is None and not sys.stdout.isatty():
        seconds = _UNATTENDED_S
    with logging_to_stderr(logging.ERROR):
        run(_demo(seconds))


def _on_free_ports(show: Show) -> Show:
    """A show that is running on this box must neither hear the demo nor lose its packets to it."""
    # QLC+ holds 6454 itself, and shares it.
    sacn_port = _free_port(socket.SOCK_DGRAM, show.sacn.port)
    artnet_port = _free_port(socket.SOCK_DGRAM, show.artnet.port, shared=sacn_port == show.sacn.port)
    return replace(
        show,
        artnet=show.artnet.model_copy(update={"port": artnet_port}),
        sacn=show.sacn.model_copy(update={"port": sacn_port}),
        web=WebKeys(port=_free_port(socket.SOCK_STREAM, WebKeys().port, shared=True)),
    )


def _free_port(kind: socket.SocketKind, preferred: int, shared: bool = False) -> int:
    with socket.socket(socket.AF_INET, kind) as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, shared)
        try:
            probe.bind(("127.0.0.1", preferred))
        except OSError:
            probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


async def _demo(seconds: float | None) -> None:
    show = _on_free_ports(load_show(shipped("shows")["demo"]))

    canvas = Canvas(show.fixtures)

    def picture(elapsed_s: float) -> dict[int, bytes]:
        looks = zip((_rainbow, _whites, _comet), show.fixtures, strict=True)
        return canvas.universes(np.concatenate([look(f.pixels, elapsed_s) for look, f in looks]))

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


def _rainbow(pixels: int, elapsed_s: float) -> effects.Levels:
    return effects.rainbow(effects.Cells.of([pixels]), 3, elapsed_s, np.ones(5))


def _whites(pixels: int, elapsed_s: float) -> effects.Levels:
    cold = 0.5 + 0.5 * np.sin(2 * np.pi * (np.arange(pixels) / pixels + elapsed_s / 8))
    return np.pad(np.column_stack([1 - cold, cold]), ((0, 0), (3, 0)))


def _comet(pixels: int, elapsed_s: float) -> effects.Levels:
    behind = (elapsed_s * pixels / 4 - np.arange(pixels)) % pixels
    glow = np.clip(1 - behind / (0.6 * pixels), 0, 1)[:, None] ** 3
    return np.asarray(_rainbow(pixels, elapsed_s / 2) * glow)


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
