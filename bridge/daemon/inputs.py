"""The network side of a node: from sockets to the receiver, and what the log says of it."""

from collections.abc import Callable

from bridge.daemon import hints
from bridge.errors import UserError
from bridge.log import log
from bridge.network import interfaces
from bridge.network.draining import Unfinished
from bridge.network.endpoint import Answer
from bridge.network.listeners import Listeners
from bridge.patch.flat import FlatMap
from bridge.protocols.drops import DAMAGED, Drop
from bridge.show.model import Show
from bridge.text import PROTOCOL_NAMES
from bridge.universes.artnet_intake import ArtNetIntake
from bridge.universes.ddp_intake import DdpIntake
from bridge.universes.intake import Intake
from bridge.universes.receiver import Receiver
from bridge.universes.sacn_intake import SacnIntake
from bridge.universes.stream import Stream
from bridge.universes.universe import MAX_SOURCES
from bridge.universes.unpatched import Unpatched

_LATELY_S = 60.0


class Inputs:
    def __init__(self, now: float, on_due: Callable[[float], None], answer: Answer) -> None:
        """`on_due` hears when the receiver must next be ticked."""
        self.receiver = Receiver(now, _log_source, on_due)
        unfinished = Unfinished(self.receiver.gathering, lambda: on_due(self.receiver.next_due()))
        self.unpatched = Unpatched()
        self._artnet = ArtNetIntake(self.receiver, self.unpatched)
        self._sacn = SacnIntake(self.receiver, self.unpatched)
        self._sacn.on_sync_address = self._join
        self._ddp = DdpIntake(self.receiver, self.unpatched)
        self._ddp.on_stray = _log_stray_ddp
        self.intakes: dict[str, Intake] = {
            intake.protocol: intake for intake in (self._artnet, self._sacn, self._ddp)
        }
        for intake in self.intakes.values():
            intake.on_first_drop = _drop_logger(intake.protocol)
        receivers = {protocol: intake.receive for protocol, intake in self.intakes.items()}
        self.listeners = Listeners(receivers, unfinished, answer)
        self._universes: frozenset[int] = frozenset()
        self._has_hinted = False
        self._watcher = interfaces.Watcher(self._follow_interfaces)
        self._is_behind = False  # an interface has come, and its ports could not be had
        self._overflows: dict[str, tuple[int, float]] = {}  # the kernel's drops, and when they last rose

    def configure(self, show: Show) -> None:
        """Raises UserError, and changes nothing, if a port cannot be had."""
        self.listeners.listen(show.ports, show.network.interfaces)
        self._show = show
        self._artnet.configure(show.artnet)
        self._sacn.configure(show.sacn)
        self._ddp.configure(show.ddp, FlatMap(show.fixtures if show.ddp.enabled else []))
        self._universes = frozenset(show.universes)
        self.unpatched.strays.clear()
        self._has_hinted = False
        self._join()

    def close(self) -> None:
        self._watcher.close()
        self.listeners.close()

    def _follow_interfaces(self) -> None:
        before, self._is_behind = self.listeners.interfaces, False
        try:
            self.listeners.listen(self._show.ports, self._show.network.interfaces)
        except (UserError, OSError) as error:
            self._is_behind = True
            log.error("%s", error, extra={"topic": "listen"})
        if self.listeners.interfaces != before:
            log.info("Interfaces are now: %s.", ", ".join(self.listeners.interfaces) or "none")
        self._join()

    def look_around(self, now: float) -> None:
        """Once a second."""
        if self._is_behind:
            self._follow_interfaces()
        self._join()
        for protocol in self._show.ports:
            if (drops := self.listeners.kernel_drops(protocol)) > self._overflows.get(protocol, (0,))[0]:
                self._overflows[protocol] = (drops, now)
        self.unpatched.forget_old(now)
        if not self._has_hinted and (hint := self.off_by_one(now)):
            self._has_hinted = True
            log.warning("%s", hint, extra={"topic": "off by one"})

    def overflowing(self, now: float) -> list[str]:
        """The protocols whose receive buffer has been full lately."""
        return [protocol for protocol, (_, at) in self._overflows.items() if now - at < _LATELY_S]

    def off_by_one(self, now: float) -> str | None:
        found = self.unpatched.off_by_one(self.receiver.universes, now)
        return hints.off_by_one(self._show, *found) if found else None

    def _join(self) -> None:
        groups = self.listeners.groups
        failed_before = groups.failed
        syncs = self._sacn.sync_addresses()
        wanted = self._universes | syncs if syncs else self._universes
        self.listeners.join(wanted if self._show.sacn.enabled else frozenset())
        if groups.failed and not failed_before:
            log.error("%d multicast groups could not be joined: %s.", groups.failed, groups.failure)


def _log_source(stream: Stream, event: str) -> None:
    name = f' "{stream.name}"' if stream.name else ""
    protocol = PROTOCOL_NAMES[stream.source.protocol]
    log.info("%s source%s at %s has %s.", protocol, name, stream.source.address, event)


def _log_stray_ddp(channel: int, patched: range, address: str) -> None:
    log.warning(
        "DDP from %s is for channel %d, but the fixtures have %d to %d. If they stay dark, set first_channel "
        "under [ddp], or untick Keep Channel Numbers in xLights.",
        *(address, channel, patched.start, patched.stop - 1),
    )


def _drop_logger(protocol: str) -> Callable[[Drop, str], None]:
    def log_drop(drop: Drop, address: str) -> None:
        name = PROTOCOL_NAMES[protocol]
        if drop in DAMAGED:
            log.warning("A damaged %s packet came from %s (%s). More are only counted.", name, address, drop)
        elif drop is Drop.TOO_MANY_SOURCES:
            log.warning(
                "%s from %s is ignored: a universe has %d sources already.", name, address, MAX_SOURCES
            )

    return log_drop
