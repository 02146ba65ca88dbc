"""Answers ArtPoll with what the node is doing right now."""

import asyncio
import time
from collections.abc import Container, Sequence

from bridge import __version__
from bridge.daemon.line import Line
from bridge.log import log
from bridge.network import interfaces
from bridge.network.endpoint import Endpoint
from bridge.protocols import artnet, pollreply
from bridge.protocols.drops import Drop
from bridge.protocols.pollreply import Failsafe, Indicator, NodeState, PortState
from bridge.remote.pollers import Pollers
from bridge.show.model import Show
from bridge.universes.intake import Intake
from bridge.universes.receiver import Receiver
from bridge.universes.stream import State

_REPLY_GAP_S = 0.001  # a burst of 255 replies would overflow a console's receive buffer, and delay our frames


def announced(show: Show) -> tuple[list[list[int]], list[int]]:
    """The port-addresses of each page, and the universes for which no page is left."""
    port_addresses = (show.artnet.port_address(universe) for universe in show.universes)
    pages, left_out = pollreply.paginate(number for number in port_addresses if number is not None)
    return pages, [show.artnet.universe(number) for number in left_out] if show.artnet.enabled else []


def _failsafe(show: Show) -> Failsafe:
    """Art-Net has one setting for the whole node, so the commonest of the fixtures' is given."""
    kinds = {"hold": Failsafe.HOLD, "black": Failsafe.ZERO, "fade": Failsafe.ZERO}
    looks = [kinds.get(str(fixture.look.on_loss), Failsafe.SCENE) for fixture in show.fixtures]
    return max(Failsafe, key=looks.count)


class Discovery:
    def __init__(self, receiver: Receiver, intake: Intake, overrides: Container[str]) -> None:
        self._overrides = overrides
        self._receiver = receiver
        self._intake = intake
        self._pollers = Pollers()
        self._replies = 0
        self._tasks: set[asyncio.Task[None]] = set()
        self._one_at_a_time = asyncio.Lock()

    def configure(self, show: Show, lines: Sequence[Line]) -> None:
        self._show, self._lines = show, lines
        self._pages = announced(show)[0]
        self._failsafe = _failsafe(show)
        self._refresh_hz = int(min((1 / line.plan.program.frame_s for line in lines), default=0))

    def hear(self, endpoint: Endpoint, datagram: bytes, address: str) -> None:
        packet = artnet.parse(datagram)
        if isinstance(packet, artnet.OlaReply):
            # OLA answers its own poll, by broadcast, before we do.
            if address in self._pollers.known:
                self._pollers.known[address].is_ola = True
        elif isinstance(packet, artnet.Poll):
            due = self._pollers.poll(address, packet.target, time.monotonic())
            if due is None:
                self._intake.drop(Drop.TOO_MANY_POLLS, address)
            else:
                task = asyncio.create_task(self._answer(endpoint, address, due))
                self._tasks.add(task)
                task.add_done_callback(self._tasks.discard)

    async def _answer(self, endpoint: Endpoint, address: str, due: float) -> None:
        await asyncio.sleep(due - time.monotonic())
        async with self._one_at_a_time:
            pages = self._pollers.answer(address, self._pages, time.monotonic())
            if own_address := interfaces.facing(address, endpoint.interface):
                await self._send(endpoint, address, own_address, pages)
            else:
                log.warning(
                    "Cannot answer the ArtPoll of %s: this box has no address in its subnet.", address
                )

    async def _send(
        self, endpoint: Endpoint, address: str, own_address: str, pages: Sequence[tuple[int, list[int]]]
    ) -> None:
        self._replies += 1
        node = self._node_state(own_address)
        is_ola = self._pollers.known[address].is_ola
        for bind_index, page in pages:
            reply = pollreply.build(node, bind_index, [self._port_state(number) for number in page], is_ola)
            # Always to the standard port, wherever the poll came from.
            await endpoint.send(reply, address, artnet.PORT)
            await asyncio.sleep(_REPLY_GAP_S)

    def _node_state(self, address: str) -> NodeState:
        show = self._show
        failed = [line.outputs[0].name for line in self._lines if line.worker.driver.fault]
        report = f"Output {failed[0]} has failed" if failed else f"pixelbridge {__version__} is well"
        mac, ltp = interfaces.mac_of(address), show.network.merge == "ltp"
        return NodeState(
            show.name,
            address,
            mac,
            not failed,
            report,
            self._replies,
            ltp,
            self._failsafe,
            self._refresh_hz,
            Indicator.LOCATE if "identify" in self._overrides else Indicator.NORMAL,
        )

    def _port_state(self, port_address: int) -> PortState:
        number = self._show.artnet.universe(port_address)
        universe = self._receiver.universes.get(number)
        winners = universe.winners() if universe else []
        if not universe or not winners:
            return PortState(port_address)
        top = max(stream.priority for stream in winners)
        return PortState(
            port_address,
            is_output=any(
                number in line.assembler.levels and not line.worker.driver.fault for line in self._lines
            ),
            is_merging=len(winners) > 1 or sum(s.priority == top for s in universe.in_state(State.LIVE)) > 1,
            takes_sacn=all(stream.source.protocol == "sacn" for stream in winners),
        )
