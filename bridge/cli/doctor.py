"""`doctor`: what this box lacks for a show."""

import shlex
import time
from pathlib import Path

import click

from bridge.cli.options import node_option, show_argument
from bridge.cli.tables import say
from bridge.control.claim import is_claimed
from bridge.diagnosis.box import box_problems
from bridge.diagnosis.devices import device_problems
from bridge.diagnosis.network import path_filter_problems
from bridge.diagnosis.problem import Code, Problem, Severity
from bridge.diagnosis.show import of_host_name
from bridge.network import interfaces
from bridge.show.load import load_show
from bridge.show.model import Show
from bridge.system import System
from bridge.text import count

_WATCH_S = 2.2  # QLC+ repeats a still look within this


@click.command()
@show_argument
@node_option
@click.pass_context
def doctor(ctx: click.Context, path: Path, node: str | None) -> None:
    """Find what this box lacks for a show, with the fix. Changes nothing."""
    show, system = load_show(path).for_node(node), System()
    findings = [*of_host_name(show), *findings_for(show, system)]
    if _is_filtering(system):
        findings += path_filter_problems(system, Severity.WARNING)
    for finding in findings:
        say(f"- {finding}")
    if findings:
        if any(finding.remedy for finding in findings):
            say(f"`sudo pixelbridge setup {shlex.quote(str(path))}` makes those changes that it can.")
        say(f"{count(len(findings), 'thing')} to put right.")
        ctx.exit(1)
    say(f"This box{f', a {system.model},' if system.model else ''} has all that {path} needs.")


def findings_for(show: Show, system: System) -> list[Problem]:
    """The ports and the card that the show's own daemon holds are no fault."""
    is_running, chosen = is_claimed(show, system), show.network.interfaces
    own_ports = [*show.ports.values()] * (len(interfaces.present(chosen)) if chosen else 1) * is_running
    found = [*device_problems(show.outputs, show, system), *box_problems(show, system, own_ports)]
    return [problem for problem in found if not (is_running and problem.code is Code.DEVICE_BUSY)]


def _is_filtering(system: System) -> bool:
    """Is rp_filter dropping packets right now? Most boxes have it on, and it does no harm."""
    before = system.path_filter_drops()
    if before and system.path_filtered():
        time.sleep(_WATCH_S)
    return system.path_filter_drops() > before
