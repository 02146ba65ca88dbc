"""Another controller as a device: its address, its links, and the repeats that make up for lost datagrams."""

import contextlib
import errno
import math
import socket
import time
import uuid
from collections.abc import Callable, Sequence

from bridge.box import interfaces
from bridge.box.system import this_box
from bridge.outputs.device import Device, Unresolved
from bridge.outputs.network.datagrams import CUTTERS, Datagram
from bridge.outputs.network.link import Link
from bridge.protocols import e131
from bridge.render.encoders.base import Encoder
from bridge.show.controllers import Controller
from bridge.show.parts import Output

# E1.31 6.6.2 and 6.7.1: a look is sent three times before it rests, and so is a goodbye.
_TIMES = 3
_SOON_S = 0.1  # longer than a console's frames are apart, which therefore need no repeats
_REVIEW_S = 5.0
_CID_SPACE = uuid.UUID("6f1d5a52-0b6e-4c0b-9d55-3c1f0f6a7e21")


def identity() -> e131.Identity:
    """The CID must outlast restarts (E1.31 5.6). The host name tells containers on one machine apart."""
    host = socket.gethostname()
    return e131.Identity(
        uuid.uuid5(_CID_SPACE, f"{this_box().identity} {host}").bytes, f"pixelbridge on {host}"
    )


class NetworkDevice(Device):
    def __init__(self, controller: Controller, clock: Callable[[], float] = time.monotonic) -> None:
        self._controller, self._clock = controller, clock
        self._cutter = CUTTERS[controller.protocol](controller, identity())
        self._outputs: Sequence[Output] = ()
        self._levels, self._times_sent = b"", 0
        self._review_at = -math.inf
        self._host = "" if controller.is_multicast else _resolve(controller.host)
        self._links = {} if controller.is_multicast else {"": Link()}  # by our address

    def prepare(self, strings: Sequence[bytes], encoder: Encoder) -> bytes:
        if encoder.outputs is not self._outputs:
            self._say_goodbye(encoder.outputs)
            self._outputs, self._levels = encoder.outputs, b""
            self._cutter.place(encoder.outputs)
        return encoder.encode(strings)

    def write(self, wire: bytes) -> None:
        if (now := self._clock()) >= self._review_at:
            self._review_at = now + _REVIEW_S
            self._review()
        self._levels, self._times_sent = wire, 1 + self._times_sent * (wire == self._levels)
        self.repeat_s = _SOON_S if self._times_sent < _TIMES else math.inf
        self._send(self._cutter.frame(wire, now))

    def close(self) -> None:
        self._say_goodbye(())
        for link in self._links.values():
            link.close()

    def _say_goodbye(self, successors: Sequence[Output]) -> None:
        for _ in range(_TIMES if self._levels else 0):
            self._send(self._cutter.goodbye(self._levels, successors))

    def _send(self, datagrams: Sequence[Datagram]) -> None:
        self.fault = None if self._links else OSError(errno.ENETUNREACH, "")
        for link in self._links.values():
            link.send(datagrams, self._host, self._controller.port, self._clock())
            self.fault = self.fault or link.fault

    def _review(self) -> None:
        if self._controller.is_multicast:
            wanted = interfaces.for_multicast(self._controller.interfaces).values()
            for address in self._links.keys() - wanted:
                self._links.pop(address).close()
            for address in wanted - self._links.keys():
                self._links[address] = Link(address)
        elif self.fault:
            with contextlib.suppress(Unresolved):  # DHCP may have given it another address
                self._host = _resolve(self._controller.host)


def _resolve(host: str) -> str:
    """It may take many seconds, which only this controller's worker spends."""
    try:
        return socket.gethostbyname(host)
    except OSError:
        raise Unresolved from None
