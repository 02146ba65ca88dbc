"""`doctor`: what this box lacks for a show."""

from pathlib import Path

import click

from bridge.box.system import System
from bridge.cli.options import node_option, show_argument
from bridge.cli.printing.tables import say
from bridge.daemon.readiness import findings_for, is_filtering, load_part
from bridge.diagnosis.network import path_filter_problems
from bridge.diagnosis.problem import Severity
from bridge.diagnosis.service import setup_command
from bridge.diagnosis.show import of_host_name
from bridge.support.text import count


@click.command()
@show_argument
@node_option
@click.pass_context
def doctor(ctx: click.Context, path: Path, node: str | None) -> None:
    """Find what this box lacks for a show, with the fix. Changes nothing."""
    system = System()
    show, node = load_part(path, node, system)
    findings = [*of_host_name(show), *findings_for(show, system)]
    if is_filtering(system):
        findings += path_filter_problems(system, Severity.WARNING)
    for finding in findings:
        say(f"- {finding}")
    if findings:
        if any(finding.remedy for finding in findings):
            say(f"`{setup_command(show, node)}` makes those changes that it can.")
        say(f"{count(len(findings), 'thing')} to put right.")
        ctx.exit(1)
    say(f"This box{f', a {system.model},' if system.model else ''} has all that {path} needs.")
