"""Frames for the controllers that hang on a serial port."""

from collections.abc import Callable, Sequence

from bridge.encoders.base import Encoder
from bridge.show.model import Output

# Two UARTs' clocks may differ by this much. Sending a little slower keeps every queue on the way empty.
_BAUD_MARGIN = 1.02


class SerialEncoder(Encoder):
    def __init__(self, outputs: Sequence[Output]) -> None:
        assert outputs[0].port.baud
        super().__init__(outputs, 10 / outputs[0].port.baud * _BAUD_MARGIN)
        self._channels = outputs[0].chip.channels


class Tpm2(SerialEncoder):
    def _frame(self, strings: Sequence[bytes]) -> bytes:
        data = strings[0]
        return b"\xc9\xda" + len(data).to_bytes(2) + data + b"\x36"

    def _unframe(self, wire: bytes) -> list[bytes]:
        length = int.from_bytes(wire[2:4])
        return [wire[4 : 4 + length - length % self._channels]]


class Adalight(SerialEncoder):
    def _frame(self, strings: Sequence[bytes]) -> bytes:
        return b"Ada" + self._count(strings[0]) + strings[0]

    def _count(self, data: bytes) -> bytes:
        high, low = divmod(len(data) // self._channels - 1, 256)
        return bytes([high, low, high ^ low ^ 0x55])

    def _unframe(self, wire: bytes) -> list[bytes]:
        return [wire[6 : 6 + (int.from_bytes(wire[3:5]) + 1) * self._channels]]


SERIAL_ENCODERS: dict[str, Callable[[Sequence[Output]], Encoder]] = {"tpm2": Tpm2, "adalight": Adalight}
