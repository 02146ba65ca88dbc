"""`setup`: from a blank box to a running service."""

import difflib
import ipaddress
import os
import shlex
import socket
from dataclasses import replace
from pathlib import Path

import click

from bridge.box import unit
from bridge.box.setup import first_show
from bridge.box.setup.apply import apply, is_service_active
from bridge.box.setup.plan import FileEdit, Plan, plan_for
from bridge.box.setup.show_rights import place_for
from bridge.box.system import System, this_box
from bridge.cli.options import node_option, optional_show_argument, user_option
from bridge.cli.printing.tables import say
from bridge.daemon.readiness import load_part, problems_here
from bridge.diagnosis.service import hidden_files, setup_command
from bridge.show.editing.new_show import blank_show_for_the_page, make_token
from bridge.show.load import load_show
from bridge.show.model import Show
from bridge.support.errors import UserError
from bridge.support.files import real_path
from bridge.support.textfile import TextFile


@click.command()
@optional_show_argument
@node_option
@user_option
@click.option("--yes", "-y", is_flag=True, help="Make the changes without asking.")
@click.option("--dry-run", is_flag=True, help="Only show the changes, with every line of the service's file.")
def setup(path: Path | None, node: str | None, user: str | None, yes: bool, dry_run: bool) -> None:
    """Prepare this box for a show, and start the show at every boot. Needs root.

    It lists the changes that the box needs, asks you, makes them, and enables the service.

    Without SHOW, it uses the show that the service runs. A new box gets an empty show, which you fill in on its
    web page.
    """
    system = replace(this_box(), may_open=unit.service_may_open)
    file, new_text = path or first_show.show_of_box(system), None
    if not path and first_show.is_to_be_made(file, system):
        new_text = blank_show_for_the_page(make_token())
        show = load_show(file, file=TextFile(new_text)).for_node(node)
    else:
        show, node = load_part(file, node, system)
    plan = _plan(show, node, user, new_text, system)
    _print(plan, None if dry_run else system.path(unit.PATH))
    if not plan.changes_anything:
        say("There is nothing to change.")
    elif not dry_run:
        if os.geteuid():
            command = setup_command(show, node, user)
            command = command if path else command.replace(f" {shlex.quote(str(file))}", "", 1)
            raise UserError(f"Nothing was changed, as this needs root: {command}")
        if not (yes or click.confirm("Make these changes?")):
            raise UserError("Nothing was changed.")
        for step in apply(plan):
            say(step)
    for problem in plan.left:
        say(f"Left to you: {problem}")
    if dry_run:
        say("Nothing was changed, as this is a dry run.")
        return
    if not path:
        _print_way_in(show, bool(new_text), system)
    if plan.needs_reboot:
        say("Now reboot: `sudo reboot`. The show then starts by itself.")
    else:
        say("The service runs, and starts at every boot. `pixelbridge status` says how it is doing.")


def _plan(show: Show, node: str | None, user: str | None, new_text: str | None, system: System) -> Plan:
    """`new_text` is that of a show which is yet to be made."""
    user = user or unit.Installed(system).named_user or unit.usual_user(show)
    unit.check_user(user)
    if new_text and user:
        folder = real_path(show.path).parent
        show_steps, commands = first_show.making(show.path, new_text, user, unit.caller())
    else:
        (folder, show_steps), commands = place_for(show, user), []
    problems = [*problems_here(show, system), *hidden_files(show, user)]
    unit_text = unit.unit_text(show, node, user, system, folder)
    # A service that outlived its show's file must start again, to take up the new one.
    plan = plan_for(show, problems, unit_text, user, system, is_service_active() and not new_text)
    plan.show_steps = show_steps
    plan.commands[:0] = commands
    return plan


def _print_way_in(show: Show, is_new: bool, system: System) -> None:
    """Only a new token is printed, as a later run's output may well be kept in a log."""
    say(f"The show is {show.path}.")
    if not show.web:
        return
    urls = [show.web.url]
    if ipaddress.ip_address(show.web.bind).is_unspecified:
        hosts = [ip for name, ips in system.addresses().items() if name != "lo" for ip in ips]
        if system.path("/usr/sbin/avahi-daemon").exists():
            hosts.insert(0, f"{socket.gethostname().partition('.')[0]}.local")
        urls = [f"http://{host}:{show.web.port}/" for host in hosts] or urls
    say(f"Its page is at {' or '.join(urls)}")
    if show.web.token:
        look = shlex.join(["sudo", "grep", "-w", "token", str(show.path)])
        say(f"The token is {show.web.token}" if is_new else "The token is unchanged.")
        say(f"It is the page's password. To see it again: {look}")


def _print(plan: Plan, unit_in_brief: Path | None) -> None:
    """A new unit is long, and would bury the rest. Changes to an old one may undo somebody's edits."""
    if plan.new_user:
        say(f"Run: {shlex.join(plan.new_user)}")
    for step in plan.show_steps:
        say(f"{step}.")
    for edit in plan.edits:
        if edit.path == unit_in_brief and edit.before is None:
            _print_new_unit(edit)
        else:
            _print_edit(edit)
    for command in plan.commands:
        say(f"Run: {shlex.join(command)}")


def _print_new_unit(edit: FileEdit) -> None:
    say(f"Create {edit.path}, which starts the show at boot. Its main lines (--dry-run prints all):")
    for line in edit.after.decode(errors="replace").splitlines():
        if line.startswith(("ExecStart=", "User=", "ReadWritePaths=")):
            say(f"  + {line}")


def _print_edit(edit: FileEdit) -> None:
    before, after = (
        (text or b"").decode(errors="replace").splitlines() for text in (edit.before, edit.after)
    )
    say(f"{'Create' if edit.before is None else 'Change'} {edit.path}:")
    for line in list(difflib.unified_diff(before, after, n=0, lineterm=""))[2:]:
        if not line.startswith("@@"):
            say(f"  {line[0]} {line[1:]}".rstrip())
