"""What a worker needs of a device, and the words for a device that fails."""

import errno
import grp
import os
from pathlib import Path
from typing import Protocol

from bridge.errors import reason
from bridge.show.model import Port
from bridge.show.outputs import bufsiz_fix
from bridge.system import System, this_box

_LAST_BUS = {1: 1, 2: 1, 3: 1, 4: 6, 5: 5}  # by a Pi's generation
_PI_5_EEPROM_BUS = 10


class Device(Protocol):
    boot_s: float  # how long after opening it is deaf

    def write(self, wire: bytes) -> None:
        """Send one whole frame, or raise OSError."""

    def close(self) -> None: ...


class Stalled(OSError):
    """The device is there but takes no data. It stays open, and the write is tried again."""


class Unusable(OSError):
    """A fault whose text names its own fix."""


class VirtualDevice:
    """Takes any frame. The worker paces it like a real wire, and the preview decodes what it was sent."""

    boot_s = 0.0

    def write(self, wire: bytes) -> None:
        pass

    def close(self) -> None:
        pass


def explain(port: Port, error: OSError) -> str:
    """One line: what is wrong with the device, and what to do."""
    device = port.device
    if isinstance(error, Stalled | Unusable):
        return f"{device} {error}"
    if error.errno == errno.ENOENT:
        return explain_missing(port, this_box())
    if error.errno in (errno.EACCES, errno.EPERM):
        return explain_permission(port, Path(device))
    if error.errno in (errno.EBUSY, errno.EAGAIN):
        return f"{device} is in use by another program. Stop that one; `sudo fuser -v {device}` names it."
    if error.errno == errno.EMSGSIZE:
        return (
            f"{device} refuses a frame this long. To raise its limit, {bufsiz_fix(this_box().boot_folder)}."
        )
    return f"{device} has failed ({reason(error)}). Check its cable, its power and its name."


def explain_missing(port: Port, system: System) -> str:
    missing = f"{port.device} does not exist."
    if not port.spi:
        return f"{missing} Plug the adapter in, or find its name in /dev/serial/by-id."
    bus, select = port.spi
    if system.pi and bus > _LAST_BUS[system.pi]:
        return f"{missing} This Pi's header has no SPI bus {bus}: use /dev/spidev0.0."
    setting = (
        f"dtoverlay=spi{bus}-{select + 1}cs{'-pi5' * (system.pi == 5 and bus > 1)}"
        if bus
        else "dtparam=spi=on"
    )
    return f"{missing} On a Raspberry Pi, add {setting} to {system.boot_folder}/config.txt and reboot."


def refusal(port: Port, system: System) -> str | None:
    """Why this device must not be written to, though it may be there."""
    if port.spi and system.pi == 5 and port.spi[0] == _PI_5_EEPROM_BUS:
        return "is this Pi's boot EEPROM, and no pin of its header. Use /dev/spidev0.0."
    return None


def device_group(path: Path) -> str | None:
    """The group that may use this device, if there is one besides root."""
    try:
        status = path.stat()
        return grp.getgrgid(status.st_gid).gr_name if status.st_gid and status.st_mode & 0o060 else None
    except (OSError, KeyError):
        return None


def explain_permission(port: Port, path: Path) -> str:
    if group := device_group(path):
        fix = f"Join its group: `sudo usermod -aG {group} $USER`, then log in again."
    else:
        rule = f'KERNEL=="{os.path.basename(os.path.realpath(path))}", GROUP="dialout", MODE="0660"'
        fix = f"Put {rule} into /etc/udev/rules.d/90-pixelbridge.rules, join the group dialout, and reboot."
    return f"{port.device} may not be opened (permission denied). {fix}"
