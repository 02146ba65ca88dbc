"""Answers ArtPoll with what the node is doing right now."""

import asyncio
import time
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import Protocol

from bridge import __version__
from bridge.box import interfaces
from bridge.inputs.merge.mixer import Mixer
from bridge.inputs.merge.universe import Universe
from bridge.inputs.network.draining import Asker
from bridge.inputs.network.endpoint import Endpoint
from bridge.inputs.polls.bindings import announced
from bridge.inputs.polls.pollers import ALL, Pollers
from bridge.inputs.sources.intake import Intake
from bridge.protocols import artnet, pollreply
from bridge.protocols.drops import Drop
from bridge.protocols.pollreply import Failsafe, Indicator, NodeState, PortState
from bridge.show.model import Show
from bridge.show.parts import Output
from bridge.support.threads import Tasks

_REPLY_GAP_S = 0.001  # a burst of 255 replies would overflow a console's receive buffer, and delay our frames
_REPLIES_AT_ONCE = 4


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
    counts = Counter[Failsafe]()
    for look, fixtures in show.loss_looks.items():
        is_full = isinstance(look, tuple) and min(look) == 255
        counts[Failsafe.FULL if is_full else kinds.get(str(look), Failsafe.SCENE)] += fixtures
    return max(Failsafe, key=counts.__getitem__)


class Discovery:
    def __init__(self, intake: Intake) -> None:
        self.is_identifying: Callable[[], bool] = lambda: False
        self._intake = intake
        self.pollers = Pollers()
        self.is_set_by_network = False
        self._replies = 0
        self._bindings: list[list[int]] = []
        self._ways: dict[str, tuple[Endpoint, Asker]] = {}  # to the pollers that want news
        self._tasks = Tasks()
        self._one_at_a_time = asyncio.Lock()

    def configure(self, show: Show, universes: Mapping[int, Universe], lines: Sequence[Line]) -> None:
        self.show, self._universes, self._lines = show, universes, lines
        self._bindings = announced(show, self._bindings)[0]
        # The binding and the port of each port-address, both from 1.
        self.places = {
            n: (index, port)
            for index, binding in enumerate(self._bindings, 1)
            for port, n in enumerate(binding, 1)
        }
        self._failsafe = _failsafe(show)
        self._refresh_hz = int(min((1 / line.frame_s for line in lines), default=0))

    def binding(self, bind_index: int, show: Show) -> list[int] | None:
        """In this show, which may have changes that are yet to be saved."""
        bindings = self._bindings if show is self.show else announced(show, self._bindings)[0]
        return bindings[bind_index - 1] if bind_index <= len(bindings) else None

    def hear(self, endpoint: Endpoint, datagram: bytes, asker: Asker) -> None:
        packet, address = artnet.parse(datagram), asker.route.address
        if isinstance(packet, artnet.Poll):
            self.reply_to(endpoint, asker, packet.target)
        if poller := self.pollers.known.get(address):
            if isinstance(packet, artnet.OlaReply):
                poller.is_ola = True  # OLA answers its own poll, by broadcast, before we do
            elif isinstance(packet, artnet.Poll):
                poller.news = (ALL if packet.target is None else packet.target) if packet.wants_news else None
                self._ways[address] = endpoint, asker

    def reply_to(self, endpoint: Endpoint, asker: Asker, target: range | None) -> None:
        address, now = asker.route.address, time.monotonic()
        due = self.pollers.poll(address, target, now)
        if address not in self.pollers.known:
            self._intake.refuse(Drop.TOO_MANY_POLLS, asker.route, now)
        elif due is None:
            self._intake.drops[Drop.TOO_MANY_POLLS] += 1
        else:
            self._tasks.start(self._answer(endpoint, asker, due))

    def keep_house(self, now: float) -> None:
        """Once a second: pollers that want it get the bindings that have changed."""
        known = self.pollers.known
        self._ways = {a: way for a, way in self._ways.items() if a in known and known[a].news is not None}
        listeners = [address for address in self._ways if known[address].wants_news(now)]
        if not listeners or self._tasks:
            return
        node = self._node_state()
        states = [_digest(node, list(map(self._port_state, binding))) for binding in self._bindings]
        for address in listeners:
            poller = known[address]
            bindings = [
                (index, binding)
                for index, binding in enumerate(self._bindings, 1)
                if poller.told.get(index) != states[index - 1]
                and (poller.news is ALL or any(port in (poller.news or ()) for port in binding))
            ]
            if bindings and not poller.is_out_of_reach:
                self._tasks.start(self._send(*self._ways[address], bindings))

    async def _answer(self, endpoint: Endpoint, asker: Asker, due: float) -> None:
        await asyncio.sleep(due - time.monotonic())
        await self._send(endpoint, asker)

    async def _send(
        self, endpoint: Endpoint, asker: Asker, news: Sequence[tuple[int, list[int]]] = ()
    ) -> None:
        """The `news`, or else the bindings that it has asked for."""
        address = asker.route.address
        async with self._one_at_a_time:
            if (poller := self.pollers.known.get(address)) is None:
                return
            bindings = news or self.pollers.answer(address, self._bindings, time.monotonic())
            own_address = interfaces.facing(address, endpoint.interface)
            # A broadcast has come through no router, so a reply that is handed to one goes astray.
            goes_astray = asker.by_broadcast and not interfaces.is_neighbour(asker.route)
            poller.is_out_of_reach = goes_astray or not own_address
            if not own_address:
                return
            self._replies += 1
            state = self._node_state()
            node = state._replace(
                address=own_address, mac=interfaces.mac_of(own_address), replies=self._replies
            )
            # xLights joins replies into one controller only while each universe is the last plus 1.
            for sent, (bind_index, binding) in enumerate(sorted(bindings, key=lambda item: item[1]), 1):
                ports = list(map(self._port_state, binding))
                poller.told[bind_index] = _digest(state, ports)
                # Always to the standard port, wherever the poll came from.
                endpoint.send(pollreply.build(node, bind_index, ports, poller.is_ola), address, artnet.PORT)
                if sent % _REPLIES_AT_ONCE == 0 or sent == len(bindings):
                    await asyncio.sleep(_REPLY_GAP_S)

    def _node_state(self) -> NodeState:
        """Without what differs from one reply to the next."""
        show = self.show
        failed = [line.outputs[0].name for line in self._lines if line.fault]
        return NodeState(
            show.name,
            address="",
            mac=b"",
            is_well=not failed,
            report=f"Output {failed[0]} has failed" if failed else f"pixelbridge {__version__} is well",
            replies=0,
            ltp=show.network.merge == "ltp",
            failsafe=self._failsafe,
            refresh_hz=self._refresh_hz,
            indicator=Indicator.LOCATE if self.is_identifying() else Indicator.NORMAL,
            short_name=show.artnet.short_name or "",
            has_rdm=show.artnet.rdm,
            is_configurable=show.artnet.configurable,
            is_set_by_network=self.is_set_by_network,
        )

    def _port_state(self, port_address: int) -> PortState:
        number = self.show.artnet.universe(port_address)
        universe = self._universes.get(number)
        winners = universe.winners() if universe else []
        if not universe or not winners:
            return PortState(port_address)
        top = max(stream.priority for stream in winners)
        return PortState(
            port_address,
            is_output=not universe.has_fixtures
            or any(number in line.mixer.levels and not line.fault for line in self._lines),
            is_merging=len(winners) > 1 or sum(s.priority == top for s in universe.streams) > 1,
            takes_sacn=all(stream.source.protocol == "sacn" for stream in winners),
        )


def _digest(node: NodeState, ports: Sequence[PortState]) -> int:
    return hash((node, *ports))
