"""`site upgrade`: a Debian package for every box."""

import getpass
from pathlib import Path

import click

from bridge.cli.network.site.common import cut, load_site, say_by_box
from bridge.cli.options import FILE, Number, show_argument
from bridge.cli.printing.tables import print_table, say
from bridge.site.upgrade.package import read_packages
from bridge.site.upgrade.remote import Look
from bridge.site.upgrade.rollout import Box, Result, Rollout
from bridge.site.upgrade.trials import Trials
from bridge.support.errors import UserError
from bridge.support.text import some


@click.command()
@show_argument
@click.argument("files", metavar="PACKAGE...", nargs=-1, required=True, type=FILE)
@click.option(
    "--wait-seconds",
    type=Number(0, 3600),
    default=120,
    show_default=True,
    help="How long to wait for dpkg's lock, and for a box or its service to come back.",
)
def upgrade(path: Path, files: tuple[Path, ...], wait_seconds: float) -> None:
    """Install a Debian package of pixelbridge on every box.

    One box gets it first, and the rest follow only if that box runs well. Each box's service restarts.

    Give one PACKAGE for each architecture. Boxes that already have it are skipped, so you can run the command again
    to finish an upgrade.
    """
    show, packages = load_site(path), read_packages(files)
    release = next(iter(packages.values())).release
    rollout = Rollout(packages, Trials(path, release), wait_seconds, say)
    rollout.look(show)
    rollout.get_root(_ask_password)
    try:
        rollout.install()
    except KeyboardInterrupt:
        raise UserError("Stopped. An install that has begun goes on. Run this again to finish.") from None
    boxes = rollout.boxes
    rows = [[box.node, _release(box.before), _release(box.now), box.result] for box in boxes]
    print_table(["Box", "Before", "Now", "Result"], rows)
    say_by_box({box.node: [*box.faults, *box.notes] for box in boxes})
    if unfinished := [box.node for box in boxes if box.result not in (Result.UPGRADED, Result.HAD_IT)]:
        raise UserError(
            f"Not done: {some(unfinished, 32)} ({len(unfinished)} of {len(boxes)}). {_advice(boxes)}"
        )
    say(f"Every box has release {release}.")


def _ask_password(nodes: list[str]) -> str:
    try:
        open("/dev/tty").close()  # without one, getpass would read standard input, and might echo it
    except OSError:
        raise UserError(
            f"sudo wants a password on {some(nodes, 32)}, and there is no terminal to ask for it. Run this in "
            "a terminal, or let sudo work without a password there. Nothing was changed."
        ) from None
    try:
        password = getpass.getpass(f"The password for sudo on {some(nodes)}: ")
    except (EOFError, UnicodeError):
        password = ""
    if not password:
        raise UserError("No password was given. Nothing was changed.")
    return password


def _release(look: Look) -> str:
    """That of the daemon, which is what counts."""
    if look.daemon:
        return cut(look.daemon.version)
    return "?" if look.answer.fault else f"{cut(look.version or 'no package')}, no daemon"


def _advice(boxes: list[Box]) -> str:
    again = "Fix the cause, and run this command again: it skips the boxes that are done."
    if not (unwell := [box.node for box in boxes if box.result is Result.UNWELL]):
        return again
    is_stopped = any(box.result is Result.HELD_BACK for box in boxes)
    stopped = f"The upgrade has stopped, because something is wrong on {some(unwell)}. " * is_stopped
    return f"{stopped}{again} To go back, run it with the earlier package."
