"""`site pull`: the edits on the boxes come into this file."""

from pathlib import Path

import click

from bridge.cli.network.site.common import load_site, say_by_box
from bridge.cli.options import show_argument
from bridge.cli.printing.tables import say
from bridge.cli.show.saving import save
from bridge.show.editing.editor import editing
from bridge.site.comparing import compare
from bridge.site.pull import pull_into
from bridge.support.errors import UserError
from bridge.support.text import count, some

_LINES_PER_BOX = 200


@click.command()
@show_argument
def pull(path: Path) -> None:
    """Merge the edits that were made on the boxes into this file.

    Exits 1 after a conflict, or if a box's edits cannot be fetched.
    """
    show = load_site(path)
    comparisons = compare(show, show.nodes)
    with editing(path) as editor:
        pulled = {node: pull_into(editor, found) for node, found in comparisons.items()}
        if edits := len({edit for each in pulled.values() for edit in each.merged}):
            save(editor, f"Merged {count(edits, 'edit')} into {path}.")
    say_by_box(
        {node: [f"Merged: {e}." for e in each.merged] for node, each in pulled.items()}, _LINES_PER_BOX
    )
    say_by_box({node: each.left for node, each in pulled.items()}, _LINES_PER_BOX)
    if unfinished := [node for node, each in pulled.items() if each.left]:
        raise UserError(
            f"Some edits were not fetched from {some(unfinished)}. No box was changed. Put what you want to keep "
            "in this file before you push."
        )
    if not edits:
        say(f"No box has an edit that {path} lacks.")
