"""Reads each device's wire as it grows. A waveform outside its datasheet raises WireFault."""

import ctypes
import time

from tests.helpers import chips, dpi
from tests.helpers.box import read_transfers

_PUNCH_HOLE = 3  # FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE


class _Tail:
    """What has been read is freed: DPI alone writes 20 GB an hour."""

    def __init__(self, path):
        self._file, self._unread = path.open("r+b", buffering=0), b""

    def read(self, parse):
        self._unread += self._file.read()
        found, used = parse(self._unread)
        self._unread = self._unread[used:]
        ctypes.CDLL(None).fallocate(
            self._file.fileno(), _PUNCH_HOLE, ctypes.c_int64(0), ctypes.c_int64(self._file.tell())
        )
        return found

    def close(self):
        self._file.close()


class SpiWire:
    def __init__(self, box, bus, chip):
        self.box, self.bus, self.chip = box, bus, chip
        self._tail, self._before = _Tail(box.spi(bus)), []

    def replug(self):
        self._tail.close()
        self.box.plug_spi(self.bus)
        self._tail = _Tail(self.box.spi(self.bus))

    def read(self):
        before, transfers = self._before, self._tail.read(read_transfers)
        self._before = transfers[-1:] or before
        # With the transfer before, so that the latch between them is checked too.
        return chips.latched(self.chip, before + transfers)[len(before) :] if transfers else []


class DpiWire:
    """A WS2805 string on GPIO 22, a WS2818B one on 23, and a WS2801 one on 24 with its clock on 25."""

    def __init__(self, box):
        self._tail = _Tail(box.dir / "dpi.wire")

    def read(self):
        scans = self._tail.read(dpi.read_scans)
        frames = (
            chips.Frame(s.start_ns, s.latched("ws2805", 22) + s.latched("ws2818b", 23) + s.clocked(24, 25))
            for s in scans
        )
        return [frame for frame in frames if frame.data]  # around a change of mode, all pins stay low


class SerialWire:
    _HEAD = b"\xc9\xda\x01\xfe"

    def __init__(self, box):
        self.adapter, self.is_reading = box.plug_serial(), True

    def read(self):
        received, frames = self.adapter.read() if self.is_reading else b"", []
        while len(received) >= 515:
            assert received.startswith(self._HEAD) and received[514] == 0x36, "the stream is out of step"
            frames.append(chips.Frame(time.monotonic_ns(), bytes(received[4:514])))
            del received[:515]
        return frames
