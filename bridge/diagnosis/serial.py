"""What a serial output needs of the box."""

import math
import os
import re
import shlex
from collections.abc import Iterator, Sequence

from bridge.box.system import System
from bridge.diagnosis.problem import Code, Problem, Remedy, warning
from bridge.diagnosis.spi import CONSOLE_FPS
from bridge.render.encoders import encoder_for
from bridge.show.model import Show
from bridge.show.parts import Output, Port
from bridge.show.rules.pins import HEADER_UARTS

_USUAL_BAUDS = (230_400, 460_800, 500_000, 921_600, 1_000_000, 1_500_000, 2_000_000, 3_000_000)
_PI_5_DEBUG_UART = "ttyAMA10"


def serial_problems(show: Show, system: System) -> Iterator[Problem]:
    for outputs in show.lines.values():
        if outputs[0].port.protocol and not outputs[0].port.is_virtual:
            yield from _name(show, outputs[0], system)
            yield from login_console(outputs[0].port, system)
            yield from _baud(show, outputs)


def uart_setting(port: Port, system: System) -> str | None:
    """The line of config.txt that enables it, if it is the header's."""
    if port.device not in HEADER_UARTS or not system.pi:
        return None
    return "dtparam=uart0=on" if system.pi == 5 else "enable_uart=1"


def login_console(port: Port, system: System) -> Iterator[Problem]:
    real = _real_name(port.device, system)
    names = {os.path.basename(port.device), real}
    # Before it is enabled, the header's UART has no link to tell its other name.
    is_primary = port.device in HEADER_UARTS and system.pi < 5 and not system.path("/dev/serial0").exists()
    if is_primary or real == _real_name("/dev/serial0", system):
        names.add("serial0")
    if words := system.boot.consoles(*names):
        yield warning(
            Code.SERIAL_CONSOLE,
            f"The login console has {port.device}: it keeps others out, and writes to the controller.",
            f"Remove {' and '.join(words)} from {system.boot.cmdline} and reboot.",
            remedy=Remedy(unwanted_words=tuple(words)),
        )


def is_debug_uart(port: Port, system: System) -> bool:
    return system.pi == 5 and port.device == "/dev/serial0" and _real_name(port.device, system) != "ttyAMA0"


def _real_name(device: str, system: System) -> str:
    return os.path.basename(os.path.realpath(system.path(device)))


def _set_command(show: Show, output: Output) -> str:
    return shlex.join(["pixelbridge", "output", "set", str(show.path), output.name])


def _name(show: Show, output: Output, system: System) -> Iterator[Problem]:
    device = output.port.device
    if is_debug_uart(output.port, system):
        yield warning(
            Code.DEBUG_UART,
            "On a Pi 5, /dev/serial0 is the small debug connector, and not pins 8 and 10 of the header.",
            f"For those, add dtparam=uart0=on to {system.boot.config}, reboot, and use: "
            f"{_set_command(show, output)} --device /dev/ttyAMA0. For the connector, name /dev/{_PI_5_DEBUG_UART}.",
        )
    if re.fullmatch(r"/dev/tty(USB|ACM)\d+", device):
        links = sorted(system.path("/dev/serial").glob("by-*/*"))
        stable = next((link for link in links if link.resolve() == system.path(device).resolve()), None)
        name = shlex.quote(f"/{stable.relative_to(system.root)}") if stable else "/dev/serial/by-id/ITS-NAME"
        fix = f"Use: {_set_command(show, output)} --device {name}"
        yield warning(Code.UNSTABLE_NAME, f"The name {device} can change on a replug.", fix)


def _baud(show: Show, outputs: Sequence[Output]) -> Iterator[Problem]:
    output, fps = outputs[0], 1 / encoder_for(outputs).frame_s()
    if fps < CONSOLE_FPS and output.port.baud:
        needed = output.port.baud * CONSOLE_FPS / fps
        baud = next((baud for baud in _USUAL_BAUDS if baud >= needed), None)
        fix = "Share the pixels among more ports."
        if baud and output.port.protocol != "pixelblaze":
            fix = f"Set the firmware to {baud} baud, and use: {_set_command(show, output)} --baud {baud}"
        found = f'At {output.port.baud} baud "{output.name}" reaches {math.floor(fps) or round(fps, 2)} fps'
        yield warning(Code.SLOW_BAUD, f"{found}, and consoles send {CONSOLE_FPS}.", fix)
