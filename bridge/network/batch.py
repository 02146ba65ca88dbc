"""recvmmsg(2), which Python's socket module lacks: many datagrams in one call."""

import ctypes
import mmap
import socket
from collections.abc import Callable
from ctypes import c_int, c_size_t, c_uint, c_void_p, sizeof
from functools import partial
from typing import Any

BATCH_DATAGRAMS = 32
_DATAGRAM_BYTES = 9216  # a jumbo frame
_MAX_NAMES = 256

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
    _fields_ = (("family_and_port", c_uint), ("host", c_uint), ("padding", c_uint * 2))


class _Names(dict[int, str]):
    """Each sender's address as text, formatted once."""

    def __missing__(self, host: int) -> str:
        if len(self) >= _MAX_NAMES:
            self.clear()
        self[host] = name = socket.inet_ntoa(bytes(c_uint(host)))
        return name


class Batch:
    """Buffers that the kernel fills again at each `read`."""

    def __init__(self, fd: int) -> None:
        self.data = mmap.mmap(-1, BATCH_DATAGRAMS * _DATAGRAM_BYTES)  # whose slices are plain bytes
        self.names = _Names()
        self._vectors = (_Vector * BATCH_DATAGRAMS)()
        self._addresses = (_Address * BATCH_DATAGRAMS)()
        self._messages = (_Message * BATCH_DATAGRAMS)()
        base = ctypes.addressof(ctypes.c_char.from_buffer(self.data))
        # Gives the number of datagrams, or -1 for none. The socket must be non-blocking.
        self.read: Callable[[], int] = partial(_recvmmsg, fd, self._messages, BATCH_DATAGRAMS, 0, None)
        self.starts = [n * _DATAGRAM_BYTES for n in range(BATCH_DATAGRAMS)]
        for start, vector, address, message in zip(
            self.starts, self._vectors, self._addresses, self._messages, strict=True
        ):
            vector.base, vector.length = base + start, _DATAGRAM_BYTES
            message.header = _Header(ctypes.addressof(address), sizeof(address), ctypes.addressof(vector), 1)
        self.lengths = _column(self._messages, _Message.length.offset, sizeof(_Message))
        self.hosts = _column(self._addresses, _Address.host.offset, sizeof(_Address))


def _column(structures: ctypes.Array[Any], offset: int, size: int) -> memoryview:
    """One 32-bit field of every structure, which reads several times faster than through ctypes."""
    return memoryview(structures).cast("B").cast("I")[offset // 4 :: size // 4]
