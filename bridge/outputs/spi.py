"""An SPI bus, through the kernel's spidev."""

import errno
import fcntl
import os
from pathlib import Path

from bridge.outputs.device import Device, NoSpidev


def read_bufsiz(root: Path = Path("/")) -> int | None:
    """The longest transfer that this box's spidev takes. None where it has no spidev."""
    try:
        return int((root / "sys/module/spidev/parameters/bufsiz").read_text())
    except (OSError, ValueError):
        return None


class SpiDevice(Device):
    def __init__(self, bus: int, chip_select: int, speed_hz: int) -> None:
        try:
            import spidev
        except ImportError:
            raise NoSpidev from None
        self._spi = spidev.SpiDev()
        try:
            self._spi.open(bus, chip_select)
            self._fd: int = self._spi.fileno()
            # The kernel lets anyone open a bus twice, and two daemons would then take turns on the string.
            fcntl.flock(self._fd, fcntl.LOCK_EX | fcntl.LOCK_NB)
            # Mode and word size outlive the last user, and the speed falls back to 125 MHz.
            self._spi.mode = 0
            self._spi.bits_per_word = 8
            self._spi.max_speed_hz = speed_hz
        except OSError:
            self._spi.close()
            raise

    def write(self, wire: bytes) -> None:
        # Not spidev's own calls: they cut a long frame into blocks without a word, and the pause
        # latches the string. A plain write is one transfer or EMSGSIZE.
        if os.write(self._fd, wire) != len(wire):
            raise OSError(errno.EIO, "the transfer was cut short")

    def close(self) -> None:
        self._spi.close()
