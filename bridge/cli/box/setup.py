"""`setup`: from a blank box to a running service."""

import difflib
import os
import shlex
from dataclasses import replace
from pathlib import Path

import click

from bridge.box import unit
from bridge.box.setup.apply import apply, is_service_active
from bridge.box.setup.plan import FileEdit, Plan, plan_for
from bridge.box.setup.show_rights import place_for
from bridge.box.system import this_box
from bridge.cli.options import node_option, show_argument, user_option
from bridge.cli.printing.tables import say
from bridge.daemon.readiness import load_part, problems_here
from bridge.diagnosis.service import hidden_files, setup_command
from bridge.support.errors import UserError


@click.command()
@show_argument
@node_option
@user_option
@click.option("--yes", "-y", is_flag=True, help="Do not ask.")
def setup(path: Path, node: str | None, user: str | None, yes: bool) -> None:
    """Show what this box needs for a show, make the changes, and enable the service. Needs root."""
    system = replace(this_box(), may_open=unit.service_may_open)
    show, node = load_part(path, node, system)
    asked_user, user = user, user or unit.Installed(system).named_user or unit.usual_user(show)
    unit.check_user(user)
    folder, show_steps = place_for(show, user)
    problems = [*problems_here(show, system), *hidden_files(show, user)]
    unit_text = unit.unit_text(show, node, user, system, folder)
    plan = plan_for(show, problems, unit_text, user, system, is_service_active())
    plan.show_steps = show_steps
    _print(plan)
    if plan.changes_anything:
        if os.geteuid():
            raise UserError(
                f"Nothing was changed, as this needs root: {setup_command(show, node, asked_user)}"
            )
        if not (yes or click.confirm("Make these changes?")):
            raise UserError("Nothing was changed.")
        for step in apply(plan):
            say(step)
    else:
        say("There is nothing to change.")
    for problem in plan.left:
        say(f"Left to you: {problem}")
    if plan.needs_reboot:
        say("Now reboot: `sudo reboot`. The show then starts by itself.")
    else:
        say("The service runs, and starts at every boot. `pixelbridge status` says how it is doing.")


def _print(plan: Plan) -> None:
    if plan.new_user:
        say(f"Run: {shlex.join(plan.new_user)}")
    for step in plan.show_steps:
        say(f"{step}.")
    for edit in plan.edits:
        _print_edit(edit)
    for command in plan.commands:
        say(f"Run: {shlex.join(command)}")


def _print_edit(edit: FileEdit) -> None:
    before, after = (
        (text or b"").decode(errors="replace").splitlines() for text in (edit.before, edit.after)
    )
    say(f"{'Create' if edit.before is None else 'Change'} {edit.path}:")
    for line in list(difflib.unified_diff(before, after, n=0, lineterm=""))[2:]:
        if not line.startswith("@@"):
            say(f"  {line[0]} {line[1:]}".rstrip())
