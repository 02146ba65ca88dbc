"""`doctor`: what this box lacks for a show."""

from pathlib import Path

import click

from bridge.cli.options import node_option, show_argument
from bridge.cli.tables import say
from bridge.control.claim import is_claimed
from bridge.doctor.findings import box_findings, device_findings
from bridge.show.load import load_show
from bridge.system import System
from bridge.text import count


@click.command()
@show_argument
@node_option
@click.pass_context
def doctor(ctx: click.Context, path: Path, node: str | None) -> None:
    """Find what this box lacks for a show, with the fix. Changes nothing."""
    show, system = load_show(path).for_node(node), System()
    own_ports = show.ports.values() if is_claimed(show, system) else ()
    findings = [*device_findings(show, system), *box_findings(show, system, own_ports)]
    for finding in findings:
        say(f"- {finding}")
    if findings:
        say(f"{count(len(findings), 'thing')} to put right.")
        ctx.exit(1)
    say(f"This box{f', a {system.model},' if system.model else ''} has all that {path} needs.")
