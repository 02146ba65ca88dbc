"""What a worker needs of a device, and the ways in which one fails besides the kernel's own errors."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from pathlib import Path

from bridge.box.system import System
from bridge.render.encoders.base import Encoder
from bridge.show.parts import Port

_PI_5_EEPROM_BUS = 10


class Device(ABC):
    boot_s = 0.0  # how long after opening it is deaf
    repeat_s = math.inf  # when it wants its latest frame again, if sooner than the encoder does
    fault: OSError | None = None  # one that it can go on being written to with

    def prepare(self, strings: Sequence[bytes], encoder: Encoder) -> bytes:
        """What `write` is to be given for these levels. May raise OSError."""
        return encoder.encode(strings)

    @abstractmethod
    def write(self, wire: bytes) -> None:
        """Send one whole frame, or raise OSError."""

    @abstractmethod
    def close(self) -> None: ...

    def interrupt(self) -> None:  # noqa: B027
        """From another thread: stop waiting for the far end, where that can be done."""


class Stalled(OSError):
    """The device is there but takes no data. It stays open, and the write is tried again."""


class Hung(OSError):
    """A write does not return."""


class WrongBaud(OSError):
    def __init__(self, real: int) -> None:
        self.real = real


class Unresolved(OSError):
    """A controller's host name has no address."""


class NoSpidev(OSError):
    """The Python package is not installed."""


class BootEeprom(OSError):
    """It is there, and must not be written to."""


class NoDisplayPort(OSError):
    """No card has a DPI connector."""


class NoBusFormat(OSError):
    """DPI would fall back to 18 bits, and give strings each other's levels."""


class CardHeld(OSError):
    def __init__(self, card: Path) -> None:
        self.card = card


class VirtualDevice(Device):
    """Takes any frame. The worker paces it like a real wire, and the preview decodes what it was sent."""

    def write(self, wire: bytes) -> None:
        pass

    def close(self) -> None:
        pass


def is_boot_eeprom(port: Port, system: System) -> bool:
    return port.spi is not None and system.pi == 5 and port.spi[0] == _PI_5_EEPROM_BUS
