"""`check`: every mistake in a show file, or else what the show needs."""

import datetime
from pathlib import Path

import click

from bridge.cli.options import show_argument
from bridge.cli.printing.tables import heading_of, print_table, say
from bridge.diagnosis.controllers import settings_in_words
from bridge.diagnosis.recordings import (
    damaged_recordings,
    misfit_recordings,
    song_problems,
    unplayable_recordings,
)
from bridge.diagnosis.schedule import schedule_problems
from bridge.diagnosis.show_file import on_each_box, show_problems
from bridge.outputs.spi import read_bufsiz
from bridge.render.colour.power import full_white_amps, most_amps
from bridge.render.encoders import encoder_for
from bridge.show.load import load_show
from bridge.show.model import Show
from bridge.show.parts import Fixture, Output, Supply
from bridge.show.rules.outputs import DEFAULT_BUFSIZ, bufsiz_fix
from bridge.show.rules.pins import pin_name
from bridge.show.schedule import RELEASE, Scene, Trigger
from bridge.support.errors import UserError
from bridge.support.text import PROTOCOL_NAMES, count, ranges, some

_MOST_LISTED = 20


@click.command()
@show_argument
@click.option(
    "--node",
    help="Print only the named box's part of the show, and check it against this machine's spidev.bufsiz.",
)
def check(path: Path, node: str | None) -> None:
    """List the mistakes in a show file, or else print its patch."""
    bufsiz = read_bufsiz()
    show = load_show(path, bufsiz=bufsiz, node=node)
    show = show.for_node(node) if node else show
    if faults := list(on_each_box(show, unplayable_recordings)) or list(damaged_recordings(show)):
        raise UserError("\n".join(f"{path}: {fault}" for fault in faults))
    if show.fixtures:
        for print_part in (print_fixtures, print_outputs):
            print_part(show)
            click.echo()
    _say_scenes_and_triggers(show)
    for problem in (
        *show_problems(show),
        *on_each_box(show, misfit_recordings),
        *on_each_box(show, song_problems),
        *schedule_problems(show, datetime.date.today()),
    ):
        say(f"{problem.severity.capitalize()}: {problem}")
    if (
        not show.nodes
        and len(limits := [o.max_amps for o in show.outputs if o.max_amps and not o.supply]) > 1
    ):
        say(
            f"Note: each max_amps is for its own output. Together they allow {sum(limits):g} A. "
            "Outputs can share one limit, with the key supply."
        )
    if bufsiz is None or show.nodes:
        _say_bufsiz(show)
    sizes = (
        count(len(show.outputs), "output"),
        count(len(show.fixtures), "fixture"),
        count(len(show.universes), "universe"),
    )
    say(f"{path} is good: {', '.join(sizes)}.")


def _say_scenes_and_triggers(show: Show) -> None:
    if show.scenes:
        say(f"Scenes: {some(map(_scene_in_words, show.scenes.values()), _MOST_LISTED)}.")
    if show.triggers:
        say(f"Triggers: {some(map(_trigger_in_words, show.triggers), _MOST_LISTED)}.")
    if show.timecode:
        in_order = sorted(show.timecode, key=lambda entry: entry.at)
        say(f"Time code: {some(map(str, in_order), _MOST_LISTED)}.")
    if delayed := [part for part in show.parts() if part.delay_ms]:
        delays = (f"{part.delay_ms} ms" + f" on {part.node}" * bool(part.node) for part in delayed)
        say(f"Delay: {some(delays, _MOST_LISTED)}.")


def _scene_in_words(scene: Scene) -> str:
    moving = scene.play.name if scene.play else scene.effect
    return f"{scene} ({moving})" if moving else scene.name


def _trigger_in_words(trigger: Trigger) -> str:
    scenes = some((str(scene or RELEASE) for scene in trigger.scenes), last="then")
    pin = "" if trigger.gpio is None else f"; a {trigger.kind} on {pin_name(trigger.gpio)}"
    return f"{trigger.name} ({scenes}{pin}{f' of {trigger.node}' * bool(trigger.node)})"


def _say_bufsiz(show: Show) -> None:
    large = [output for output in show.outputs if output.port.spi and output.spi_frame_bytes > DEFAULT_BUFSIZ]
    if large:
        needed = max(output.spi_frame_bytes for output in large)
        boxes = [node for node in show.nodes if any(output.is_on(node) for output in large)]
        say(
            f"{f'On {some(boxes, 20)}: the' if boxes else 'The'} box needs a spidev.bufsiz of {needed} or more, "
            f"and the default is {DEFAULT_BUFSIZ}:"
        )
        say(f"  {bufsiz_fix()}.")


def print_fixtures(show: Show) -> None:
    has_positions = not show.is_in_file_order
    units = {output.name: output.chip.unit for output in show.outputs}
    counted = heading_of(units[fixture.output] for fixture in show.fixtures)

    def row(fixture: Fixture) -> list[object]:
        first, last = fixture.spans[0], fixture.spans[-1]
        port_addresses = (show.artnet.port_address(span.universe) for span in fixture.spans)
        return [
            fixture.name,
            fixture.output,
            *[fixture.position] * has_positions,
            _size(fixture.pixels, units[fixture.output], counted),
            _mode(fixture),
            "-" if fixture.is_dmx else fixture.settings.order,
            f"{first.universe}/{first.address}",
            f"{last.universe}/{last.last}",
            ranges(number for number in port_addresses if number is not None) or "-",
        ]

    headings = ["Fixture", "Output", *[">Position"] * has_positions]
    headings += [f">{counted}", "Mode", "Order", "From", "To", "Art-Net"]
    print_table(headings, [row(fixture) for fixture in show.fixtures])
    say("From and To give universe/address.")
    if plain := [fixture.name for fixture in show.fixtures if fixture.is_plain]:
        say(
            f"Plain DMX channels: {some(plain)}. The dimmer, identify and test leave them alone, and so does any "
            'scene that does not name them. If they are lamps, give them a mode such as "intensity" or "rgb".'
        )


def _size(number: int, unit: str, heading: str) -> int | str:
    return f"{number} ch" if (unit, heading) == ("channel", "Pixels") else number


def _mode(fixture: Fixture) -> str:
    words = [fixture.mode, "16-bit" * (fixture.bits == 16), "+dimmer" * fixture.dimmer]
    words += [f"{fixture.grid.width}x{fixture.grid.height} map"] if fixture.grid else []
    words += ["without gaps"] if fixture.grid and not fixture.gaps else []
    words += [f"mirrors {fixture.mirror}"] if fixture.mirror else []
    return " ".join(filter(None, words))


def print_outputs(show: Show) -> None:
    counted = heading_of(output.chip.unit for output in show.outputs)
    has_spi = any(output.port.spi for output in show.outputs)

    def row(output: Output, frame_s: float | None) -> list[object]:
        port, amps = output.port, full_white_amps(output)
        return [
            output.name,
            output.chip.name,
            f"{output.node}:{port.device}" if output.node else port.device,
            _wire(output),
            _size(output.pixels, output.chip.unit, counted),
            f"{1 / frame_s:.1f}" if frame_s else "-",
            ("-" if output.chip.is_dmx else "?" if amps is None else f"{amps:.2f} A")
            + (f", max {output.max_amps:g}" if output.max_amps else ""),
            *[output.spi_frame_bytes if port.spi else "-"] * has_spi,
        ]

    frame_s: dict[str, float] = {}
    for line in (line for part in show.parts() for line in part.lines.values()):
        line_s = encoder_for(line).frame_s()
        frame_s |= {output.name: max(line_s, frame_s.get(output.name, 0)) for output in line}
    rows = [row(output, frame_s.get(output.name)) for output in show.outputs]
    headings = ["Output", "Chip", "Device", "Wire", f">{counted}", ">Top fps", ">Full white"]
    print_table(headings + [">SPI bytes"] * has_spi, rows)
    say("Top fps is the most frames that the output can send in a second.")
    say("Full white is the current that it draws when every LED is fully on.")
    if has_spi:
        say("SPI bytes is the size of one frame, which must fit into Linux's SPI buffer (spidev.bufsiz).")
    _print_supplies(show)
    for output in show.outputs:
        if output.port.controller and output.pixels:
            say(f'The controller of "{output.name}": {settings_in_words(output)}')


def _print_supplies(show: Show) -> None:
    def row(supply: Supply, outputs: list[Output]) -> list[object]:
        most = sum(map(most_amps, outputs))
        share = (supply.max_amps - supply.idle_amps) / max(most - supply.idle_amps, 1e-9)
        effect = f"dims to {share:.0%}" if share < 1 else "is never dimmed"
        return [
            supply.name,
            some((o.name for o in outputs), 4),
            f"{most:.2f} A",
            f"{supply.max_amps:g} A",
            effect,
        ]

    if show.supplies:
        click.echo()
        rows = [row(*each) for each in show.supplies.items()]
        print_table(["Supply", "Outputs", ">Worst case", ">Limit", "Full white"], rows)


def _wire(output: Output) -> str:
    if output.gpio is not None:
        return pin_name(output.gpio) + (f", clock {pin_name(output.clock_gpio)}" if output.clock_gpio else "")
    port = output.port
    if port.controller:
        return PROTOCOL_NAMES[port.controller.protocol]
    if port.protocol:
        return f"{port.protocol} {port.baud}"
    return "DMX" if output.chip.is_dmx else f"{output.speed_hz / 1e6:g} MHz"
