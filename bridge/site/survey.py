"""Asks the boxes of a show how they stand."""

from bridge.show.model import Show
from bridge.site.comparing import Comparison, compare, listed
from bridge.site.each_box import BoxReport, run_on
from bridge.site.pull import unfetched_edits
from bridge.site.reports import Status, json_in, read
from bridge.site.show_files import files_for
from bridge.support.errors import UserError
from bridge.support.text import some


def survey(show: Show) -> list[BoxReport]:
    boxes = []
    for node, answer in run_on(show, show.nodes, ["status", "--json"]).items():
        boxes.append(box := BoxReport(node, answer))
        try:
            box.status, box.whole_status = read(Status, answer), json_in(answer)
        except UserError as error:
            box.faults.append(str(error))
        box.check_version(
            show, "`pixelbridge site push` sends this one, and undoes any edit made on the box."
        )
    doubtful = [
        box
        for box in boxes
        if box.status and (box.status.show_version != show.version or show.files or files_for(show, box.node))
    ]
    comparisons = compare(show, [box.node for box in doubtful])
    for box in doubtful:
        _tell_differences(box, show, comparisons[box.node])
    return boxes


def _tell_differences(box: BoxReport, show: Show, found: Comparison) -> None:
    if not found.inventory:
        if show.recordings or show.multisync.enabled:
            said = box.notes if found.answer.is_unknown_command else box.faults
            said.append(f"Its recordings could not be compared. {found.fault}")
        return
    if edits := unfetched_edits(show, found.inventory):
        box.faults.insert(
            0, f"It was edited: {some(edits, 4)}. To keep that, run `pixelbridge site pull` before a push."
        )
    old = [name for name in found.different if str(name) in found.inventory.files]
    if old:
        box.faults.append(f"Its copy of {listed(old)} differs. `pixelbridge site push` sends the one here.")
    if missing := [name for name in found.different if str(name) not in found.inventory.files]:
        box.faults.append(f"It lacks {listed(missing)}. `pixelbridge site push` sends that.")
    box.faults += found.beyond_a_push()
    box.different_files = [*found.different, *found.different_elsewhere, *found.hiding]
