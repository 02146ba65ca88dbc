"""A spare takes the place of a box: it gets that box's part of the show, and its service."""

import shlex

from bridge.show.model import Show
from bridge.site import push
from bridge.site.comparing import compare
from bridge.site.each_box import BoxReport
from bridge.site.pull import unfetched_edits
from bridge.site.reports import Status, read
from bridge.site.ssh import Call, call_all
from bridge.support.errors import UserError

SETUP_S = 120.0


def check_spare(show: Show, node: str) -> None:
    """`show` has the spare's address. Raises UserError, as a slip in that must not take over a working box."""
    target = show.ssh_target(node)
    for other in show.nodes:
        if other != node and show.address_of(other).lower() == show.address_of(node).lower():
            raise UserError(f'{target} is the box "{other}". Nothing was changed.')
    push.check(show)
    answer = call_all({node: Call(target, ["status", "--json"])})[node]
    if answer.lacks_daemon:
        return
    if answer.fault:
        raise UserError(f"{target}: {answer.fault} Nothing was changed.")
    if (status := read(Status, answer)).outputs and status.mistaken_identity(show, node):
        raise UserError(
            f'{target} runs {status.show}, and not as "{node}". Nothing was changed. If it is the spare, stop that '
            f"daemon first: {shlex.join(['ssh', '-t', target])} sudo systemctl stop pixelbridge"
        )


def push_with_spare(show: Show, node: str) -> tuple[list[BoxReport], list[str]]:
    """All boxes need the new address. Those whose edits it would undo are left alone, and are returned too."""
    comparisons = compare(show, show.nodes)
    edited = [
        other
        for other, found in comparisons.items()
        if other != node and found.inventory and unfetched_edits(show, found.inventory)
    ]
    return push.send(show, {name: found for name, found in comparisons.items() if name not in edited}), edited


def set_up(show: Show, node: str, path_there: str) -> list[str]:
    """Returns what `setup` leaves to the user, and its last line. Raises UserError."""
    target, words = show.ssh_target(node), ["setup", path_there, f"--node={node}", "--yes"]
    answer = call_all({node: Call(target, words, as_root=True)}, SETUP_S)[node]
    if answer.fault:
        by_hand = shlex.join(["ssh", "-t", target, shlex.join(["sudo", "pixelbridge", *words])])
        raise UserError(
            f"{node}: {answer.fault}\nThe spare has the show, but is not set up. Finish with: {by_hand}"
        )
    lines = answer.output.splitlines()
    return [line for line in lines[:-1] if line.startswith("Left to you")] + lines[-1:]
