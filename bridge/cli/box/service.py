"""`service`: a systemd unit for a show."""

from pathlib import Path

import click

from bridge.box.system import System
from bridge.box.unit import unit_text, usual_user
from bridge.cli.options import node_option, show_argument, user_option
from bridge.cli.printing.tables import warn
from bridge.diagnosis.service import hidden_files, saving_problems, shared_folder
from bridge.show.load import load_show


@click.command()
@show_argument
@node_option
@user_option
def service(path: Path, node: str | None, user: str | None) -> None:
    """Print a systemd unit that runs a show from boot. `setup` installs it."""
    show = load_show(path).for_node(node)
    user = user or usual_user(show)
    text = unit_text(show, node, user, System())
    for problem in [*hidden_files(show, user), *shared_folder(show), *saving_problems(show, user)]:
        warn(str(problem))
    click.echo(text, nl=False)
