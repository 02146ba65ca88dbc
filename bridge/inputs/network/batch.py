"""recvmmsg(2), which Python's socket module lacks: many datagrams in one call."""

import ctypes
import mmap
import socket
from ctypes import c_char, c_int, c_size_t, c_uint, c_uint8, c_uint16, c_void_p, sizeof

from bridge.protocols.route import Route

BATCH_DATAGRAMS = 32
_DATAGRAM_BYTES = 9216  # a jumbo frame
_MAX_ROUTES = 256

# PyDLL keeps the interpreter during the call, which never blocks. Giving it up would cost a thread switch.
_recvmmsg = ctypes.PyDLL(None).recvmmsg


class _Vector(ctypes.Structure):
    _fields_ = (("base", c_void_p), ("length", c_size_t))


class _Header(ctypes.Structure):
    _fields_ = (
        *(("name", c_void_p), ("name_length", c_uint), ("vectors", c_void_p), ("vector_count", c_size_t)),
        *(("control", c_void_p), ("control_length", c_size_t), ("flags", c_int)),
    )


class _Message(ctypes.Structure):
    _fields_ = (("header", _Header), ("length", c_uint))


class _Address(ctypes.Structure):
    _fields_ = (("family", c_uint16), ("port", c_uint8 * 2), ("host", c_uint8 * 4), ("padding", c_uint8 * 8))


class _PacketInfo(ctypes.Structure):
    """The control message of IP_PKTINFO."""

    _fields_ = (
        *(("length", c_size_t), ("level", c_int), ("type", c_int)),
        *(("interface", c_uint), ("own_address", c_uint), ("destination", c_uint)),
    )


class _Place(ctypes.Structure):
    """All that the kernel writes for one datagram, side by side."""

    _fields_ = (("address", _Address), ("info", _PacketInfo), ("datagram", c_char * _DATAGRAM_BYTES))


# The start of a place, as far as the interface, tells one route from another.
_ROUTE_BYTES = _Place.info.offset + _PacketInfo.own_address.offset


class Batch:
    """Buffers that the kernel fills again at each `read`."""

    def __init__(self, fd: int) -> None:
        self.data = mmap.mmap(-1, BATCH_DATAGRAMS * sizeof(_Place))  # whose slices are plain bytes
        self.routes: dict[bytes, Route] = {}  # each is made once
        self._places = (_Place * BATCH_DATAGRAMS).from_buffer(self.data)
        self._vectors = (_Vector * BATCH_DATAGRAMS)()
        self._messages = (_Message * BATCH_DATAGRAMS)()
        for place, vector, message in zip(self._places, self._vectors, self._messages, strict=True):
            vector.base, vector.length = ctypes.addressof(place) + _Place.datagram.offset, _DATAGRAM_BYTES
            message.header = _Header(
                ctypes.addressof(place.address),
                sizeof(_Address),
                ctypes.addressof(vector),
                1,
                ctypes.addressof(place.info),
                sizeof(_PacketInfo),
            )
        self._arguments = (fd, ctypes.byref(self._messages), BATCH_DATAGRAMS, 0, None)
        # A view reads several times faster than ctypes does.
        words = memoryview(self._messages).cast("B").cast("I")
        self.lengths = words[_Message.length.offset // 4 :: sizeof(_Message) // 4]
        positions = tuple(
            (n, slice(at, at + _ROUTE_BYTES), at + _Place.datagram.offset)
            for n, at in enumerate(range(0, len(self.data), sizeof(_Place)))
        )
        self._filled = {count: positions[:count] for count in range(BATCH_DATAGRAMS + 1)}

    def read(self) -> tuple[tuple[int, slice, int], ...]:
        """For each datagram: its number, the part of `data` that is its key in `routes`, and its start there.

        The socket must be non-blocking.
        """
        return self._filled.get(_recvmmsg(*self._arguments), ())

    def new_route(self, n: int, key: slice) -> Route:
        if len(self.routes) >= _MAX_ROUTES:
            self.routes.clear()
        address, interface = self._places[n].address, self._places[n].info.interface
        route = Route(socket.inet_ntoa(bytes(address.host)), interface, int.from_bytes(address.port))
        self.routes[self.data[key]] = route
        return route

    def is_broadcast(self, n: int) -> bool:
        info = self._places[n].info
        return bool(info.destination != info.own_address)
