"""A box's side of a push: check the files, put them in place, reload, and undo it all if the daemon refuses."""

import contextlib
import hashlib
import shutil
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

from bridge.box import unit
from bridge.box.setup.token import close_to_others
from bridge.box.system import System
from bridge.control.socket.client import Client, NotRunning
from bridge.diagnosis.recordings import unplayable_recordings
from bridge.outputs.spi import read_bufsiz
from bridge.show.load import load_show
from bridge.show.model import Show
from bridge.site.archive import unpack
from bridge.site.reports import Receipt, Status
from bridge.support.errors import UserError, reason
from bridge.support.files import real_path, write_atomically
from bridge.support.transaction import Transaction, transaction


def receive(stream: BinaryIO, node: str, file_name: str, socket: Path | None, system: System) -> Receipt:
    """`file_name` is for a box that has no show yet, which gets it in the user's home folder."""
    before, at_boot = _status(socket), unit.Installed(system).arguments
    path = Path(before.show) if before else at_boot.path if at_boot else Path.home() / Path(file_name).name
    backups, refusal = [], None
    try:
        with transaction(path, wait=False) as change, _staging(real_path(path).parent) as staging:
            names = unpack(stream, staging, path.name)
            # A daemon knows best what fits its spidev, and `setup` enlarges that of a new box.
            show = _checked(
                staging / path.name, path, node, read_bufsiz() if at_boot and not before else None
            )
            close_to_others(path if path.exists() else show.path, replace(show, path=path), system)
            backups = _install(change, staging, names, Client(socket) if before else None)
    except UserError as error:
        refusal = str(error)
    except OSError as error:
        refusal = f"Cannot write in {path.parent}: {reason(error)}."
    if refusal and before:
        _forget_refusal(path, before, socket)
    return Receipt(
        show=str(path), refusal=refusal, backups=backups, status=_status(socket), has_service=bool(at_boot)
    )


def _status(socket: Path | None) -> Status | None:
    """A daemon that we may not ask is an error: its show would be left behind."""
    try:
        return Status.model_validate(Client(socket).ask("status"))
    except NotRunning:
        return None


@contextlib.contextmanager
def _staging(folder: Path) -> Iterator[Path]:
    """On the show's own disk, as /tmp may be too small for a recording."""
    staging = folder / ".pixelbridge-push"
    shutil.rmtree(staging, ignore_errors=True)  # left by a power cut
    staging.mkdir()
    try:
        yield staging
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def _checked(staged: Path, path: Path, node: str, bufsiz: int | None) -> Show:
    try:
        show = load_show(staged, bufsiz=bufsiz, node=node).for_node(node)
        faults = "\n".join(map(str, unplayable_recordings(show)))
    except UserError as error:
        faults = str(error)
    if faults:
        raise UserError(faults.replace(str(staged.parent), str(path.parent)))
    return show


def _install(change: Transaction, staging: Path, names: list[Path], daemon: Client | None) -> list[str]:
    """Returns the backups of the files that no push had brought, which somebody has edited here."""
    record = change.show.with_name(f".{change.show.name}.pushed")
    pushed = record.read_text(errors="replace").split() if record.is_file() else []
    new = {name: _digest(staging / name) for name in names}
    for name in names:
        change.watch(target := change.show.parent / name)
        if (old := _digest(target)) != new[name]:
            change.put(target, staging / name, back_up=old not in pushed)
    with change.committed() as backups:
        if daemon:
            daemon.ask("reload")
    with contextlib.suppress(UserError):  # without it, the next push only makes a needless backup
        write_atomically(record, "".join(f"{digest}\n" for digest in new.values()).encode())
    return list(map(str, backups))


def _digest(path: Path) -> str | None:
    if not path.exists():
        return None
    if not path.is_file():
        raise UserError(f"{path} is not a regular file.")
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _forget_refusal(path: Path, before: Status, socket: Path | None) -> None:
    """The daemon warns of a refused file until its next reload. That must not take up a waiting edit."""
    with contextlib.suppress(UserError):
        if load_show(path).version == before.show_version:
            Client(socket).ask("reload")
