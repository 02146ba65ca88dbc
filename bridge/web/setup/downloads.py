"""The exports, each as one file. They are made of the show that runs, and hold none of its secrets."""

import ipaddress
import re
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from bridge.box import interfaces
from bridge.exchange.files import zipped
from bridge.exchange.gdtf.description import type_files
from bridge.exchange.gdtf.fixture_types import GdtfPatch
from bridge.exchange.gdtf.mvr import mvr_file, universe_advice
from bridge.exchange.qlcplus.workspace import FILE_NAME, Workspace
from bridge.exchange.sheets.writer import patch_sheet
from bridge.exchange.xlights.controllers import PROTOCOLS
from bridge.exchange.xlights.models import Layout
from bridge.protocols.route import LOOPBACK
from bridge.show.model import Show
from bridge.site.destinations import Destinations, destinations_of
from bridge.support.errors import UserError
from bridge.support.text import either

NOTES_FILE = "Read me.txt"
_OPTIONS = {
    "with --line": "under Options",
    "with --node": "under Options",
    "with --protocol": "under Options with",
}


class Download(NamedTuple):
    ending: str  # of its name
    data: bytes
    notes: Sequence[str] = ()


class Options(NamedTuple):
    reached_at: str  # the box's own address on this connection
    node: str = ""
    line: str = ""
    protocol: str = ""


def export(kind: str, running: Show, options: Options) -> Download:
    """For a thread. Raises UserError."""
    show = running.whole.for_node(options.node) if options.node else running.whole
    if not show.fixtures:
        raise UserError("The show has no fixtures to export yet.")
    return EXPORTS[kind](show, options)


def _qlcplus(show: Show, options: Options) -> Download:
    try:
        line = str(ipaddress.IPv4Address(options.line or LOOPBACK))
    except ValueError:
        raise UserError("QLC+ needs the console's IP address, such as 192.168.1.20.") from None
    direct = Destinations({_own_ipv4(options.reached_at): show.universes}, None)
    found = destinations_of(show) if show.whole.nodes else direct
    workspace = Workspace(show, found.universes, line)
    files = workspace.files()
    step = f"Unpack it, and open {FILE_NAME} in QLC+. It sends to {either(found.universes, 'and')}."
    return _folder("-qlcplus", files, [step, *workspace.notes, *filter(None, [found.advice])])


def _gdtf(show: Show, options: Options) -> Download:
    patch = GdtfPatch(show)
    return _folder("-gdtf", type_files(patch), patch.notes, patch.places())


def _mvr(show: Show, options: Options) -> Download:
    patch = GdtfPatch(show)
    return Download(".mvr", mvr_file(show, patch), _for_page([universe_advice(show), *patch.notes]))


def _xlights(show: Show, options: Options) -> Download:
    if options.protocol and options.protocol not in PROTOCOLS:
        raise UserError(f"xLights can send {either(PROTOCOLS)}.")
    layout = Layout(show, options.protocol or None)
    step = (
        "In xLights, add the controllers first, in their order and above any others. Then import each model."
    )
    return _folder("-xlights", layout.files(), [step, *layout.notes], list(layout.settings()))


def _sheet(show: Show, options: Options) -> Download:
    """Marked as UTF-8 where Excel needs that, as `export csv` does in a file."""
    sheet = patch_sheet(show)
    return Download(".csv", sheet.encode("utf-8" if sheet.isascii() else "utf-8-sig"))


def _folder(
    ending: str, files: Mapping[str, bytes], notes: Sequence[str], lists: Sequence[str] = ()
) -> Download:
    """What the command prints goes into a file of its own."""
    notes = _for_page(notes)
    text = "".join(f"{line}\r\n" for line in (*notes, *lists))
    hint = [f'"{NOTES_FILE}" in the download lists the addresses.'] * bool(lists)
    return Download(f"{ending}.zip", zipped({**files, NOTES_FILE: text.encode()}), [*notes, *hint])


def _for_page(notes: Sequence[str]) -> list[str]:
    return [re.sub("|".join(_OPTIONS), lambda found: _OPTIONS[found[0]], note) for note in notes]


def _own_ipv4(reached_at: str) -> str:
    """QLC+ knows no IPv6, by which a browser may have come."""
    address = ipaddress.ip_address(reached_at)
    if address.version == 4:
        return reached_at
    own = (each[0] for name, each in interfaces.addresses().items() if name != "lo")
    return LOOPBACK if address.is_loopback else next(own, LOOPBACK)


EXPORTS: dict[str, Callable[[Show, Options], Download]] = {
    "qlcplus": _qlcplus,
    "gdtf": _gdtf,
    "mvr": _mvr,
    "xlights": _xlights,
    "csv": _sheet,
}
