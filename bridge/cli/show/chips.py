"""`chips`: the shipped profiles."""

import click

from bridge.cli.printing.tables import console, table
from bridge.show.chips.profiles import Chip, load_chip, shipped


@click.command()
@click.option("--sources", is_flag=True, help="Say where each profile's figures come from.")
def chips(sources: bool) -> None:
    """List the chips that an output can drive."""
    found = [load_chip(path) for path in shipped("chips").values()]
    if sources:
        console().print(table(["Chip", "Source"], ([chip.name, chip.source] for chip in found)))
    else:
        console().print(table(["Chip", "Order", ">mA", "What it is"], map(_row, found)))


def _row(chip: Chip) -> list[str]:
    current = f"{chip.channel_ma:g}" if chip.channel_ma else "-"
    return [chip.name, "-" if chip.is_dmx else chip.order, current, chip.description]
