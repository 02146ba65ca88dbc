"""What this box lacks for a show's outputs. It only reads."""

import math
import re
import shlex
from collections.abc import Collection, Iterator

from bridge.diagnosis.network import network_problems
from bridge.diagnosis.problem import Code, Problem, warning
from bridge.encoders import encoder_for
from bridge.outputs.spi import read_bufsiz
from bridge.show.model import Output, Show
from bridge.show.outputs import DEFAULT_BUFSIZ, bufsiz_fix
from bridge.system import System

CONSOLE_FPS = 40
_USUAL_BAUDS = (230_400, 460_800, 500_000, 921_600, 1_000_000, 1_500_000, 2_000_000, 3_000_000)
_PI_5_DMA_BUSES = 4


def box_problems(show: Show, system: System, own_ports: Collection[int] = ()) -> Iterator[Problem]:
    """`own_ports` has one entry for each socket of this show's own daemon."""
    on_spi = [output for output in show.outputs if output.port.spi and output.pixels]
    single_wire = [output for output in on_spi if output.chip.timing]
    yield from _bufsiz(on_spi, system)
    if single_wire:
        yield from _core_clock(system)
        yield from _dma(single_wire, system)
    for outputs in show.lines.values():
        if outputs[0].port.protocol and not outputs[0].port.is_virtual:
            yield from _serial_name(show, outputs[0], system)
            yield from _baud(show, outputs)
    yield from network_problems(show, system, own_ports)


def needs_reboot() -> Problem:
    return warning(Code.REBOOT, "The boot settings have been put right since this box started.", "Reboot it.")


def _bufsiz(outputs: list[Output], system: System) -> Iterator[Problem]:
    needed = max((output.spi_frame_bytes for output in outputs), default=0)
    # Before SPI is enabled there is no module to ask, and one reboot should be enough for both fixes.
    setting = re.search(r"spidev\.bufsiz=(\d+)", system.read(f"{system.boot_folder}/cmdline.txt"))
    bufsiz = read_bufsiz(system.root) or (int(setting[1]) if setting else DEFAULT_BUFSIZ)
    if needed > bufsiz:
        fix = f"To raise it, {bufsiz_fix(system.boot_folder)}."
        yield warning(Code.BUFSIZ, f"A frame takes {needed} bytes, and spidev.bufsiz is {bufsiz}.", fix)


def _core_clock(system: System) -> Iterator[Problem]:
    if system.pi not in (3, 4):
        return
    settings = system.boot_settings
    busy = "400" if system.pi == 3 else "550" if settings.get("hdmi_enable_4kp60") == "1" else "500"
    idle = "250" if system.pi == 3 else "200"
    is_fixed = settings.get("core_freq", settings.get("gpu_freq", busy)) == settings.get(
        "core_freq_min", idle
    )
    if not (is_fixed or settings.get("force_turbo") == "1"):
        lines = "core_freq=250" if system.pi == 3 else f"core_freq={busy} and core_freq_min={busy}"
        yield warning(
            Code.CORE_CLOCK,
            f"The core clock of this {system.model} is not fixed. When it idles, single-wire strings turn full white.",
            f"Add {lines} under [all] in {system.boot_folder}/config.txt and reboot.",
        )


def _dma(outputs: list[Output], system: System) -> Iterator[Problem]:
    for n, output in enumerate(outputs, 1):
        assert output.port.spi
        bus = output.port.spi[0]
        if (system.pi == 5 and n > _PI_5_DMA_BUSES) or (0 < system.pi < 5 and bus):
            verdict = "has no DMA" if system.pi < 5 and bus < 3 else "may have no DMA"
            place = "chain it to another string" if system.pi == 5 else "move it to /dev/spidev0.0"
            yield warning(
                Code.NO_DMA,
                f'SPI bus {bus} of this Pi {verdict}, so a pause can latch "{output.name}" in the middle of a frame.',
                f"Either {place}, or drive it from a serial expander.",
            )


def _set_command(show: Show, output: Output) -> str:
    return shlex.join(["pixelbridge", "output", "set", str(show.path), output.name])


def _serial_name(show: Show, output: Output, system: System) -> Iterator[Problem]:
    device = output.port.device
    if re.fullmatch(r"/dev/tty(USB|ACM)\d+", device):
        links = sorted(system.path("/dev/serial").glob("by-*/*"))
        stable = next((link for link in links if link.resolve() == system.path(device).resolve()), None)
        name = shlex.quote(f"/{stable.relative_to(system.root)}") if stable else "/dev/serial/by-id/ITS-NAME"
        fix = f"Use: {_set_command(show, output)} --device {name}"
        yield warning(Code.UNSTABLE_NAME, f"The name {device} can change on a replug.", fix)


def _baud(show: Show, outputs: tuple[Output, ...]) -> Iterator[Problem]:
    output, fps = outputs[0], 1 / encoder_for(outputs).frame_s()
    if fps < CONSOLE_FPS and output.port.baud:
        needed = output.port.baud * CONSOLE_FPS / fps
        baud = next((baud for baud in _USUAL_BAUDS if baud >= needed), None)
        fix = "Share the pixels among more ports."
        if baud and output.port.protocol != "pixelblaze":
            fix = f"Set the firmware to {baud} baud, and use: {_set_command(show, output)} --baud {baud}"
        found = f'At {output.port.baud} baud "{output.name}" reaches {math.floor(fps)} fps'
        yield warning(Code.SLOW_BAUD, f"{found}, and consoles send {CONSOLE_FPS}.", fix)
