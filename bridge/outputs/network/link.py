"""One socket to one controller, and what the kernel says of its datagrams.

Datagrams for a controller that is off wait three seconds for ARP, and fill their socket meanwhile. So each
controller has a socket of its own, which never blocks.
"""

import contextlib
import fcntl
import math
import socket
import termios
import time
from collections.abc import Sequence

from bridge.box import own_ports
from bridge.outputs.network.datagrams import Datagram
from bridge.protocols.e131 import multicast_group
from bridge.render.encoders.network import NETWORK_BYTE_S

_IP_RECVERR = 11  # without it, an unconnected socket hears of no absence
_MULTICAST_HOPS = 16
_BURST_BYTES = 16384  # a switch must hold this much for a 100 Mbit/s controller, when our port is faster
# An absence is reported once in 3 s, and noticed with the next frame, which may be 1 s later.
_QUIET_S = 5.0
_LONGEST_PASS_S = 1.0


class Link:
    def __init__(self, multicast_from: str | None = None) -> None:
        """For multicast, `multicast_from` is our address on the interface."""
        self.fault: OSError | None = None  # the latest, until there has been none for a while
        self._fault_at = self._sent_at = -math.inf
        self._socket = sock = socket.socket(socket.AF_INET, socket.SOCK_DGRAM | socket.SOCK_NONBLOCK)
        try:
            sock.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
            sock.setsockopt(socket.IPPROTO_IP, _IP_RECVERR, 1)
            if multicast_from:
                sock.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, socket.inet_aton(multicast_from))
                sock.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_TTL, _MULTICAST_HOPS)
            sock.bind(("", 0))
        except OSError:
            sock.close()
            raise
        own_ports.add(sock.getsockname()[1])

    def send(self, datagrams: Sequence[Datagram], host: str, port: int, now: float) -> None:
        """One frame, also during a fault, so that the controller lights as soon as it is back. No host is multicast."""
        if self.fault and now - self._fault_at > _QUIET_S:
            self.fault = None
        if self.fault and self._is_backed_up() and now - self._sent_at < _LONGEST_PASS_S:
            return  # or the controller would begin with a burst of old frames
        self._sent_at, burst_bytes, unicast, sendto = now, 0, host and (host, port), self._socket.sendto
        for universe, datagram in datagrams:
            if burst_bytes >= _BURST_BYTES:
                time.sleep(burst_bytes * NETWORK_BYTE_S)
                burst_bytes = 0
            address = unicast or (multicast_group(universe), port)
            try:
                burst_bytes += sendto(datagram, address)
            except OSError as news:  # which may only be that of an earlier datagram
                self._note(news, now)
                try:
                    burst_bytes += sendto(datagram, address)
                except OSError as error:
                    self._note(error, now)
                    return

    def close(self) -> None:
        own_ports.remove(self._socket.getsockname()[1])
        self._socket.close()

    def _note(self, error: OSError, now: float) -> None:
        if not (self.fault and isinstance(error, BlockingIOError)):  # an absence is why the socket is full
            self.fault = error.with_traceback(None)
        self._fault_at = now
        with contextlib.suppress(OSError):
            while True:
                self._socket.recvmsg(1, 0, socket.MSG_ERRQUEUE)

    def _is_backed_up(self) -> bool:
        return any(fcntl.ioctl(self._socket, termios.TIOCOUTQ, bytes(4)))
