"""`doctor`: what this box lacks for a show."""

import os
from pathlib import Path

import click

from bridge.box import unit
from bridge.box.system import System
from bridge.cli.options import node_option, optional_show_argument
from bridge.cli.printing.tables import say
from bridge.control.socket.client import Client
from bridge.control.socket.paths import SOCKET_VARIABLE
from bridge.daemon.readiness import load_part, problems_here
from bridge.daemon.single_instance import is_claimed
from bridge.diagnosis.network import is_path_filter_dropping, path_filter_problems
from bridge.diagnosis.problem import Severity
from bridge.diagnosis.releases import old_daemon
from bridge.diagnosis.service import setup_command
from bridge.diagnosis.show_file import of_host_name
from bridge.diagnosis.speed import CONSOLE_FPS, rendering_share, share_problems
from bridge.show.model import Show
from bridge.support.errors import UserError
from bridge.support.text import count


@click.command()
@optional_show_argument
@node_option
@click.pass_context
def doctor(ctx: click.Context, path: Path | None, node: str | None) -> None:
    """Find what this box lacks for a show, and say how to fix it. Changes nothing.

    Without SHOW, it checks the show that the service runs.
    """
    system = System()
    if not path:
        if not (run := unit.Installed(system).arguments):
            raise click.UsageError(
                "Name a show, as this box has no service. `sudo pixelbridge setup` makes both."
            )
        path = run.path
    show, node = load_part(path, node, system)
    problems = [*of_host_name(show), *problems_here(show, system)]
    if running := _daemons_release(show, system):
        problems += old_daemon(running, system)
    if is_path_filter_dropping(system):
        problems += path_filter_problems(system, Severity.WARNING)
    problems += share_problems(share := rendering_share(show))
    for problem in problems:
        say(f"- {problem}")
    if problems:
        if any(problem.remedy for problem in problems):
            say(f"`{setup_command(show, node)}` fixes some or all of this.")
        say(f"{count(len(problems), 'thing')} to fix.")
        ctx.exit(1)
    say(f"Rendering at up to {CONSOLE_FPS} fps takes {max(share, 0.01):.0%} of a core.")
    say(f"This box{f', a {system.model},' if system.model else ''} has all that {path} needs.")


def _daemons_release(show: Show, system: System) -> str | None:
    """None where this show's daemon does not run, or may not be asked."""
    chosen = os.environ.get(SOCKET_VARIABLE)
    if not (chosen or is_claimed(show, system)):
        return None
    try:
        return str(Client(Path(chosen) if chosen else None).ask("status")["version"])
    except UserError:
        return None
