"""`check`: every mistake in a show file, or else what the show needs."""

from pathlib import Path

import click
from rich.table import Table

from bridge.cli.options import show_argument
from bridge.cli.tables import console, say, table
from bridge.colour.power import full_white_amps
from bridge.diagnosis.show import show_problems, unplayable_recordings
from bridge.encoders import encoder_for
from bridge.errors import UserError
from bridge.outputs.spi import read_bufsiz
from bridge.show.load import load_show
from bridge.show.model import Fixture, Output, Show
from bridge.show.outputs import DEFAULT_BUFSIZ, bufsiz_fix
from bridge.show.pins import pin_name
from bridge.text import count, ranges


@click.command()
@show_argument
@click.option("--node", help="Print only this box's part of the show, and hold it to this box's spidev.")
def check(path: Path, node: str | None) -> None:
    """Find every mistake in a show file, or print its patch."""
    bufsiz = read_bufsiz()
    show = load_show(path, bufsiz=bufsiz, node=node)
    show = show.for_node(node) if node else show
    if unplayable := [f"{path}: {fault}" for fault in unplayable_recordings(show)]:
        raise UserError("\n".join(unplayable))
    if show.fixtures:
        console().print(fixtures_table(show), "", outputs_table(show), "")
    for problem in show_problems(show):
        say(f"{problem.severity.capitalize()}: {problem}")
    needed = max((output.spi_frame_bytes for output in show.outputs if output.port.spi), default=0)
    if (bufsiz is None or show.nodes) and needed > DEFAULT_BUFSIZ:
        click.echo(f"The box needs a spidev.bufsiz of {needed} or more, and the default is {DEFAULT_BUFSIZ}:")
        click.echo(f"  {bufsiz_fix()}.")
    sizes = (
        count(len(show.outputs), "output"),
        count(len(show.fixtures), "fixture"),
        count(len(show.universes), "universe"),
    )
    say(f"{path} is good: {', '.join(sizes)}.")


def fixtures_table(show: Show) -> Table:
    def row(fixture: Fixture) -> list[object]:
        first, last = fixture.spans[0], fixture.spans[-1]
        port_addresses = (show.artnet.port_address(span.universe) for span in fixture.spans)
        return [
            fixture.name,
            fixture.output,
            fixture.pixels,
            fixture.mode + " 16-bit" * (fixture.bits == 16) + " +dimmer" * fixture.dimmer,
            fixture.look.order,
            f"{first.universe}/{first.address}",
            f"{last.universe}/{last.last}",
            ranges(number for number in port_addresses if number is not None) or "-",
        ]

    return table(
        ["Fixture", "Output", ">Pixels", "Mode", "Order", "From", "To", "Art-Net"], map(row, show.fixtures)
    )


def outputs_table(show: Show) -> Table:
    def row(output: Output, frame_s: float | None) -> list[object]:
        port, amps = output.port, full_white_amps(output)
        return [
            output.name,
            output.chip.name,
            f"{output.node}:{port.device}" if output.node else port.device,
            _wire(output),
            output.pixels,
            f"{1 / frame_s:.1f}" if frame_s else "-",
            ("?" if amps is None else f"{amps:.2f} A")
            + (f", max {output.max_amps:g}" if output.max_amps else ""),
            output.spi_frame_bytes if port.spi else "-",
        ]

    frame_s: dict[str, float] = {}
    for line in (line for part in show.parts() for line in part.lines.values()):
        line_s = encoder_for(line).frame_s()
        frame_s |= {output.name: max(line_s, frame_s.get(output.name, 0)) for output in line}
    rows = [row(output, frame_s.get(output.name)) for output in show.outputs]
    return table(["Output", "Chip", "Device", "Wire", ">Pixels", ">Top fps", ">Full white", ">bufsiz"], rows)


def _wire(output: Output) -> str:
    if output.gpio is not None:
        return pin_name(output.gpio) + (f", clock {pin_name(output.clock_gpio)}" if output.clock_gpio else "")
    port = output.port
    return f"{port.protocol} {port.baud}" if port.protocol else f"{output.speed_hz / 1e6:g} MHz"
