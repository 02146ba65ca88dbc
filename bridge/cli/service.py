"""`service`: a systemd unit for a show."""

from pathlib import Path

import click

from bridge.cli.options import node_option, show_argument, user_option
from bridge.diagnosis.service import hidden_files
from bridge.show.load import load_show
from bridge.system import System
from bridge.text import printable
from bridge.unit import unit_text, usual_user


@click.command()
@show_argument
@node_option
@user_option
def service(path: Path, node: str | None, user: str | None) -> None:
    """Print a systemd unit that runs a show from boot. `setup` installs it."""
    show, user = load_show(path).for_node(node), user or usual_user()
    for problem in hidden_files(show, user):
        click.echo(printable(f"Warning: {problem}"), err=True)
    click.echo(unit_text(show, node, user, System()), nl=False)
