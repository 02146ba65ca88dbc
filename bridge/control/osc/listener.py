"""The sockets on which OSC is heard. However much comes, reading it takes a fifth of the loop's time at most."""

import asyncio
import socket
import struct
import time
from collections.abc import Callable, Sequence

from bridge.box import interfaces
from bridge.diagnosis.osc import no_port
from bridge.diagnosis.problem import Problem
from bridge.protocols.osc import MAX_BYTES
from bridge.protocols.route import Route
from bridge.support.threads import Steps

_LONGEST_RUN_S, _SHORTEST_REST_S, _REST_PER_RUN = 0.001, 0.002, 4
_BUFFER_BYTES = 256 * 1024  # QLC+ sends 512 messages at once. More would only delay a cue behind a flood
_IP_PKTINFO, _PKTINFO = (
    8,
    struct.Struct("i8x"),
)  # Python 3.11 has no name for it. It starts with the interface


class Listener:
    def __init__(self, receive: Callable[[bytes, Route], Steps[None]]) -> None:
        self._receive = receive
        self._loop = asyncio.get_running_loop()
        # By the port, the interface and its index, since one that is made anew needs a new socket.
        self._sockets: dict[tuple[int, str | None, int], socket.socket] = {}
        self._reading: Steps[None] | None = None
        self._rest: asyncio.TimerHandle | None = None

    def listen(self, port: int, chosen: Sequence[str] | None) -> Problem | None:
        """On these interfaces, or on all. Says what could not be had."""
        places: list[tuple[str | None, int]] = (
            [(None, 0)] if chosen is None else [*interfaces.present(chosen).items()]
        )
        wanted, problem = [(port, *place) for place in places], None
        for key in self._sockets.keys() - wanted:
            self._loop.remove_reader(sock := self._sockets.pop(key))
            sock.close()
        for key in wanted:
            try:
                self._sockets[key] = self._sockets.get(key) or _open(port, key[1])
            except OSError as error:
                problem = no_port(port, key[1], error)
        if not self._rest:
            self._watch()
        return problem

    def close(self) -> None:
        if self._rest:
            self._rest.cancel()
        self.listen(0, [])

    def _watch(self) -> None:
        self._rest = None
        if self._reading:
            self._run()
        else:
            for sock in self._sockets.values():
                self._loop.add_reader(sock, self._run)

    def _run(self) -> None:
        for sock in self._sockets.values():
            self._loop.remove_reader(sock)
        began, reading, self._reading = time.monotonic(), self._reading or self._read(), None
        try:
            for _ in reading:
                if time.monotonic() - began > _LONGEST_RUN_S:
                    self._reading = reading
                    break
        finally:
            rest_s = max(_SHORTEST_REST_S, (time.monotonic() - began) * _REST_PER_RUN)
            self._rest = self._loop.call_later(rest_s, self._watch)

    def _read(self) -> Steps[None]:
        """All that waits, from each socket in turn, so that a flood on one interface leaves the others heard."""
        has_read = True
        while has_read:
            has_read = False
            for sock in list(self._sockets.values()):
                try:
                    datagram, ancillary, _, (address, port) = sock.recvmsg(MAX_BYTES + 1, 64)
                except OSError:  # it is empty, or a reload has closed it
                    continue
                has_read, (interface,) = True, _PKTINFO.unpack(ancillary[0][2])
                yield from self._receive(datagram, Route(address, interface, port))
                yield


def _open(port: int, interface: str | None) -> socket.socket:
    sock = socket.socket(socket.AF_INET, socket.SOCK_DGRAM | socket.SOCK_NONBLOCK)
    try:
        sock.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)  # each daemon of a host hears a broadcast
        sock.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _BUFFER_BYTES)
        sock.setsockopt(socket.IPPROTO_IP, _IP_PKTINFO, 1)
        if interface:
            sock.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, interface.encode())
        sock.bind(("0.0.0.0", port))
    except OSError:
        sock.close()
        raise
    return sock
