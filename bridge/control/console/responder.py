"""Answers RDM, ArtAddress and DDP's queries."""

import asyncio
import contextlib
import time
from collections import OrderedDict
from collections.abc import AsyncIterator, Callable, Collection, Coroutine
from functools import partial
from typing import TypeVar

from bridge.control.console import rdm_parameters
from bridge.control.console.changes import Change, address_change, rdm_change
from bridge.control.console.configurator import Configurator
from bridge.control.console.ddp_queries import ddp_answer
from bridge.daemon.engine import Engine
from bridge.daemon.serve import Daemon
from bridge.inputs.network.draining import Asker
from bridge.inputs.network.endpoint import Endpoint
from bridge.protocols import artnet, ddp, rdm
from bridge.protocols.artnet import Command
from bridge.protocols.rdm import Nack, Pid
from bridge.render.colour.power import fixture_amps
from bridge.show.rdm_devices import RdmDevices
from bridge.show.rdm_identity import MANUFACTURER_ID
from bridge.support.text import some
from bridge.support.threads import Tasks

MAX_ASKERS = 64  # that are told of a changed table, or are in the middle of a long answer
MAX_WAITING = 64  # answers that wait for a change to be made

K = TypeVar("K")
V = TypeVar("V")

_RECORDS_BYTES = rdm.MAX_DATA_BYTES - rdm.MAX_DATA_BYTES % rdm_parameters.SLOT_RECORD.size


@contextlib.asynccontextmanager
async def console_control(daemon: Daemon) -> AsyncIterator[None]:
    configurator = Configurator(daemon.engine, daemon.saver)
    responder = Responder(daemon.engine, configurator)
    daemon.engine.inputs.answer = responder.hear
    daemon.after_reload.append(responder.tell_of_changes)
    try:
        yield
    finally:
        await daemon.saver.finish(*configurator.close())


class Responder:
    def __init__(self, engine: Engine, configurator: Configurator) -> None:
        self._engine, self._configurator, self._discovery = engine, configurator, engine.inputs.discovery
        # The tables that each asker has had.
        self._told: OrderedDict[str, tuple[Endpoint, dict[int, list[int]]]] = OrderedDict()
        self._rests: OrderedDict[tuple[str, int, int], bytes] = OrderedDict()  # of the long answers
        self._tasks = Tasks()
        self._sets = Tasks()  # those of them that check a SET

    def hear(self, endpoint: Endpoint, datagram: bytes, asker: Asker) -> None:
        packet = artnet.parse(datagram) if datagram.startswith(artnet.ID) else ddp.parse(datagram)
        address = asker.route.address
        if isinstance(packet, artnet.TodRequest):
            self._send_tables(endpoint, address, packet.port_addresses)
        elif isinstance(packet, artnet.Rdm):
            if request := rdm.parse(packet.message):
                self._in_turn(
                    partial(self._hear_rdm, endpoint, address, packet.port_address, request), request.is_set
                )
        elif isinstance(packet, artnet.Address):
            self._spawn(self._readdress(endpoint, asker, packet))
        elif isinstance(packet, ddp.Query):
            if reply := ddp_answer(packet, self._configurator.devices.show, address, endpoint.interface):
                endpoint.send(reply, address, asker.route.port)
        else:
            self._discovery.hear(endpoint, datagram, asker)

    async def tell_of_changes(self) -> None:
        """After a reload."""
        devices = self._configurator.devices
        for address, (endpoint, tables) in list(self._told.items()):
            self._send_tables(
                endpoint, address, [n for n, uids in tables.items() if uids != devices.table(n)]
            )

    def _in_turn(self, hear: Callable[[], None], is_set: bool) -> None:
        """A GET waits for the SETs before it, since after a broadcast a console has no answer to wait for."""

        async def later(sets: list[asyncio.Task[None]]) -> None:
            await asyncio.wait(sets)
            hear()

        if is_set or not (self._sets and self._spawn(later(list(self._sets)))):
            hear()

    def _spawn(self, work: Coroutine[None, None, None]) -> asyncio.Task[None] | None:
        if len(self._tasks) >= MAX_WAITING:
            work.close()
            return None
        return self._tasks.start(work)

    def _send_tables(self, endpoint: Endpoint, address: str, port_addresses: Collection[int]) -> None:
        devices, told = self._configurator.devices, self._told.get(address, (endpoint, {}))[1]
        for port_address in port_addresses if devices.show.artnet.rdm else ():
            uids, place = devices.table(port_address), self._discovery.places.get(port_address)
            if place or uids or told.pop(port_address, None):
                for datagram in artnet.build_tod(port_address, *(place or (1, 1)), uids):
                    endpoint.send(datagram, address, artnet.PORT)
            if place or uids:
                told[port_address] = uids
                _keep(self._told, address, (endpoint, told))

    def _hear_rdm(self, endpoint: Endpoint, address: str, port_address: int, request: rdm.Request) -> None:
        devices = self._configurator.devices
        is_broadcast = request.is_broadcast_to(MANUFACTURER_ID)
        uids = devices.table(port_address)
        uids = (
            uids * request.is_set if is_broadcast else [request.destination] * (request.destination in uids)
        )

        def reply(answer: bytes | Nack, has_more: bool = False) -> None:
            if not is_broadcast:
                response = rdm.build_response(request, answer, has_more)
                endpoint.send(artnet.build_rdm(port_address, response), address, artnet.PORT)

        series = (address, request.source, request.destination)
        rest = self._rests.pop(series, None)
        if request.pid != Pid.SLOT_INFO or request.is_set or request.data or request.sub_device:
            rest = None
        settings: dict[rdm_parameters.Setting, list[str]] = {}
        for identity in map(devices.identities.__getitem__, uids):
            answer = rest or rdm_parameters.answer(request, self._state_of(devices, identity))
            if isinstance(answer, rdm_parameters.Setting):
                settings.setdefault(answer, []).append(identity)
            elif isinstance(answer, bytes) and len(answer) > rdm.MAX_DATA_BYTES:
                _keep(self._rests, series, answer[_RECORDS_BYTES:])
                reply(answer[:_RECORDS_BYTES], has_more=True)
            else:
                reply(answer)
        for setting, identities in settings.items():
            if setting.key == "identify":
                self._identify(identities, bool(setting.value), address)
                reply(b"")
            elif task := self._spawn(self._set(address, setting, identities, reply)):
                self._sets.keep(task)
            else:
                reply(Nack.BUFFER_FULL)

    def _identify(self, identities: Collection[str], is_on: bool, address: str) -> None:
        layer, now = self._engine.layers.identify, time.monotonic()
        before, fixtures = layer.by_consoles, self._engine.show.by_identity
        layer.set_by_console(identities, is_on, now)
        if names := sorted(f'"{fixtures[n].name}"' for n in before ^ layer.by_consoles if n in fixtures):
            text = f"identify {'on' if is_on else 'off'} for {some(names)}"
            self._engine.action_log.note("identify", text, f"a console from {address}", now)

    def _state_of(self, devices: RdmDevices, identity: str) -> rdm_parameters.FixtureState:
        fixture = devices.show.by_identity[identity]
        is_identifying = identity in self._engine.layers.identify.by_consoles
        return rdm_parameters.FixtureState(
            fixture, devices.outputs[fixture.output], is_identifying, partial(self._amps, identity)
        )

    def _amps(self, identity: str) -> float:
        if fixture := self._engine.show.by_identity.get(identity):
            for line in self._engine.lines.values():
                if any(output.name == fixture.output for output in line.outputs):
                    output, levels = next(s for s in line.strings() if s[0].name == fixture.output)
                    return fixture_amps(output, fixture.name, levels) or 0
        return 0

    async def _set(
        self,
        address: str,
        setting: rdm_parameters.Setting,
        identities: list[str],
        reply: Callable[[bytes | Nack], None],
    ) -> None:
        def change() -> Change:
            fixtures = self._configurator.devices.show.by_identity
            return rdm_change(
                setting, {identity: fixtures[identity] for identity in identities if identity in fixtures}
            )

        nack = await self._configurator.change(address, change)
        reply(b"" if nack is None else nack)

    async def _readdress(self, endpoint: Endpoint, asker: Asker, packet: artnet.Address) -> None:
        configurator, discovery = self._configurator, self._discovery
        show, binding = discovery.show, discovery.binding(packet.bind_index, discovery.show)
        if binding is None:
            return
        if packet.command in (Command.LOCATE, Command.NORMAL, Command.MUTE) and show.artnet.rdm:
            universes = set(map(show.artnet.universe, binding))
            is_on = packet.command == Command.LOCATE
            fixtures = show.by_identity.items()
            self._identify(
                [n for n, f in fixtures if not is_on or universes & {s.universe for s in f.spans}],
                is_on,
                asker.route.address,
            )
        change = Change()

        def make_change() -> Change:
            nonlocal change
            latest = configurator.devices.show
            change = address_change(packet, latest, discovery.binding(packet.bind_index, latest) or [])
            return change

        if await configurator.change(asker.route.address, make_change) is None and change.words:
            await configurator.until_saved()
            discovery.is_set_by_network |= bool(change.starts)
        discovery.reply_to(endpoint, asker, None)


def _keep(memory: OrderedDict[K, V], key: K, value: V) -> None:
    memory[key] = value
    memory.move_to_end(key)
    if len(memory) > MAX_ASKERS:
        memory.popitem(last=False)
