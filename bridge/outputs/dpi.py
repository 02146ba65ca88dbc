"""DPI, the Pi's parallel output. It replays a picture for ever; a frame is a flip to the other of two buffers."""

import contextlib
import ctypes
import mmap
import os
import select
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from bridge.outputs import drm
from bridge.outputs.device import Device, Hung
from bridge.outputs.graphics_card import Card
from bridge.render.encoders.base import Encoder
from bridge.render.encoders.dpi import Parallel
from bridge.show.chips import dpi_scan

_FLIP_TIMEOUT_S = 1.0


class _Buffer:
    def __init__(self, fd: int, rows: int) -> None:
        self._fd = fd
        dumb = drm.call(
            fd, drm.MODE_CREATE_DUMB, drm.CreateDumb(height=rows, width=dpi_scan.ROW_PIXELS, bpp=32)
        )
        self._handle, self._pitch = dumb.handle, dumb.pitch
        # A depth of 24 in 32 bits is XRGB8888.
        command = drm.FbCmd(
            width=dumb.width, height=rows, pitch=dumb.pitch, bpp=32, depth=24, handle=dumb.handle
        )
        self.id: int = drm.call(fd, drm.MODE_ADDFB, command).fb_id
        offset = drm.call(fd, drm.MODE_MAP_DUMB, drm.MapDumb(handle=dumb.handle)).offset
        self._memory = mmap.mmap(fd, rows * dumb.pitch, offset=offset)
        self.picture.fill(0)

    @property
    def picture(self) -> NDArray[np.uint32]:
        return np.frombuffer(self._memory, np.uint32).reshape(-1, self._pitch // 4)

    def close(self) -> None:
        self._memory.close()
        with contextlib.suppress(OSError):
            drm.call(self._fd, drm.MODE_RMFB, drm.FbId(self.id))
        with contextlib.suppress(OSError):
            drm.call(self._fd, drm.MODE_DESTROY_DUMB, drm.DestroyDumb(self._handle))


class DpiDevice(Device):
    def __init__(self, card: Card) -> None:
        self._card = card
        self._rows = 0
        self._buffers: list[_Buffer] = []  # the last is on the wire
        self._is_flipping = False  # and stays so after a flip that has failed
        self._events = select.poll()
        self._events.register(card.fd, select.POLLIN)

    def prepare(self, strings: Sequence[bytes], encoder: Encoder) -> bytes:
        """Draws straight into the hidden buffer."""
        assert isinstance(encoder, Parallel)
        # A new mode is suspected of flashing a string's first pixel, so a shorter picture keeps the old one.
        if encoder.rows > self._rows:
            self._set_mode(encoder.rows)
        encoder.draw(strings, self._buffers[0].picture)
        return b""

    def write(self, wire: bytes) -> None:
        """Returns when the picture begins to leave."""
        self._flip()

    def close(self) -> None:
        with contextlib.suppress(OSError):
            self._fall_silent()
        if self._buffers:
            with contextlib.suppress(OSError):
                drm.call(self._card.fd, drm.MODE_SETCRTC, drm.Crtc(crtc_id=self._card.crtc))
        for buffer in self._buffers:
            buffer.close()
        os.close(self._card.fd)

    def _fall_silent(self) -> None:
        """Lets the picture end, and leaves every pin low. Stopping the port in the middle would cut a pulse."""
        if self._rows and not self._is_flipping:
            self._buffers[0].picture.fill(0)
            self._flip()

    def _set_mode(self, rows: int) -> None:
        self._fall_silent()
        self._rows = 0
        for _ in range(2):
            self._buffers.append(_Buffer(self._card.fd, rows))
        width, connector = dpi_scan.ROW_PIXELS - 1, ctypes.c_uint32(self._card.connector)
        mode = drm.ModeInfo(
            dpi_scan.CLOCK_HZ // 1000, width, width, width + 1, width + 1, 0, rows, rows + 1, rows + 2
        )
        mode.vtotal, mode.vrefresh = rows + dpi_scan.BLANK_ROWS, round(1 / dpi_scan.scan_s(rows))
        mode.type, mode.name = drm.MODE_TYPE_USERDEF, b"pixelbridge"
        crtc = drm.Crtc(
            ctypes.addressof(connector), 1, self._card.crtc, self._buffers[-1].id, mode_valid=1, mode=mode
        )
        drm.call(self._card.fd, drm.MODE_SETCRTC, crtc)
        self._rows = rows
        while len(self._buffers) > 2:
            self._buffers.pop(0).close()

    def _flip(self) -> None:
        hidden, self._is_flipping = self._buffers[0], True
        drm.call(
            self._card.fd,
            drm.MODE_PAGE_FLIP,
            drm.CrtcPageFlip(self._card.crtc, hidden.id, drm.PAGE_FLIP_EVENT),
        )
        # Until this event the other buffer is on the wire. We ask for no other kind.
        if not self._events.poll((_FLIP_TIMEOUT_S + dpi_scan.scan_s(self._rows)) * 1000):
            raise Hung
        os.read(self._card.fd, 1024)
        self._buffers.reverse()
        self._is_flipping = False
