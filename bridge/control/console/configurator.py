"""Carries out what consoles ask by RDM and ArtAddress. Changes are checked at once, and saved together."""

import asyncio
import math
import time
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from bridge.box.system import this_box
from bridge.control.console.changes import Change, failsafe_file
from bridge.daemon.engine import Engine
from bridge.daemon.saving import NOT_RELOADED, Saver, check_writable
from bridge.diagnosis.network import not_configurable, refused_change
from bridge.diagnosis.problem import Problem
from bridge.outputs.spi import read_bufsiz
from bridge.playback.stored_patch import pack, patch_of
from bridge.protocols.rdm import Nack
from bridge.render.patch import Patch
from bridge.show.editing.editor import Editor
from bridge.show.editing.keep_addresses import keep_addresses
from bridge.show.model import Show
from bridge.show.rdm_devices import RdmDevices
from bridge.support.errors import UserError
from bridge.support.log import UNLIMITED, log, tell
from bridge.support.rate import Bucket
from bridge.support.text import some
from bridge.support.threads import in_thread
from bridge.support.transaction import Transaction

QUIET_S, LONGEST_WAIT_S = 0.4, 2.0  # before a save: since the last change, and since the first
SAVES_AT_ONCE, SAVES_PER_S = 30, 0.1
_REFUSAL_S = 60.0


@dataclass
class _Draft:
    """The changes that have been accepted and are yet to be saved."""

    base: Show  # that was running
    editor: Editor
    devices: RdmDevices
    began_at: float
    changed_at: float = 0
    look: bytes | None = None  # to be stored
    changes: list[tuple[str, Change]] = field(default_factory=list)  # each with its sender
    is_saved: asyncio.Event = field(default_factory=asyncio.Event)


class _Protected(UserError):
    pass


class Configurator:
    def __init__(self, engine: Engine, saver: Saver) -> None:
        self._engine, self._saver = engine, saver
        self._is_closing = False
        self._draft: _Draft | None = None
        self._turn = asyncio.Lock()
        self._saves = Bucket(SAVES_AT_ONCE, SAVES_PER_S)
        self._saving: asyncio.Task[None] | None = None

    @property
    def devices(self) -> RdmDevices:
        """With the changes that have been accepted and are yet to be saved."""
        return (
            self._draft.devices
            if self._draft and self._draft.base is self._engine.show
            else self._engine.devices
        )

    async def change(self, sender: str, make_change: Callable[[], Change]) -> Nack | None:
        """Changes take turns, and `make_change` is called when it is this one's."""
        async with self._turn:
            try:
                change = make_change()
            except UserError as error:
                is_open = self._engine.show.artnet.configurable
                self._report(
                    refused_change(sender, str(error)) if is_open else not_configurable(sender, "a change")
                )
                return Nack.DATA_OUT_OF_RANGE
            if not change.words:
                return None
            if not self._engine.show.artnet.configurable:
                self._report(not_configurable(sender, str(change)))
                return Nack.WRITE_PROTECT
            try:
                await self._accept(sender, change)
            except UserError as error:
                self._report(refused_change(f"{sender}, {change},", str(error)))
                return Nack.WRITE_PROTECT if isinstance(error, _Protected) else Nack.DATA_OUT_OF_RANGE
        return None

    async def until_saved(self) -> None:
        if self._draft:
            await self._draft.is_saved.wait()

    def close(self) -> list[asyncio.Task[None]]:
        """What a console has been promised is saved at once. Gives the task that does so, if there is one."""
        self._is_closing = True
        return [self._saving] if self._saving and not self._saving.done() else []

    async def _accept(self, sender: str, change: Change) -> None:
        running, draft, now = self._engine.show, self._draft, time.monotonic()
        if draft and draft.base is not running:
            raise _Protected("The show has just been reloaded. Try again.")
        has_look = change.stores_look or bool(draft and draft.look)
        editor, devices = await in_thread(lambda: _tried(change, running, draft, has_look))
        if self._is_closing:
            raise _Protected("The daemon is stopping.")
        if draft is None:
            draft = self._draft = _Draft(running, editor, devices, now)
            self._saving = asyncio.create_task(self._save_when_quiet(draft))
        draft.editor, draft.devices, draft.changed_at = editor, devices, time.monotonic()
        draft.changes.append((sender, change))
        if change.stores_look:
            draft.look = Patch(running.originals).channels(self._engine.universe_levels())

    async def _save_when_quiet(self, draft: _Draft) -> None:
        while not (self._is_closing or self._is_due(draft, time.monotonic())):
            await asyncio.sleep(QUIET_S / 4)
        async with self._turn:
            try:
                await self._saver.save(partial(_put, draft), "a console")
                _log(draft)
            except UserError as error:
                self._report(problem := refused_change("the network, which had been accepted,", str(error)))
                if self._is_closing:
                    log.error("%s", problem)
            finally:
                self._draft = None
                draft.is_saved.set()

    def _is_due(self, draft: _Draft, now: float) -> bool:
        is_quiet = now >= min(draft.changed_at + QUIET_S, draft.began_at + LONGEST_WAIT_S)
        return is_quiet and self._saves.take(now)

    def _report(self, problem: Problem) -> None:
        self._engine.health.report(problem, time.monotonic() + _REFUSAL_S)


def _tried(change: Change, running: Show, draft: _Draft | None, has_look: bool) -> tuple[Editor, RdmDevices]:
    """In a thread. Leaves the draft as it is."""
    try:
        check_writable(running.path)
        editor = draft.editor.fork() if draft else Editor(running.path)
        if not (draft or (editor.before and editor.before.version == running.version)):
            raise UserError(NOT_RELOADED)
    except UserError as error:
        raise _Protected(str(error)) from None
    part = _applied(change, editor, running)
    stored, bufsiz = running.path.parent / failsafe_file(running), read_bufsiz() or math.inf
    if stored in part.recordings - running.recordings and not (has_look or stored.exists()):
        raise UserError("No look has been stored yet.")
    on_spi = {output.name for output in running.outputs if output.port.spi}
    if long := [o.name for o in part.outputs if o.name in on_spi and o.spi_frame_bytes > bufsiz]:
        raise UserError(f"A frame of {some(long)} would be longer than spidev.bufsiz.")
    editor.encoded()
    return editor, RdmDevices(part, this_box().identity)


def _applied(change: Change, editor: Editor, running: Show) -> Show:
    """This box's part of the result."""
    assert editor.before
    for edit in change.edits:
        edit(editor, _part(editor.before, running))
    return _part(keep_addresses(editor, editor.before, change.starts), running)


def _part(whole: Show, running: Show) -> Show:
    return whole.for_node(running.node if running.node in whole.nodes else None)


def _put(draft: _Draft, on_disk: Editor, transaction: Transaction) -> None:
    editor = draft.editor
    if not on_disk.before:
        raise UserError("The show file has been changed meanwhile, and has mistakes.")
    if on_disk.before.version != draft.base.version:
        editor = on_disk
        for _, change in draft.changes:
            _applied(change, editor := editor.fork(), draft.base)
    editor.put_into(transaction)
    if draft.look is not None:
        from bridge.playback.writer import still_recording

        path = draft.base.path.parent / failsafe_file(draft.base)
        transaction.put(
            path, still_recording(draft.base.ranges, draft.look, pack(patch_of(draft.base).fixtures))
        )


def _log(draft: _Draft) -> None:
    by_sender = defaultdict(list)
    for sender, change in draft.changes:
        by_sender[sender].append(str(change))
    lines = (f"{sender} has set {some(words)}" for sender, words in by_sender.items())
    # Saves are rationed, and so these lines are.
    tell("edit", f"Changed from the network: {some(lines, 20)}.", topic=UNLIMITED)
