"""One listening UDP socket, run by asyncio-dgram."""

import asyncio
import contextlib
import errno
import socket
import struct
from collections.abc import Callable
from typing import cast

import asyncio_dgram

from bridge.inputs.network.draining import Asker, DrainingSocket, Unfinished
from bridge.inputs.network.loop import DrainingLoop
from bridge.protocols.route import Receive
from bridge.support.errors import UserError, reason

RECEIVE_BUFFER_BYTES = 4 * 1024 * 1024

# Python 3.11 has no names for these.
_SO_RCVBUFFORCE, _SO_MEMINFO = 33, 55
_MEMINFO_DROPS = struct.Struct("32xI")

Answer = Callable[["Endpoint", bytes, Asker], None]


class Endpoint:
    def __init__(self, table: str, port: int, interface: str | None) -> None:
        """Binds the port. `table` is the protocol's table in the show file, for the error message."""
        self.interface = interface
        self._socket = sock = DrainingSocket()
        self._task: asyncio.Task[None] | None = None
        try:
            # A QLC+ on the same host holds 6454 too. SO_REUSEPORT would share the senders out between us.
            sock.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            if interface:
                sock.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, interface.encode())
            _enlarge_receive_buffer(sock)
            # A socket bound to one address would get neither broadcast nor multicast.
            sock.bind(("0.0.0.0", port))
        except OSError as error:
            sock.close()
            raise UserError(_cannot_listen(table, port, interface, error)) from None

    def start(self, receive: Receive, unfinished: Unfinished, answer: Answer) -> None:
        self._socket.receive, self._socket.unfinished = receive, unfinished
        self._task = asyncio.create_task(self._serve(answer))

    async def _serve(self, answer: Answer) -> None:
        stream = await asyncio_dgram.from_socket(self._socket)
        assert isinstance(stream, asyncio_dgram.aio.DatagramServer)
        loop = asyncio.get_running_loop()
        assert isinstance(loop, DrainingLoop)
        loop.drain_while_waiting(self._socket)
        with contextlib.closing(stream):
            while True:
                # A send that has failed is reported here, and is no reason to stop listening.
                with contextlib.suppress(OSError):
                    datagram, asker = await stream.recv()
                    answer(self, datagram, cast(Asker, asker))

    def send(self, datagram: bytes, address: str, port: int) -> None:
        """Never queued: what the kernel has no room for is lost, as it might be on the way."""
        with contextlib.suppress(OSError):
            self._socket.sendto(datagram, (address, port))

    def kernel_drops(self) -> int:
        """Packets that came while the receive buffer was full."""
        info = self._socket.getsockopt(socket.SOL_SOCKET, _SO_MEMINFO, _MEMINFO_DROPS.size)
        return int(_MEMINFO_DROPS.unpack(info)[0])

    def close(self) -> None:
        if self._task:
            self._task.cancel()
        else:
            self._socket.close()


def _enlarge_receive_buffer(sock: socket.socket) -> None:
    try:
        sock.setsockopt(socket.SOL_SOCKET, _SO_RCVBUFFORCE, RECEIVE_BUFFER_BYTES)
    except PermissionError:
        # The kernel caps this one at net.core.rmem_max, without an error.
        sock.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, RECEIVE_BUFFER_BYTES)


def free_the_port(table: str, port: int) -> str:
    finder = f"sudo ss -ulpn 'sport = :{port}'"
    return f"Stop that program (`{finder}` names it), or set port or enabled = false under [{table}]."


def _cannot_listen(table: str, port: int, interface: str | None, error: OSError) -> str:
    if error.errno == errno.EADDRINUSE:
        return f"UDP port {port} is in use by another program. {free_the_port(table, port)}"
    if error.errno == errno.EACCES:
        return (
            f"UDP port {port} needs root, or the service that `setup` installs. "
            f"Or set a port of 1024 or more under [{table}]."
        )
    return f"Cannot listen on UDP port {port} of {interface or 'this box'}: {reason(error)}."
