"""Answers ArtPoll with what the node is doing right now."""

import asyncio
import time
from collections.abc import Container, Mapping, Sequence
from typing import Protocol

from bridge import __version__
from bridge.merge.mixer import Mixer
from bridge.merge.universe import Universe
from bridge.network import interfaces
from bridge.network.draining import Asker
from bridge.network.endpoint import Endpoint
from bridge.protocols import artnet, pollreply
from bridge.protocols.drops import Drop
from bridge.protocols.pollreply import Failsafe, Indicator, NodeState, PortState
from bridge.remote.pages import announced
from bridge.remote.pollers import Pollers
from bridge.show.model import Output, Show
from bridge.sources.intake import Intake

_REPLY_GAP_S = 0.001  # a burst of 255 replies would overflow a console's receive buffer, and delay our frames


class Line(Protocol):
    """As far as a reply tells of it."""

    outputs: Sequence[Output]
    mixer: Mixer
    frame_s: float

    @property
    def fault(self) -> Exception | None: ...


def _failsafe(show: Show) -> Failsafe:
    """Art-Net has one setting for the whole node, so the commonest of the fixtures' is given."""
    kinds = {"hold": Failsafe.HOLD, "black": Failsafe.ZERO, "fade": Failsafe.ZERO}
    looks = [kinds.get(str(fixture.look.on_loss), Failsafe.SCENE) for fixture in show.fixtures]
    return max(Failsafe, key=looks.count)


class Discovery:
    def __init__(self, intake: Intake, overrides: Container[str]) -> None:
        self._overrides = overrides
        self._intake = intake
        self.pollers = Pollers()
        self._replies = 0
        self._tasks: set[asyncio.Task[None]] = set()
        self._one_at_a_time = asyncio.Lock()

    def configure(self, show: Show, universes: Mapping[int, Universe], lines: Sequence[Line]) -> None:
        self._show, self._universes, self._lines = show, universes, lines
        self._pages = announced(show)[0]
        self._failsafe = _failsafe(show)
        self._refresh_hz = int(min((1 / line.frame_s for line in lines), default=0))

    def hear(self, endpoint: Endpoint, datagram: bytes, asker: Asker) -> None:
        packet, address, now = artnet.parse(datagram), asker.route.address, time.monotonic()
        if isinstance(packet, artnet.OlaReply):
            # OLA answers its own poll, by broadcast, before we do.
            if address in self.pollers.known:
                self.pollers.known[address].is_ola = True
        elif isinstance(packet, artnet.Poll):
            due = self.pollers.poll(address, packet.target, now)
            if address not in self.pollers.known:
                self._intake.refuse(Drop.TOO_MANY_POLLS, asker.route, now)
            elif due is None:
                self._intake.drops[Drop.TOO_MANY_POLLS] += 1
            else:
                task = asyncio.create_task(self._answer(endpoint, asker, due))
                self._tasks.add(task)
                task.add_done_callback(self._tasks.discard)

    async def _answer(self, endpoint: Endpoint, asker: Asker, due: float) -> None:
        address = asker.route.address
        await asyncio.sleep(due - time.monotonic())
        async with self._one_at_a_time:
            pages = self.pollers.answer(address, self._pages, time.monotonic())
            own_address = interfaces.facing(address, endpoint.interface)
            # A broadcast has come through no router, so a reply that is handed to one goes astray.
            goes_astray = asker.by_broadcast and not interfaces.is_neighbour(asker.route)
            self.pollers.known[address].is_out_of_reach = goes_astray or not own_address
            if own_address:
                await self._send(endpoint, address, own_address, pages)

    async def _send(
        self, endpoint: Endpoint, address: str, own_address: str, pages: Sequence[tuple[int, list[int]]]
    ) -> None:
        self._replies += 1
        node = self._node_state(own_address)
        is_ola = self.pollers.known[address].is_ola
        for bind_index, page in pages:
            reply = pollreply.build(node, bind_index, [self._port_state(number) for number in page], is_ola)
            # Always to the standard port, wherever the poll came from.
            await endpoint.send(reply, address, artnet.PORT)
            await asyncio.sleep(_REPLY_GAP_S)

    def _node_state(self, address: str) -> NodeState:
        show = self._show
        failed = [line.outputs[0].name for line in self._lines if line.fault]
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
        universe = self._universes.get(number)
        winners = universe.winners() if universe else []
        if not universe or not winners:
            return PortState(port_address)
        top = max(stream.priority for stream in winners)
        return PortState(
            port_address,
            is_output=any(number in line.mixer.levels and not line.fault for line in self._lines),
            is_merging=len(winners) > 1 or sum(s.priority == top for s in universe.streams) > 1,
            takes_sacn=all(stream.source.protocol == "sacn" for stream in winners),
        )
