"""Why a device cannot be written to."""

import errno
import os
from collections.abc import Iterable, Iterator
from pathlib import Path

from bridge.diagnosis.problem import Code, Problem, error
from bridge.errors import reason
from bridge.outputs.device import BootEeprom, Hung, NoSpidev, Stalled, WrongBaud, is_boot_eeprom
from bridge.show.model import Output, Port
from bridge.show.outputs import bufsiz_fix
from bridge.system import System, device_group

_LAST_BUS = {1: 1, 2: 1, 3: 1, 4: 6, 5: 5}  # by a Pi's generation


def device_problems(outputs: Iterable[Output], system: System) -> Iterator[Problem]:
    """What can be seen without opening them."""
    for port in dict.fromkeys(output.port for output in outputs if not output.port.is_virtual):
        path = system.path(port.device)
        if is_boot_eeprom(port, system):
            yield explain(port, BootEeprom(), system)
        elif not os.path.exists(path):
            yield _missing(port, system)
        elif not system.may_open(path):
            yield _forbidden(port, path)


def output_problem(output: Output, fault: Exception, system: System) -> Problem:
    return explain(output.port, fault, system).about(f'Output "{output.name}"')


def explain(port: Port, fault: Exception, system: System) -> Problem:
    device = port.device
    match fault:
        case Stalled():
            fix = "Reset the controller, or plug it in again."
            return error(Code.DEVICE_STALLED, f"{device} has stalled: it takes no data.", fix)
        case Hung():
            return error(
                Code.DEVICE_STALLED, f"{device} has stalled: a write does not return.", "If it lasts, reboot."
            )
        case WrongBaud():
            text = f"{device} runs at {fault.real} baud when asked for {port.baud}."
            return error(Code.DEVICE_UNSUITABLE, text, "Lower baud, or use a faster adapter.")
        case NoSpidev():
            return error(
                Code.DEVICE_UNSUITABLE, f"{device} needs the Python package spidev.", "Install it with pip."
            )
        case BootEeprom():
            text = f"{device} is this Pi's boot EEPROM, and no pin of its header."
            return error(Code.DEVICE_UNSUITABLE, text, "Use /dev/spidev0.0.")
        case OSError(errno=errno.ENOENT):
            return _missing(port, system)
        case OSError(errno=errno.EACCES | errno.EPERM):
            return _forbidden(port, system.path(device))
        case OSError(errno=errno.EBUSY | errno.EAGAIN):
            fix = f"Stop that one; `sudo fuser -v {device}` names it."
            return error(Code.DEVICE_BUSY, f"{device} is in use by another program.", fix)
        case OSError(errno=errno.EMSGSIZE):
            fix = f"To raise its limit, {bufsiz_fix(system.boot_folder)}."
            return error(Code.BUFSIZ, f"{device} refuses a frame this long.", fix)
        case OSError():
            fix = "Check its cable, its power and its name."
            return error(Code.DEVICE_FAILED, f"{device} has failed ({reason(fault)}).", fix)
    text = f"its worker has died of a fault in pixelbridge itself ({fault!r})."
    return error(Code.INTERNAL, text, "Please report it, with the log.")


def _missing(port: Port, system: System) -> Problem:
    return error(Code.DEVICE_MISSING, f"{port.device} does not exist.", _how_to_get(port, system))


def _how_to_get(port: Port, system: System) -> str:
    if not port.spi:
        return "Plug the adapter in, or find its name in /dev/serial/by-id."
    bus, select = port.spi
    if system.pi and bus > _LAST_BUS[system.pi]:
        return f"This Pi's header has no SPI bus {bus}: use /dev/spidev0.0."
    setting = (
        f"dtoverlay=spi{bus}-{select + 1}cs{'-pi5' * (system.pi == 5 and bus > 1)}"
        if bus
        else "dtparam=spi=on"
    )
    return f"On a Raspberry Pi, add {setting} to {system.boot_folder}/config.txt and reboot."


def _forbidden(port: Port, path: Path) -> Problem:
    if group := device_group(path):
        fix = f"Join its group: `sudo usermod -aG {group} $USER`, then log in again."
    else:
        rule = f'KERNEL=="{os.path.basename(os.path.realpath(path))}", GROUP="dialout", MODE="0660"'
        fix = f"Put {rule} into /etc/udev/rules.d/90-pixelbridge.rules, join the group dialout, and reboot."
    return error(Code.DEVICE_FORBIDDEN, f"{port.device} may not be opened (permission denied).", fix)
