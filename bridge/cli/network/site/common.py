"""What the `site` commands share: loading the show, and printing what each box says."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path

from bridge.cli.printing.tables import say
from bridge.show.load import load_show
from bridge.show.model import Show
from bridge.site.each_box import BoxReport
from bridge.support.errors import UserError
from bridge.support.text import some

_LINES_PER_BOX = 5
_LINE_CHARACTERS = 600


def load_site(path: Path) -> Show:
    show = load_show(path)
    if not show.nodes:
        raise UserError(f"{path} names no boxes. Give each output its box, with `output set --node NAME`.")
    return show


def say_by_box(lines: Mapping[str, Sequence[str]], most: int = _LINES_PER_BOX) -> None:
    """What several boxes say is said once."""
    sayers = defaultdict(list)
    for node, own in lines.items():
        more = len(own) - most
        for line in dict.fromkeys([*own[:most], *[f"And {more} more."] * (more > 0)]):
            sayers[cut(line, _LINE_CHARACTERS)].append(node)
    for line, nodes in sayers.items():
        say(f"{some(nodes, 32)}: {line}")


def cut(text: str, most: int = 64) -> str:
    return text if len(text) <= most else f"{text[:most]} (and {len(text) - most} more characters)"


def runs(box: BoxReport, show: Show) -> str:
    if not box.status:
        return "nothing" if box.receipt else "?" if box.state == "unknown" else box.state
    version = box.status.show_version
    return f"this file ({version})" if version == show.version else f"another ({cut(version or '?')})"
