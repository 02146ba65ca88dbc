"""Merges the edits of each box into the laptop's show. No box is changed."""

from dataclasses import dataclass, field

from bridge.show.editing.editor import Editor
from bridge.show.editing.tables import Tables
from bridge.show.load import load_show
from bridge.show.model import Show
from bridge.show.rules.document import ShowError
from bridge.site.comparing import Comparison, listed
from bridge.site.merging import merge
from bridge.site.reports import Inventory
from bridge.support.errors import UserError
from bridge.support.textfile import TextFile, read_text


@dataclass
class Pulled:
    merged: list[str] = field(default_factory=list)
    left: list[str] = field(default_factory=list)  # conflicts, and whatever else was not fetched


def pull_into(editor: Editor, found: Comparison) -> Pulled:
    """Leaves the editor as it was if the edits of this box do not make a good show."""
    if not (inventory := found.inventory):
        return Pulled(left=[f"Nothing was fetched. {found.fault}"])
    pulled = Pulled()
    if inventory.edited_show is not None:
        try:
            pulled = _merge_show(editor, inventory.edited_show, inventory.pushed_show)
        except UserError as error:
            reasons = [m.text for m in error.mistakes] if isinstance(error, ShowError) else [str(error)]
            pulled.left += ["Nothing was merged, as its edits do not fit this file:", *reasons]
    if files := [name for name in found.different if str(name) in inventory.edited_files]:
        pulled.left.append(
            f"Its copy of {listed(files)} differs, and did not come from a push. Copy it by hand to keep it."
        )
    return pulled


def _merge_show(editor: Editor, edited: str, pushed: str | None) -> Pulled:
    own = editor.tables.text()
    if pushed is None:
        differences = merge(editor.path, own, edited, own).merged
        return Pulled(left=[f"It differs, and has no pushed copy to compare with: {d}." for d in differences])
    result = merge(editor.path, pushed, edited, own)
    if result.merged:
        load_show(editor.path, file=(file := TextFile(result.text)))
        editor.tables = Tables(editor.path, file)
    return Pulled(result.merged, [f"Conflict: {c.edit} there, but {c.here}." for c in result.conflicts])


def unfetched_edits(show: Show, inventory: Inventory) -> list[str]:
    """What was edited on a box since its last push, and is otherwise in this file."""
    if inventory.edited_show is None or inventory.pushed_show is None:
        return []
    try:
        result = merge(show.path, inventory.pushed_show, inventory.edited_show, read_text(show.path).text)
    except UserError:
        return ["changes that cannot be merged"]
    return [*result.merged, *(conflict.edit for conflict in result.conflicts)]
