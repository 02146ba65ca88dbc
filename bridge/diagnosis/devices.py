"""Why a device cannot be written to."""

import errno
import glob
import os
import re
from collections.abc import Iterable, Iterator

from bridge.box.system import System, device_group, this_box
from bridge.diagnosis import controllers, dpi, serial, spi
from bridge.diagnosis.problem import Code, Problem, Remedy, error
from bridge.diagnosis.service import renew_unit
from bridge.outputs.device import (
    BootEeprom,
    CardHeld,
    Hung,
    NoBusFormat,
    NoDisplayPort,
    NoSpidev,
    Stalled,
    WrongBaud,
    is_boot_eeprom,
)
from bridge.outputs.graphics_card import CARDS, open_card
from bridge.show.model import Show
from bridge.show.parts import DPI, VIRTUAL, Output, Port
from bridge.show.rules.outputs import bufsiz_fix
from bridge.support.errors import reason

_UDEV_RULES = "/etc/udev/rules.d/90-pixelbridge.rules"


def devices_here() -> list[str]:
    """What an output of this box could hang on."""
    found = sorted(glob.glob("/dev/spidev*")) + sorted(glob.glob("/dev/serial/by-*/*"))
    return [*(device for device in found if not is_boot_eeprom(Port(device), this_box())), DPI, VIRTUAL]


def device_problems(outputs: Iterable[Output], show: Show, system: System) -> Iterator[Problem]:
    """What can be seen without writing to them. Only a card is opened, as nothing else tells who has it."""
    for port, output in {output.port: output for output in outputs if output.port.is_hardware}.items():
        if fault := _fault_of(port, system):
            yield explain(output, fault, show, system)


def output_problem(output: Output, fault: Exception, show: Show, system: System) -> Problem:
    return explain(output, fault, show, system).about(f'Output "{output.name}"')


def explain(output: Output, fault: Exception, show: Show, system: System) -> Problem:
    port = output.port
    device = "DPI" if port.is_dpi else port.device
    match fault:
        case Stalled():
            fix = "Reset the controller, or plug it in again."
            return error(Code.DEVICE_STALLED, f"{device} has stalled: it takes no data.", fix)
        case Hung():
            return error(
                Code.DEVICE_STALLED,
                f"{device} has stalled: a write does not return.",
                "If this continues, reboot.",
            )
        case OSError() if port.controller:
            return controllers.explain(port.controller, fault)
        case WrongBaud():
            text = f"{device} runs at {fault.real} baud when asked for {port.baud}."
            return error(Code.DEVICE_UNSUITABLE, text, "Lower baud, or use a faster adapter.")
        case NoSpidev():
            return error(
                Code.DEVICE_UNSUITABLE, f"{device} needs the Python package spidev.", "Install it with pip."
            )
        case BootEeprom():
            text = f"{device} is this Pi's boot EEPROM, and is not on its header."
            return error(Code.DEVICE_UNSUITABLE, text, spi.better_place(output, show, system))
        case NoDisplayPort():
            return dpi.no_display_port(show, system)
        case NoBusFormat():
            return dpi.no_bus_format(system)
        case CardHeld():
            return error(
                Code.DEVICE_BUSY,
                f"{fault.card} drives DPI, and is held by another program, such as a desktop.",
                f"`sudo fuser -v {fault.card}` names it. To boot without a desktop: `sudo {' '.join(dpi.NO_DESKTOP)}`.",
            )
        case OSError(errno=errno.ENOENT) if not port.is_dpi:
            return _missing(output, show, system)
        case OSError(errno=errno.EACCES | errno.EPERM):
            return _forbidden(port, show, system)
        case OSError(errno=errno.EBUSY | errno.EAGAIN) if not port.is_dpi:
            fix = f"Stop that program; `sudo fuser -v {device}` names it."
            return error(Code.DEVICE_BUSY, f"{device} is in use by another program.", fix)
        case OSError(errno=errno.EMSGSIZE):
            fix = f"To raise its limit, {bufsiz_fix(system.boot.folder)}."
            return error(Code.BUFSIZ, f"{device} refuses a frame this long.", fix)
        case OSError():
            fix = "`dmesg` may say why." if port.is_dpi else "Check its cable, its power and its name."
            return error(Code.DEVICE_FAILED, f"{device} has failed ({reason(fault)}).", fix)
    text = f"its worker has stopped after an internal error in pixelbridge ({fault!r})."
    return error(Code.INTERNAL, text, "Please report it, with the log.")


def _fault_of(port: Port, system: System) -> OSError | None:
    if port.is_dpi:
        try:
            os.close(open_card(system.path(str(CARDS))).fd)
        except OSError as fault:
            return fault
    elif is_boot_eeprom(port, system):
        return BootEeprom()
    elif not os.path.exists(system.path(port.device)):
        return OSError(errno.ENOENT, "")
    elif not system.may_open(system.path(port.device)):
        return OSError(errno.EACCES, "")
    return None


def _missing(output: Output, show: Show, system: System) -> Problem:
    port, text, config = output.port, f"{output.port.device} does not exist.", system.boot.config
    if serial.is_debug_uart(port, system):
        return error(Code.DEVICE_MISSING, text, "The header's UART of a Pi 5 is /dev/ttyAMA0.")
    setting = spi.setting_for(*port.spi, system) if port.spi else serial.uart_setting(port, system)
    if setting is None:
        fix = "Plug the adapter in, or find its name in /dev/serial/by-id."
        if port.spi:
            fix = f"This Pi's header has no SPI bus {port.spi[0]}. {spi.better_place(output, show, system)}"
        return error(Code.DEVICE_MISSING, text, fix)
    if system.boot.has(setting):
        return error(Code.DEVICE_MISSING, text, f"{config} has {setting} already: reboot.", remedy=Remedy())
    fix = f"On a Raspberry Pi, add {setting} to {config} and reboot."
    return error(Code.DEVICE_MISSING, text, fix, remedy=Remedy((setting,)))


def _forbidden(port: Port, show: Show, system: System) -> Problem:
    path, remedy = system.path(port.device), None
    name = os.path.basename(os.path.realpath(path))
    text = f"{'The graphics card' if port.is_dpi else port.device} may not be opened (permission denied)."
    group = "video" if port.is_dpi else device_group(path)
    if console := next(serial.login_console(port, system), None):
        fix, remedy = f"The login console has it. {console.fix}", console.remedy
    elif group == "tty":
        fix = f"The login console has it. Run `sudo systemctl mask --now serial-getty@{name}` and reboot."
    elif group and system.is_service:
        fix = f"The service lacks the group {group}. {renew_unit(show)}"
    elif group:
        fix = f"Join its group: `sudo usermod -aG {group} $USER`, then log in again."
    else:
        rule = f'KERNEL=="{name}", GROUP="dialout", MODE="0660"'
        fix = f"Put {rule} into {_UDEV_RULES}, join the group dialout, and reboot."
        remedy = Remedy(file=(_UDEV_RULES, rule)) if re.fullmatch(r"[\w.]+", name) else None
    return error(Code.DEVICE_FORBIDDEN, text, fix, remedy=remedy)
