"""`chips`: the shipped profiles."""

import click

from bridge.cli.printing.tables import console, table
from bridge.show.chips.profiles import load_chip, shipped


@click.command()
@click.option("--sources", is_flag=True, help="Say where each profile's figures come from.")
def chips(sources: bool) -> None:
    """List the chips that an output can name."""
    found = [load_chip(path) for path in shipped("chips").values()]
    if sources:
        console().print(table(["Chip", "Source"], ([chip.name, chip.source] for chip in found)))
    else:
        rows = ([c.name, c.order, f"{c.channel_ma:g}" if c.channel_ma else "-", c.description] for c in found)
        console().print(table(["Chip", "Order", ">mA", "What it is"], rows))
