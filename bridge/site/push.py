"""The laptop's side of a push: ask each box what it holds, and send it the show and the files that differ."""

import shlex
from collections.abc import Mapping, Sequence

from bridge.diagnosis.recordings import damaged_recordings, unplayable_recordings
from bridge.show.model import Show
from bridge.site import archive
from bridge.site.comparing import Comparison, compare
from bridge.site.each_box import BoxReport
from bridge.site.pull import unfetched_edits
from bridge.site.reports import Receipt, read
from bridge.site.show_files import files_for
from bridge.site.ssh import AT_ONCE, TIMEOUT_S, Call, call_all
from bridge.support.errors import UserError
from bridge.support.text import some

SLOWEST_BYTES_PER_S = 250_000  # for all boxes together, as on poor Wi-Fi


def check(show: Show) -> None:
    """Raises UserError if the file will not do for one of the boxes."""
    faults = [f"{part.node}: {fault}" for part in show.parts() for fault in unplayable_recordings(part)]
    if faults := faults or list(map(str, damaged_recordings(show))):
        raise UserError("\n".join([*faults, "Nothing was pushed."]))
    for node in show.nodes:
        archive.check_names(show, files_for(show, node))


def push(show: Show) -> list[BoxReport]:
    """Raises UserError before any box has changed."""
    check(show)
    return send(show, compare(show, show.nodes))


def send(show: Show, comparisons: Mapping[str, Comparison]) -> list[BoxReport]:
    folder, text = show.path.parent, show.path.read_bytes()
    reached = {node: found for node, found in comparisons.items() if found.answer.is_reached}
    sizes = {
        node: len(text) + sum((folder / name).stat().st_size for name in found.different)
        for node, found in reached.items()
    }
    if over := [node for node, size in sizes.items() if size > archive.MAX_BYTES]:
        raise UserError(
            f"{archive.TOO_LARGE} Copy large recordings to {some(over)} yourself, or push the songs a part at a "
            "time. Nothing was pushed."
        )
    calls = {
        node: Call(
            show.ssh_target(node),
            ["site", "receive", f"--name={show.path.name}", f"--node={node}"],
            archive.chunks(folder, text, found.different, found.same),
        )
        for node, found in reached.items()
    }
    answers = call_all(calls, TIMEOUT_S + sum(sorted(sizes.values())[-AT_ONCE:]) / SLOWEST_BYTES_PER_S)
    boxes = [BoxReport(node, answers.get(node, found.answer)) for node, found in comparisons.items()]
    for box in boxes:
        _read_receipt(box, show, comparisons[box.node])
    return boxes


def _read_receipt(box: BoxReport, show: Show, found: Comparison) -> None:
    try:
        box.receipt = receipt = read(Receipt, box.answer)
    except UserError as error:
        box.faults.append(str(error))
        return
    box.status = receipt.status
    if receipt.refusal:
        box.faults += receipt.refusal.splitlines()
        return
    box.different_files = found.different
    box.notes += _of_edits(show, found, receipt.backups)
    box.notes += found.beyond_a_push()
    if receipt.status:
        box.check_version(
            show, "Either a file with an absolute path differs, or the box has another release."
        )
    else:
        setup = shlex.join(["pixelbridge", "setup", receipt.show, "--node", box.node])
        start = "systemctl restart pixelbridge" if receipt.has_service else setup
        box.start_advice = f"No daemon runs it. On the box: sudo {start}"


def _of_edits(show: Show, found: Comparison, backups: Sequence[str]) -> list[str]:
    edits = unfetched_edits(show, found.inventory) if found.inventory else []
    lost = (
        f"This push has undone what was edited there: {some(edits, 4)}. To keep edits, run `site pull` first."
    )
    return [lost] * bool(edits) + [f"A file had been edited on the box. It is kept as {b}." for b in backups]
