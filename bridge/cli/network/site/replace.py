"""`site replace`: a spare takes a box's place."""

from pathlib import Path

import click

from bridge.cli.network.site.common import load_site, say_by_box
from bridge.cli.network.site.push import print_push
from bridge.cli.options import show_argument
from bridge.cli.printing.tables import say
from bridge.show.editing.editor import editing
from bridge.show.names import name_key
from bridge.site import spare
from bridge.support.errors import UserError
from bridge.support.text import some, suggestion


@click.command()
@show_argument
@click.argument("box")
@click.argument("address", required=False)
def replace(path: Path, box: str, address: str | None) -> None:
    """Replace a box with a spare.

    ADDRESS is the spare's IP address or host name. Leave it out if the spare answers at the old one. The command
    writes it into the show file, pushes the show, and runs `setup` on the spare.
    """
    nodes, node = load_site(path).nodes, name_key(box)
    if node not in nodes:
        raise UserError(f'{path} has no box "{box}".{suggestion(box, nodes)} It has: {some(nodes, 20)}.')
    with editing(path) as editor:
        if address:
            editor.set(("node", node), {"address": address})
        if not (show := editor.result()[0]):
            raise UserError(f"Another program has changed {path} meanwhile. Try again.")
        spare.check_spare(show, node)
        if address:
            editor.save()
            say(f"{path} now has {node} at {address}.")
    boxes, edited = spare.push_with_spare(show, node)
    (new,) = (each for each in boxes if each.node == node)
    new.start_advice = None
    print_push(show, boxes)
    if edited:
        say(f"Left alone, to keep the edits there: {some(edited)}. Run `site pull`, and then `site push`.")
    if new.faults or not new.receipt:
        raise UserError("The spare has not accepted the show. Fix the cause, and run this command again.")
    say_by_box({node: spare.set_up(show, node, new.receipt.show)})
    if failed := [each.node for each in boxes if each.faults]:
        raise UserError(f"The spare is set up, but the push has failed on {some(failed)}. Push again.")
