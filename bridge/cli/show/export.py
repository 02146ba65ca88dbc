"""`export`: the patch, for the console and for the crew."""

import ipaddress
import os
import stat
import sys
from collections.abc import Iterable
from pathlib import Path

import click

from bridge.cli.options import FILE, force_option, show_argument
from bridge.cli.printing.tables import say
from bridge.exchange.files import write_into
from bridge.exchange.gdtf.description import type_files
from bridge.exchange.gdtf.fixture_types import GdtfPatch
from bridge.exchange.gdtf.mvr import mvr_file, universe_advice
from bridge.exchange.qlcplus.workspace import FILE_NAME, Workspace
from bridge.exchange.sheets.writer import patch_sheet
from bridge.exchange.xlights.controllers import PROTOCOLS
from bridge.exchange.xlights.models import Layout
from bridge.protocols.route import LOOPBACK
from bridge.show.load import load_show
from bridge.show.model import Show
from bridge.site.destinations import Destinations, destinations_of
from bridge.support.errors import UserError
from bridge.support.files import refuse_to_overwrite, write_atomically
from bridge.support.text import count, some

_folder_argument = click.argument("folder", metavar="DIR", type=FILE)
_part_option = click.option("--node", help="Export only the fixtures of the named box.")


def _ip_address(text: str) -> ipaddress.IPv4Address:
    try:
        return ipaddress.IPv4Address(text)
    except ValueError:
        raise ValueError("QLC+ needs an IP address, such as 192.168.1.20.") from None


def _load(path: Path, node: str | None) -> Show:
    return load_show(path).for_node(node) if node else load_show(path)


def _load_fixtures(path: Path, node: str | None) -> Show:
    show = _load(path, node)
    if not show.fixtures:
        raise UserError(f"{path} has no fixtures to export.")
    return show


def _tell(notes: Iterable[str]) -> None:
    for note in notes:
        say(f"Note: {note}")


@click.group()
def export() -> None:
    """Export the patch for a console, another program or the crew."""


@export.command()
@show_argument
@_folder_argument
@click.option(
    "--to",
    type=_ip_address,
    metavar="IP",
    help="The box's IP address. By default each box of the show, or else 127.0.0.1.",
)
@click.option(
    "--line",
    type=_ip_address,
    metavar="IP",
    default=LOOPBACK,
    help="The IP address of the computer that runs QLC+.",
)
@_part_option
@force_option
def qlcplus(
    path: Path,
    folder: Path,
    to: ipaddress.IPv4Address | None,
    line: ipaddress.IPv4Address,
    node: str | None,
    force: bool,
) -> None:
    """Write a QLC+ workspace with its fixture definitions."""
    show = _load_fixtures(path, node)
    is_direct = to or not show.whole.nodes
    found = Destinations({str(to or LOOPBACK): show.universes}, None) if is_direct else destinations_of(show)
    workspace = Workspace(show, found.universes, str(line))
    files = workspace.files()
    write_into(folder, files, force)
    if to and len(show.nodes) > 1:
        workspace.notes.append(f"All boxes' universes go to {to}. Without --to, each goes to its own box.")
    if found.advice:
        workspace.notes.append(f"{found.advice} Then export again.")
    _tell(workspace.notes)
    say(f"Open {folder / FILE_NAME} in QLC+.")
    if definitions := [name for name in files if name != FILE_NAME]:
        say(f"QLC+ also needs {some(definitions, 3)} in the same folder.")


@export.command()
@show_argument
@_folder_argument
@_part_option
@force_option
def gdtf(path: Path, folder: Path, node: str | None, force: bool) -> None:
    """Write GDTF fixture types, and print where to patch each."""
    patch = GdtfPatch(_load_fixtures(path, node))
    files = type_files(patch)
    write_into(folder, files, force)
    for line in patch.places():
        say(line)
    _tell(patch.notes)
    say(f"Wrote {count(len(files), 'fixture type')} to {folder}.")


@export.command()
@show_argument
@click.argument("file", type=FILE)
@_part_option
@force_option
def mvr(path: Path, file: Path, node: str | None, force: bool) -> None:
    """Write an MVR file: the patched fixtures with their GDTF types."""
    show = _load_fixtures(path, node)
    if not force:
        refuse_to_overwrite(file)
    patch = GdtfPatch(show)
    write_atomically(file, mvr_file(show, patch), may_replace=force)
    _tell(patch.notes)
    say(f"Wrote {count(len(patch.fixtures), 'fixture')} to {file}. {universe_advice(show)}")


@export.command()
@show_argument
@_folder_argument
@click.option(
    "--protocol",
    type=click.Choice(list(PROTOCOLS), case_sensitive=False),
    help="What xLights will send. By default the first of these that the show has switched on.",
)
@_part_option
@force_option
def xlights(path: Path, folder: Path, protocol: str | None, node: str | None, force: bool) -> None:
    """Write an xLights model for each fixture. It also prints the controller settings to enter in xLights."""
    layout = Layout(_load_fixtures(path, node), protocol)
    files = layout.files()
    write_into(folder, files, force)
    for line in layout.settings():
        say(line)
    _tell(layout.notes)
    say(
        f"Wrote {count(len(files), 'model')} to {folder}. Add the controllers first, in this order and above any "
        "others, and then import each model. If xLights puts one on No Controller, as before 2026.10, choose "
        "Use Start Channel and type its start."
    )


@export.command()
@show_argument
@_part_option
@click.option(
    "--bom/--no-bom",
    default=None,
    help="Mark the sheet as UTF-8 for Excel. By default a file gets the mark, and a pipe does not.",
)
def csv(path: Path, node: str | None, bom: bool | None) -> None:
    """Print the patch sheet. It gives the sACN and Art-Net numbers side by side."""
    sheet = patch_sheet(_load(path, node))
    # Without the mark, Excel reads anything but ASCII in the wrong code page.
    # With it, a program at the end of a pipe does not find the first column.
    is_marked = not sheet.isascii() and _is_printing_to_file() if bom is None else bom
    click.echo(sheet.encode("utf-8-sig" if is_marked else "utf-8"), nl=False)


def _is_printing_to_file() -> bool:
    try:
        return stat.S_ISREG(os.fstat(sys.stdout.fileno()).st_mode)
    except OSError:
        return False
