"""`verify`: a logic analyser's capture against a chip's datasheet."""

import math
from pathlib import Path

import click
import numpy as np

from bridge.cli.options import FILE
from bridge.cli.printing.tables import console, say, table
from bridge.diagnosis.waveform import Measure, TimingReport, check_capture
from bridge.exchange.logic_analyser import parse_rate, read_capture
from bridge.show.chips.profiles import Chip, find_chip, load_chip
from bridge.support.errors import UserError
from bridge.support.text import count, either


@click.command()
@click.argument("path", metavar="CAPTURE", type=FILE)
@click.option(
    "--chip", "chip_name", required=True, help="A name from `pixelbridge chips`, or the path of a profile."
)
@click.option(
    "--channel",
    "channels",
    multiple=True,
    help="The analyser's name for a data wire. By default every signal that changes.",
)
@click.option(
    "--clock",
    help="The analyser's name for the clock wire, if the chip has one. By default the busiest signal.",
)
@click.option("--rate", help="The sample rate, such as 24M, if the file does not give it.")
@click.pass_context
def verify(
    ctx: click.Context,
    path: Path,
    chip_name: str,
    channels: tuple[str, ...],
    clock: str | None,
    rate: str | None,
) -> None:
    """Check a logic analyser's capture against a chip's datasheet.

    CAPTURE is a VCD file or a sigrok CSV file.
    """
    if rate and not parse_rate(rate):
        raise click.BadParameter("give a rate such as 24M or 24000000.", param_hint="--rate")
    chip = load_chip(find_chip(chip_name, Path.cwd().joinpath))
    if chip.is_dmx:
        raise UserError(
            f"{chip.name} has no waveform to verify: the DMX adapter or the controller makes it, not this box."
        )
    capture = read_capture(path, parse_rate(rate or ""))
    verdicts = check_capture(capture, chip, channels, clock)
    say(f"{path}: one sample is {capture.sample_ns:.3g} ns, and each time may be off by as much.")
    for name, verdict in verdicts.items():
        _report(name, verdict, chip)
    if failed := [name for name, verdict in verdicts.items() if not verdict.holds]:
        if not capture.knows_rate:
            say("The file does not say its sample rate. If a sample is longer, give --rate.")
        say(f"Outside the datasheet of {chip.name}: {either(failed, 'and')}.")
        ctx.exit(1)
    is_certain = all(measure.is_certain for verdict in verdicts.values() for measure in verdict.measures)
    proviso = "" if is_certain else ", as far as this sample rate can tell"
    say(f"Every pulse is within the datasheet of {chip.name}{proviso}.")


def _report(name: str, verdict: TimingReport, chip: Chip) -> None:
    lengths = verdict.frames.lengths
    seen = "no whole frame between two pauses, so the frame length is not checked"
    if len(lengths):
        first = np.packbits(verdict.frames.first[: 8 * chip.channels]).tolist()
        seen = f"{count(len(lengths), 'whole frame')}; the first has {lengths[0]} bits, and begins {first}"
    click.echo()
    say(f"{name}: {seen}.")
    console().print(
        table(["Time", ">Seen", ">Shortest", ">Longest", "Datasheet", "Verdict"], map(_row, verdict.measures))
    )
    for fault in verdict.faults:
        say(fault)


def _row(measure: Measure) -> list[object]:
    times, (low, high), faults = measure.times_ns, measure.limits_ns, measure.faults
    limits = f"{_time(low)} or more" if high == math.inf else f"{_time(low)} to {_time(high)}"
    if not len(times):
        return [measure.name, 0, "-", "-", limits, "not in the capture"]
    verdict = "passes" if measure.is_certain else "passes, within one sample of the limit"
    if len(faults):
        first = faults[0]
        verdict = (
            f"{len(faults)} outside, first {_time(times[first])} at {measure.begins_ns[first] / 1e6:.4f} ms"
        )
    return [measure.name, len(times), _time(times.min()), _time(times.max()), limits, verdict]


def _time(ns: float) -> str:
    return f"{ns:.0f} ns" if ns < 10_000 else f"{ns / 1000:.0f} us"
