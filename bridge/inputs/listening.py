"""The network side of a node: from sockets to the receiver."""

import logging
import math
from collections.abc import Callable

from bridge.box import interfaces
from bridge.box.system import this_box
from bridge.inputs.network.draining import Unfinished
from bridge.inputs.network.endpoint import Answer
from bridge.inputs.network.listeners import Listeners
from bridge.inputs.polls.discovery import Discovery
from bridge.inputs.receiver import Receiver
from bridge.inputs.sources.flat_map import FlatMap
from bridge.inputs.sources.refusals import LATELY_S
from bridge.inputs.sources.stream import Ending, Stream
from bridge.inputs.takeovers import Takeovers
from bridge.protocols.e131 import multicast_group
from bridge.show.model import Show
from bridge.support.errors import UserError
from bridge.support.log import tell
from bridge.support.rate import Rise
from bridge.support.text import PROTOCOL_NAMES

_OVERFLOW_LATELY_S = 60.0
_FILTER_S = 5.0


class Inputs:
    def __init__(self, now: float, on_due: Callable[[float], None]) -> None:
        """`on_due` hears when the receiver must next be ticked."""
        self.on_change: Callable[[], None] = lambda: None  # of an interface or an address
        self._takeovers = Takeovers()
        self.receiver = receiver = Receiver(now, self._tell_of_source, on_due)
        receiver.sacn.on_sync_address = self._join
        self.discovery = Discovery(receiver.artnet)
        self.answer: Answer = self.discovery.hear  # for the packets that are questions
        unfinished = Unfinished(
            receiver.senders.gathering,
            lambda: on_due(receiver.next_due()),
            receiver.packets_to_come,
            self._skip,
        )
        receivers = {protocol: intake.receive for protocol, intake in receiver.intakes.items()}
        self.listeners = Listeners(receivers, unfinished, lambda *question: self.answer(*question))
        self.listening_fault = ""  # an interface has come, and its ports could not be had
        self.skipped_at = -math.inf  # when packets were last left out, as the box is too slow
        self._groups: frozenset[str] = frozenset()
        self._watcher = interfaces.Watcher(self._follow_interfaces, self._tell_of_link)
        self._overflows = {protocol: Rise(0) for protocol in receiver.intakes}
        self._filter_due_at = now + _FILTER_S
        self._filtered = Rise(this_box().path_filter_drops())

    def configure(self, show: Show, flat_map: FlatMap) -> None:
        """Raises UserError, and changes nothing, if a port cannot be had."""
        self.listeners.listen(show.ports, show.network.interfaces)
        self._show, receiver = show, self.receiver
        receiver.artnet.configure(show.artnet)
        receiver.sacn.configure(show.sacn)
        receiver.ddp.configure(show.ddp, flat_map)
        receiver.unpatched.strays.clear()
        receiver.refusals.clear()
        self._groups = frozenset(map(multicast_group, show.received_universes))
        self._join()

    def close(self) -> None:
        self._watcher.close()
        self.listeners.close()

    def keep_house(self, now: float) -> None:
        """Once a second."""
        if self.listening_fault:
            self._follow_interfaces()
        self.receiver.sacn.review_sync_addresses()
        self._join()
        for protocol in self._show.ports:
            self._overflows[protocol].watch(self.listeners.kernel_drops(protocol), now)
        # The kernel adds up hundreds of counters to give this one, so a box that hears its console asks seldom.
        if now >= self._filter_due_at or self.receiver.lacks_console():
            self._filter_due_at = now + _FILTER_S
            self._filtered.watch(this_box().path_filter_drops(), now)
        self.receiver.unpatched.forget_old(now)
        if self.receiver.has_news:
            self.receiver.has_news = False
            self._takeovers.review(self.receiver.universes.values())

    def overflowing(self, now: float) -> list[str]:
        """The protocols whose receive buffer has been full lately."""
        return [
            protocol for protocol, drops in self._overflows.items() if now - drops.at < _OVERFLOW_LATELY_S
        ]

    def is_filtering(self, now: float) -> bool:
        """Has rp_filter dropped something lately?"""
        return now - self._filtered.at < LATELY_S

    def _skip(self, until: float) -> None:
        self.skipped_at = until
        self.receiver.senders.rejoin(until)

    def _follow_interfaces(self) -> None:
        before, self.listening_fault = self.listeners.interfaces, ""
        try:
            self.listeners.listen(self._show.ports, self._show.network.interfaces)
        except (UserError, OSError) as error:
            self.listening_fault = str(error)
        if self.listeners.interfaces != before:
            tell("interfaces", f"Interfaces are now: {', '.join(self.listeners.interfaces) or 'none'}.")
        self._join()
        self.on_change()

    def _tell_of_link(self, name: str, is_up: bool) -> None:
        chosen = self._show.network.interfaces
        if chosen is not None and name not in chosen:
            return
        if is_up:
            tell("link_up", f"The link of {name} is up.", topic="link")
        else:
            tell("link_down", f"The link of {name} is down.", logging.WARNING, "link")

    def _tell_of_source(self, stream: Stream) -> None:
        name = f' "{stream.name}"' if stream.name else ""
        who = f"{PROTOCOL_NAMES[stream.source.protocol]} source{name} at {stream.source.address}"
        self._takeovers.forget(stream.source)
        if stream.ending:
            level = logging.WARNING if stream.ending is Ending.TIMED_OUT else logging.INFO
            text = f"{who} has {stream.ending.value}. Its priority was {stream.priority}."
            tell("source_gone", text, level, "source")
        else:
            tell("source_started", f"{who} has started.", topic="source")

    def _join(self) -> None:
        syncs = self.receiver.sacn.sync_addresses
        wanted = self._groups.union(map(multicast_group, syncs)) if syncs else self._groups
        self.listeners.join(wanted if self._show.sacn.enabled else frozenset())
