"""`site history`: what has happened on all the boxes of a show file."""

import datetime
from pathlib import Path

import click

from bridge.cli.live.history import json_option, print_events, since_option
from bridge.cli.network.site.common import load_site
from bridge.cli.options import show_argument
from bridge.site.history import site_history
from bridge.support.errors import UserError


@click.command()
@show_argument
@since_option
@json_option
def history(path: Path, since: datetime.datetime | None, as_json: bool) -> None:
    """List what has happened on all boxes, oldest first. Exits 1 if a box's history is missing."""
    show = load_site(path)
    events, faults = site_history(show, since)
    if as_json or len(faults) < len(show.nodes):
        print_events(events, as_json)
    if faults:
        raise UserError("\n".join(f"The history of {node} is missing: {why}" for node, why in faults.items()))
