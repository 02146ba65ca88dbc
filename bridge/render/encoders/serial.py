"""Frames for the controllers that hang on a serial port."""

import struct
import zlib
from collections.abc import Callable, Sequence

import numpy as np

from bridge.render.encoders.base import Encoder
from bridge.show.chips.serial_protocols import DMX_BAUD
from bridge.show.parts import Output

# Two UARTs' clocks may differ by this much. Sending a little slower keeps every queue on the way empty.
_BAUD_MARGIN = 1.02


class SerialEncoder(Encoder):
    def __init__(self, outputs: Sequence[Output]) -> None:
        assert outputs[0].port.baud
        super().__init__(outputs, 10 / outputs[0].port.baud * _BAUD_MARGIN)
        self._channels = outputs[0].chip.channels


class Tpm2(SerialEncoder):
    def frame(self, strings: Sequence[bytes]) -> bytes:
        data = strings[0]
        # WLED divides the two length bytes by 3 one at a time. Where that loses a pixel, it reads the
        # rest as commands, some of which change its baud rate. Two more bytes put its count right.
        high, low = divmod(len(data), 256)
        if self._channels == 3 and high * 256 // 3 + low // 3 < len(data) // 3:
            data += bytes(2)
        return b"\xc9\xda" + len(data).to_bytes(2) + data + b"\x36"

    def unframe(self, wire: bytes) -> list[bytes]:
        length = int.from_bytes(wire[2:4])
        return [wire[4 : 4 + length - length % self._channels]]


class Adalight(SerialEncoder):
    def frame(self, strings: Sequence[bytes]) -> bytes:
        return b"Ada" + self._count(strings[0]) + strings[0]

    def _count(self, data: bytes) -> bytes:
        high, low = divmod(len(data) // self._channels - 1, 256)
        return bytes([high, low, high ^ low ^ 0x55])

    def unframe(self, wire: bytes) -> list[bytes]:
        return [wire[6 : 6 + (int.from_bytes(wire[3:5]) + 1) * self._channels]]


class Awa(Adalight):
    """Adalight with checksums, for HyperSerial firmware."""

    def frame(self, strings: Sequence[bytes]) -> bytes:
        data = strings[0]
        levels = np.frombuffer(data, np.uint8)
        running = levels.cumsum(dtype=np.int64)
        mixed = int((levels ^ np.arange(len(data)).astype(np.uint8)).sum()) % 255
        # 0x41 is the "A" that starts a header.
        checks = bytes([running[-1] % 255, running.sum() % 255, 0xAA if mixed == 0x41 else mixed])
        return (b"AWa" if self._channels == 4 else b"Awa") + self._count(data) + data + checks


class Pixelblaze(SerialEncoder):
    """One record for each output, and then one that draws them all."""

    _HEAD = struct.Struct("<4sBBBBH")  # magic, channel, record type, bytes a pixel, order, pixels
    _AS_SENT = 0xE4  # the order byte that moves nothing
    _DRAW = b"UPXL\xff\x02"
    _STRING_BYTE_S, _LATCH_S = 10e-6, 300e-6

    def __init__(self, outputs: Sequence[Output]) -> None:
        super().__init__(outputs)
        # The expander has no second buffer, so nothing may come while it draws.
        longest = max(output.pixels * output.chip.channels for output in outputs) + 2
        self.rest_s = (longest * self._STRING_BYTE_S + self._LATCH_S) * _BAUD_MARGIN

    def frame(self, strings: Sequence[bytes]) -> bytes:
        records = []
        for output, data in zip(self.outputs, strings, strict=True):
            # It knows pixels of 3 and 4 bytes only, but passes bytes on as they are: 5 go as runs of 3.
            width = 4 if output.chip.channels == 4 else 3
            data += bytes(-len(data) % width)
            records.append(
                self._HEAD.pack(b"UPXL", output.channel, 1, width, self._AS_SENT, len(data) // width) + data
            )
        return b"".join(
            record + zlib.crc32(record).to_bytes(4, "little") for record in (*records, self._DRAW)
        )

    def unframe(self, wire: bytes) -> list[bytes]:
        strings = []
        for output in self.outputs:
            *_, width, _, pixels = self._HEAD.unpack_from(wire)
            length, wire = width * pixels, wire[self._HEAD.size :]
            strings.append(wire[: length - length % output.chip.channels])
            wire = wire[length + 4 :]
        return strings


class _Dmx(SerialEncoder):
    """A DMX line, whose own speed sets the pace."""

    def __init__(self, outputs: Sequence[Output]) -> None:
        super().__init__(outputs)
        self.byte_s = 11 / DMX_BAUD  # 8N2
        self._slots = outputs[0].pixels * self._channels


class Enttec(_Dmx):
    _LEAST_SLOTS = 24

    def frame(self, strings: Sequence[bytes]) -> bytes:
        payload = b"\0" + strings[0].ljust(self._LEAST_SLOTS, b"\0")
        return b"\x7e\x06" + len(payload).to_bytes(2, "little") + payload + b"\xe7"

    def unframe(self, wire: bytes) -> list[bytes]:
        return [wire[5 : 5 + self._slots]]


class OpenDmx(_Dmx):
    """The break in front is the device's job."""

    repeat_s = 0.1  # nothing but us repeats the frame, and a decoder blanks after a second without one

    def __init__(self, outputs: Sequence[Output]) -> None:
        super().__init__(outputs)
        # The break, and a USB frame for the adapter's own queue to empty: an early break would cut the last slots.
        self.rest_s = 0.0015

    def frame(self, strings: Sequence[bytes]) -> bytes:
        return b"\0" + strings[0]

    def unframe(self, wire: bytes) -> list[bytes]:
        return [wire[1:]]


SERIAL_ENCODERS: dict[str, Callable[[Sequence[Output]], Encoder]] = {
    "tpm2": Tpm2,
    "adalight": Adalight,
    "awa": Awa,
    "pixelblaze": Pixelblaze,
    "enttec": Enttec,
    "opendmx": OpenDmx,
}
