"""Carries out what consoles ask by RDM and ArtAddress. Changes are checked at once, and saved together."""

import asyncio
import math
import time
from collections import defaultdict
from collections.abc import Callable, Collection
from dataclasses import dataclass, field

from bridge.box.system import this_box
from bridge.control.console.changes import Wish, failsafe_file
from bridge.daemon.engine import Node
from bridge.daemon.saving import NOT_RELOADED, Saver, check_writable
from bridge.diagnosis.network import not_configurable, refused_change
from bridge.diagnosis.problem import Code, Problem
from bridge.outputs.spi import read_bufsiz
from bridge.playback.stored_patch import pack, patch_of
from bridge.protocols.rdm import Nack
from bridge.render.colour.power import fixture_amps
from bridge.render.patch import Patch
from bridge.show.editing.editor import Editor
from bridge.show.editing.keep_addresses import pin
from bridge.show.model import Show
from bridge.show.rdm_devices import Devices
from bridge.support.errors import UserError
from bridge.support.log import UNLIMITED, log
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
    devices: Devices
    began_at: float
    changed_at: float = 0
    look: bytes | None = None  # to be stored
    wishes: list[tuple[str, Wish]] = field(default_factory=list)  # each with its sender
    is_saved: asyncio.Event = field(default_factory=asyncio.Event)


class _Protected(UserError):
    pass


class Configurator:
    def __init__(self, node: Node, saver: Saver) -> None:
        self._node, self._saver = node, saver
        self._is_closing = False
        self._draft: _Draft | None = None
        self._turn = asyncio.Lock()
        self._saves = Bucket(SAVES_AT_ONCE, SAVES_PER_S)
        self._saving: asyncio.Task[None] | None = None
        self._withdrawal: asyncio.TimerHandle | None = None

    @property
    def devices(self) -> Devices:
        return (
            self._draft.devices if self._draft and self._draft.base is self._node.show else self._node.devices
        )

    def amps(self, identity: str) -> float:
        if fixture := self._node.show.by_identity.get(identity):
            for line in self._node.lines.values():
                if any(output.name == fixture.output for output in line.outputs):
                    output, levels = next(
                        shown for shown in line.showing() if shown[0].name == fixture.output
                    )
                    return fixture_amps(output, fixture.name, levels) or 0
        return 0

    def is_identifying(self, identity: str) -> bool:
        return self._node.overrides.is_identifying(identity)

    def identify(self, identities: Collection[str], is_on: bool) -> None:
        self._node.overrides.identify(identities, is_on)

    async def change(self, sender: str, wished: Callable[[], Wish]) -> Nack | None:
        async with self._turn:
            try:
                wish = wished()
            except UserError as error:
                is_open = self._node.show.artnet.configurable
                self._report(
                    refused_change(sender, str(error)) if is_open else not_configurable(sender, "a change")
                )
                return Nack.DATA_OUT_OF_RANGE
            if not wish.words:
                return None
            if not self._node.show.artnet.configurable:
                self._report(not_configurable(sender, str(wish)))
                return Nack.WRITE_PROTECT
            try:
                await self._accept(sender, wish)
            except UserError as error:
                self._report(refused_change(f"{sender}, {wish},", str(error)))
                return Nack.WRITE_PROTECT if isinstance(error, _Protected) else Nack.DATA_OUT_OF_RANGE
        return None

    async def until_saved(self) -> None:
        if self._draft:
            await self._draft.is_saved.wait()

    def close(self) -> list[asyncio.Task[None]]:
        """What a console has been promised is saved at once. Gives the task that does so, if there is one."""
        self._is_closing = True
        return [self._saving] if self._saving and not self._saving.done() else []

    async def _accept(self, sender: str, wish: Wish) -> None:
        running, draft, now = self._node.show, self._draft, time.monotonic()
        if draft and draft.base is not running:
            raise _Protected("The show has just been reloaded. Try again.")
        has_look = wish.stores_look or bool(draft and draft.look)
        editor, devices = await in_thread(lambda: _tried(wish, running, draft, has_look))
        if self._is_closing:
            raise _Protected("The daemon is stopping.")
        if draft is None:
            draft = self._draft = _Draft(running, editor, devices, now)
            self._saving = asyncio.create_task(self._save_when_quiet(draft))
        draft.editor, draft.devices, draft.changed_at = editor, devices, time.monotonic()
        draft.wishes.append((sender, wish))
        if wish.stores_look:
            draft.look = Patch(running.originals).channels(self._node.universe_levels())

    async def _save_when_quiet(self, draft: _Draft) -> None:
        while not (self._is_closing or self._is_due(draft, time.monotonic())):
            await asyncio.sleep(QUIET_S / 4)
        async with self._turn:
            try:
                await self._saver.save(lambda on_disk, change: _put(draft, on_disk, change))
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
        health = self._node.health
        health.report(problem)
        if self._withdrawal:
            self._withdrawal.cancel()
        self._withdrawal = asyncio.get_running_loop().call_later(
            _REFUSAL_S, health.withdraw, Code.CHANGE_REFUSED
        )


def _tried(wish: Wish, running: Show, draft: _Draft | None, has_look: bool) -> tuple[Editor, Devices]:
    """In a thread. Leaves the draft as it is."""
    try:
        check_writable(running.path)
        editor = draft.editor.fork() if draft else Editor(running.path)
        if not (draft or (editor.before and editor.before.version == running.version)):
            raise UserError(NOT_RELOADED)
    except UserError as error:
        raise _Protected(str(error)) from None
    part = _applied(wish, editor, running)
    stored, bufsiz = running.path.parent / failsafe_file(running), read_bufsiz() or math.inf
    if stored in part.recordings - running.recordings and not (has_look or stored.exists()):
        raise UserError("No look has been stored yet.")
    on_spi = {output.name for output in running.outputs if output.port.spi}
    if long := [o.name for o in part.outputs if o.name in on_spi and o.spi_frame_bytes > bufsiz]:
        raise UserError(f"A frame of {some(long)} would be longer than spidev.bufsiz.")
    editor.encoded()
    return editor, Devices(part, this_box().identity)


def _applied(wish: Wish, editor: Editor, running: Show) -> Show:
    """This box's part of the result."""
    assert editor.before
    for edit in wish.edits:
        edit(editor, _part(editor.before, running))
    return _part(pin(editor, editor.before, wish.starts), running)


def _part(whole: Show, running: Show) -> Show:
    return whole.for_node(running.node if running.node in whole.nodes else None)


def _put(draft: _Draft, on_disk: Editor, change: Transaction) -> None:
    editor = draft.editor
    if not on_disk.before:
        raise UserError("The show file has been changed meanwhile, and has mistakes.")
    if on_disk.before.version != draft.base.version:
        editor = on_disk
        for _, wish in draft.wishes:
            _applied(wish, editor := editor.fork(), draft.base)
    editor.put_into(change)
    if draft.look is not None:
        from bridge.playback.writer import still_recording

        path = draft.base.path.parent / failsafe_file(draft.base)
        change.put(path, still_recording(draft.base.ranges, draft.look, pack(patch_of(draft.base).fixtures)))


def _log(draft: _Draft) -> None:
    by_sender = defaultdict(list)
    for sender, wish in draft.wishes:
        by_sender[sender].append(str(wish))
    lines = (f"{sender} has set {some(words)}" for sender, words in by_sender.items())
    # Saves are rationed, and so these lines are.
    log.info("Changed from the network: %s.", some(lines, 20), extra={"topic": UNLIMITED})
