"""A box's side of a push: check the files, put them in place, reload, and undo it all if the daemon refuses."""

import contextlib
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
from bridge.site.archive import Contents, unpack
from bridge.site.digests import Digests, read_digest
from bridge.site.last_push import LastPush
from bridge.site.merging import has_every_edit
from bridge.site.reports import Receipt, Status
from bridge.support.errors import UserError, reason
from bridge.support.files import real_path
from bridge.support.textfile import read_text
from bridge.support.transaction import Transaction, transaction


def receive(stream: BinaryIO, node: str, file_name: str, socket: Path | None, system: System) -> Receipt:
    before, at_boot = daemon_status(socket), unit.Installed(system).arguments
    path = show_path(before, file_name, system)
    backups, refusal, needs_setup = [], None, False
    try:
        with transaction(path, wait=False) as change, _staging(real_path(path).parent) as staging:
            contents, digests = unpack(stream, staging, path.name), Digests(path)
            _link_kept(change, staging, contents.kept, digests)
            # A daemon knows best what fits its spidev, and `setup` enlarges that of a new box.
            show = _checked(
                staging / path.name, path, node, read_bufsiz() if at_boot and not before else None
            )
            close_to_others(path if path.exists() else show.path, replace(show, path=path), system)
            has_outputs = bool(before and before.outputs)
            backups = _install(change, staging, contents, digests, Client(socket) if has_outputs else None)
            needs_setup = bool(before) and not has_outputs and not _has_reloaded(socket)
    except UserError as error:
        refusal = str(error)
    except OSError as error:
        refusal = f"Cannot write in {path.parent}: {reason(error)}."
    if refusal and before:
        _forget_refusal(path, before, socket)
    return Receipt(
        show=str(path),
        refusal=refusal,
        backups=backups,
        status=None if needs_setup else daemon_status(socket),
        has_service=bool(at_boot) and not needs_setup,
    )


def show_path(daemon: Status | None, file_name: str, system: System) -> Path:
    """`file_name` is for a box that has no show yet, which gets it in the user's home folder."""
    if daemon:
        return Path(daemon.show)
    at_boot = unit.Installed(system).arguments
    return at_boot.path if at_boot else Path.home() / Path(file_name).name


def daemon_status(socket: Path | None) -> Status | None:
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


def _link_kept(change: Transaction, staging: Path, kept: dict[Path, str], digests: Digests) -> None:
    """So that the new show is checked with the files that were not sent."""
    for name, digest in kept.items():
        if digests.of(file := change.show.parent / name) != digest:
            raise UserError(f"{file} has changed during the push. Push again.")
    # All folders come first, so that none is made by way of a link.
    for name in kept:
        (staging / name).parent.mkdir(parents=True, exist_ok=True)
    for name in kept:
        (staging / name).symlink_to(real_path(change.show.parent / name))


def _install(
    change: Transaction, staging: Path, contents: Contents, digests: Digests, daemon: Client | None
) -> list[str]:
    """Returns the backups of the files with edits that were made here, and would otherwise be lost."""
    last, show = LastPush(change.show), (staging / change.show.name).read_bytes()
    new = {}
    for name in contents.sent:
        change.watch(target := change.show.parent / name)
        new[target] = read_digest(staging / name)
        if (old := digests.of(target)) != new[target]:
            is_known = old in last.digests or (
                target == change.show and _was_pulled(target, last, staging / name)
            )
            change.put(target, staging / name, back_up=not is_known)
    with change.committed() as backups:
        if daemon:
            daemon.ask("reload")
    digests.remember(new)
    last.save([*new.values(), *contents.kept.values()], show)
    return list(map(str, backups))


def _was_pulled(show: Path, last: LastPush, new: Path) -> bool:
    """Whether the new show has all that was edited here since the last push."""
    pushed = last.show_text()
    try:
        return pushed is not None and has_every_edit(show, pushed, read_text(show).text, read_text(new).text)
    except UserError:
        return False


def _has_reloaded(socket: Path | None) -> bool:
    """A blank box keeps a show that its daemon refuses, as `setup` needs it to set the node and the buffer."""
    try:
        Client(socket).ask("reload")
    except UserError:
        return False
    return True


def _forget_refusal(path: Path, before: Status, socket: Path | None) -> None:
    """The daemon warns of a refused file until its next reload. That must not take up a waiting edit."""
    with contextlib.suppress(UserError):
        if load_show(path).version == before.show_version:
            Client(socket).ask("reload")
