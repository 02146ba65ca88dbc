"""The examinations. Each finding is one line: what is wrong, and the exact fix."""

import math
import os
import re
import shlex
from collections.abc import Collection, Iterator

from bridge.encoders import encoder_for
from bridge.network.endpoint import RECEIVE_BUFFER_BYTES, port_in_use
from bridge.outputs.device import explain_missing, explain_permission, refusal
from bridge.outputs.spi import read_bufsiz
from bridge.show.model import Output, Show
from bridge.show.outputs import DEFAULT_BUFSIZ, bufsiz_fix
from bridge.system import System
from bridge.text import either

CONSOLE_FPS = 40
_USUAL_BAUDS = (230_400, 460_800, 500_000, 921_600, 1_000_000, 1_500_000, 2_000_000, 3_000_000)
_BUFFER_BYTES_PER_PACKET = 4096  # what a network card's driver may charge for one
_PI_5_DMA_BUSES = 4


def device_findings(show: Show, system: System) -> Iterator[str]:
    """Apart from the rest, because a running daemon's workers report these themselves."""
    for port in dict.fromkeys(output.port for output in show.outputs if not output.port.is_virtual):
        path = system.path(port.device)
        if why := refusal(port, system):
            yield f"{port.device} {why}"
        elif not os.path.exists(path):
            yield explain_missing(port, system)
        elif not system.may_open(path):
            yield explain_permission(port, path)


def box_findings(show: Show, system: System, own_ports: Collection[int] = ()) -> Iterator[str]:
    """`own_ports` are held by this show's own daemon, and are no fault."""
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
    yield from _receive_buffer(show, system)
    held = system.udp_ports() - set(own_ports)
    for table, port in show.ports.items():
        if port in held:
            yield f"{port_in_use(table, port)} If it shares the port, as QLC+ does, unicast reaches one of the two."
    yield from interface_findings(show, system.addresses())


def _bufsiz(outputs: list[Output], system: System) -> Iterator[str]:
    needed = max((output.spi_frame_bytes for output in outputs), default=0)
    # Before SPI is enabled there is no module to ask, and one reboot should be enough for both fixes.
    setting = re.search(r"spidev\.bufsiz=(\d+)", system.read(f"{system.boot_folder}/cmdline.txt"))
    bufsiz = read_bufsiz(system.root) or (int(setting[1]) if setting else DEFAULT_BUFSIZ)
    if needed > bufsiz:
        fix = bufsiz_fix(system.boot_folder)
        yield f"A frame takes {needed} bytes, and spidev.bufsiz is {bufsiz}. To raise it, {fix}."


def _core_clock(system: System) -> Iterator[str]:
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
        yield (
            f"The core clock of this {system.model} is not fixed. When it idles, single-wire strings turn full "
            f"white. Add {lines} under [all] in {system.boot_folder}/config.txt and reboot."
        )


def _dma(outputs: list[Output], system: System) -> Iterator[str]:
    for n, output in enumerate(outputs, 1):
        assert output.port.spi
        bus = output.port.spi[0]
        if (system.pi == 5 and n > _PI_5_DMA_BUSES) or (0 < system.pi < 5 and bus):
            verdict = "has no DMA" if system.pi < 5 and bus < 3 else "may have no DMA"
            place = "chain it to another string" if system.pi == 5 else "move it to /dev/spidev0.0"
            yield (
                f'SPI bus {bus} of this Pi {verdict}, so a pause can latch "{output.name}" in the middle of a '
                f"frame. Either {place}, or drive it from a serial expander."
            )


def _set_command(show: Show, output: Output) -> str:
    return shlex.join(["pixelbridge", "output", "set", str(show.path), output.name])


def _serial_name(show: Show, output: Output, system: System) -> Iterator[str]:
    device = output.port.device
    if re.fullmatch(r"/dev/tty(USB|ACM)\d+", device):
        links = sorted(system.path("/dev/serial").glob("by-*/*"))
        stable = next((link for link in links if link.resolve() == system.path(device).resolve()), None)
        name = shlex.quote(f"/{stable.relative_to(system.root)}") if stable else "/dev/serial/by-id/ITS-NAME"
        yield f"The name {device} can change on a replug. Use: {_set_command(show, output)} --device {name}"


def _baud(show: Show, outputs: tuple[Output, ...]) -> Iterator[str]:
    output, fps = outputs[0], 1 / encoder_for(outputs).frame_s()
    if fps < CONSOLE_FPS and output.port.baud:
        needed = output.port.baud * CONSOLE_FPS / fps
        baud = next((baud for baud in _USUAL_BAUDS if baud >= needed), None)
        fix = "Share the pixels among more ports."
        if baud and output.port.protocol != "pixelblaze":
            fix = f"Set the firmware to {baud} baud, and use: {_set_command(show, output)} --baud {baud}"
        found = f'At {output.port.baud} baud "{output.name}" reaches {math.floor(fps)} fps'
        yield f"{found}, and consoles send {CONSOLE_FPS}. {fix}"


def _receive_buffer(show: Show, system: System) -> Iterator[str]:
    limit = system.read("/proc/sys/net/core/rmem_max").strip()
    needed = min(
        len(show.universes) * _BUFFER_BYTES_PER_PACKET // 2, RECEIVE_BUFFER_BYTES
    )  # the kernel doubles it
    if limit.isdecimal() and int(limit) < needed:
        yield (
            f"net.core.rmem_max is {limit}, too little for a burst of {len(show.universes)} universes. Run: echo "
            f"net.core.rmem_max={RECEIVE_BUFFER_BYTES} | sudo tee /etc/sysctl.d/90-pixelbridge.conf "
            "&& sudo sysctl --system"
        )


def interface_findings(show: Show, addresses: dict[str, list[str]]) -> Iterator[str]:
    chosen = show.network.interfaces
    for name in chosen or []:
        if name not in addresses:
            yield (
                f"The interface {name} is missing or has no IPv4 address. Plug it in and give it one, or change "
                f"interfaces under [network]; those with an address are {either(addresses, 'and')}."
            )
    if chosen is None and not addresses.keys() - {"lo"}:
        yield (
            "No network interface has an IPv4 address, so no console can reach this box. Plug in the cable; without "
            "DHCP, give it an address in the console's subnet, with `sudo nmtui`."
        )
