"""`site push`: the show goes to every box."""

from collections.abc import Sequence
from pathlib import Path

import click
from rich.text import Text

from bridge.cli.network.site.common import load_site, runs, say_by_box
from bridge.cli.options import show_argument
from bridge.cli.printing.tables import console, say, table
from bridge.diagnosis.recordings import misfit_recordings
from bridge.diagnosis.show_file import on_each_box
from bridge.show.model import Show
from bridge.site.comparing import listed
from bridge.site.each_box import BoxReport
from bridge.site.push import push as push_to_all
from bridge.site.show_files import left_behind
from bridge.support.errors import UserError
from bridge.support.text import some


@click.command()
@show_argument
def push(path: Path) -> None:
    """Check the show, copy it to every box, and reload it there.

    The show's other files and its songs are copied too, if they have changed.
    """
    show = load_site(path)
    print_push(show, boxes := push_to_all(show))
    if failed := [box.node for box in boxes if box.faults]:
        raise UserError(
            f"The push has failed on {some(failed)} ({len(failed)} of {len(boxes)}). "
            "A box that refused keeps its old files. Fix the cause, and push again."
        )
    say(f"Every box has {path}, checksum {show.version}.")


def print_push(show: Show, boxes: Sequence[BoxReport]) -> None:
    rows = (
        [box.node, _outcome(box), runs(box, show), box.receipt.show if box.receipt else "-"] for box in boxes
    )
    console().print(table(["Box", "Push", "Runs", "Show"], rows), "")
    say_by_box({box.node: box.faults for box in boxes})
    say_by_box({box.node: [f"Sent {listed(box.different_files)}."] for box in boxes if box.different_files})
    say_by_box({box.node: box.notes for box in boxes})
    say_by_box({box.node: [box.start_advice] for box in boxes if box.start_advice})
    for problem in on_each_box(show, misfit_recordings):
        say(problem.as_advice)
    if own := left_behind(show):
        say(f"Not copied, as each box has its own at that path: {some(map(str, own))}.")


def _outcome(box: BoxReport) -> Text:
    if not box.receipt:
        return Text("failed" if box.answer.is_reached else "not reached", "bold red")
    if box.receipt.refusal:
        return Text("refused", "bold red")
    return Text("reloaded", "green") if box.status else Text("copied", "yellow")
