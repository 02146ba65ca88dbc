"""What the display port needs of a Raspberry Pi, and what stands in its way."""

import os
from collections.abc import Iterator

from bridge.boot import Boot
from bridge.diagnosis.problem import Code, Problem, Remedy, error, warning
from bridge.show import scan
from bridge.show.model import Show
from bridge.show.pins import is_on_header
from bridge.system import System
from bridge.text import either

NO_DESKTOP = ("systemctl", "set-default", "multi-user.target")

_KMS, _OVERLAY = "vc4-kms-v3d", "vc4-kms-dpi-generic"
# The firmware cuts long lines. The daemon sets the number of rows itself.
_OVERLAY_LINES = (
    f"dtoverlay={_OVERLAY},rgb888",
    f"dtparam=clock-frequency={scan.CLOCK_HZ}",
    f"dtparam=hactive={scan.ROW_PIXELS - 1},hfp=0,hsync=1,hbp=0",
    "dtparam=vactive=159,vfp=1,vsync=1,vbp=1",
)
_LAST_GPIO_WITHOUT_RGB888 = 21
_NO_TEXT_CONSOLE = "video=DPI-1:d"
# What claims pins of the header: its name, the names of its dtparam, and its overlays.
_RIVALS = (
    ("SPI", ("spi",), r"spi\d-.*"),
    ("I2C", ("i2c_arm", "i2c", "i2c1"), r"i2c(\d.*|-gpio)"),
    ("I2S", ("i2s",), r"(hifiberry|iqaudio)-.*"),
    ("1-Wire", (), r"w1-gpio.*"),
    ("A UART", ("uart0",), r"uart\d.*"),
)


def dpi_problems(show: Show, system: System) -> Iterator[Problem]:
    gpios = [gpio for o in show.outputs if o.port.is_dpi for gpio in (o.gpio, o.clock_gpio) if gpio]
    boot = system.boot
    if not gpios or not (system.pi or system.path(boot.config).exists()):
        return
    if all(overlay.name == _OVERLAY for overlay in boot.overlays_like("vc4-kms-dpi-.*")):
        yield from _format(max(gpios), boot)
        if not any(is_on_header(output.port) for output in show.outputs):  # else the show has its own warning
            yield from _rivals(system)
    if not any(word.startswith("video=DPI-1:") and word.endswith("d") for word in boot.words):
        yield warning(
            Code.TEXT_CONSOLE,
            "At boot and after the daemon ends, the text console draws on the display port. The strings take that "
            "for levels, past any power limit.",
            f"Add {_NO_TEXT_CONSOLE} to the one line of {boot.cmdline} and reboot.",
            remedy=Remedy(words=(_NO_TEXT_CONSOLE,)),
        )
    if _starts_a_desktop(system):
        text = "This box starts a desktop, which takes the graphics card."
        yield warning(
            Code.DESKTOP,
            text,
            f"Run `sudo {' '.join(NO_DESKTOP)}` and reboot.",
            remedy=Remedy(command=NO_DESKTOP),
        )


def no_display_port(show: Show, system: System) -> Problem:
    boot, text = system.boot, "No graphics card has a display port (DPI)."
    lines: tuple[str, ...] = () if boot.overlays_like(f"{_KMS}.*") else (f"dtoverlay={_KMS}",)
    lines += () if boot.overlays_like("vc4-kms-dpi-.*") else _OVERLAY_LINES
    if not lines:
        fix = f"{boot.config} has its overlay: reboot. If it stays away, `dmesg | grep -i -e dpi -e pinctrl` says why."
        return error(Code.DEVICE_MISSING, text, fix, remedy=Remedy())
    older = boot.overlays_like("vc4-fkms-v3d.*")
    fix = f"On a Raspberry Pi, {'remove dtoverlay=vc4-fkms-v3d, ' * bool(older)}{_add(lines, boot)}"
    is_safe = not any(is_on_header(output.port) for output in show.outputs)
    remedy = Remedy(lines, tuple(overlay.line for overlay in older)) if is_safe else None
    return error(Code.DEVICE_MISSING, text, fix, remedy=remedy)


def _add(lines: tuple[str, ...], boot: Boot) -> str:
    quoted = " ".join(f"`{line}`" for line in lines)
    return f"add these lines, in this order, under [all] in {boot.config}, and reboot: {quoted}"


def _format(highest_gpio: int, boot: Boot) -> Iterator[Problem]:
    for overlay in boot.overlays_like(_OVERLAY):
        has_8_bits = overlay.params.get("bus-format") in ("0x100a", "4106")
        if "rgb888" not in overlay.params and not (has_8_bits and highest_gpio <= _LAST_GPIO_WITHOUT_RGB888):
            yield error(
                Code.DPI_OVERLAY,
                f"Without rgb888 the overlay {_OVERLAY} leaves out some pins, and moves others.",
                f"Remove its line, {_add(_OVERLAY_LINES, boot)}",
                remedy=Remedy(_OVERLAY_LINES, (overlay.line,)),
            )


def _rivals(system: System) -> Iterator[Problem]:
    boot = system.boot
    for name, params, pattern in _RIVALS:
        # Up to the Pi 4, uart0 is on by default, and serves Bluetooth.
        is_on = boot.is_on(*params) and (params != ("uart0",) or system.pi == 5)
        offs = tuple(f"dtparam={param}=off" for param in params if is_on and boot.is_on(param))
        overlays = boot.overlays_like(pattern)
        if offs or overlays:
            steps = [*(f"add {line}" for line in offs), *(f"remove dtoverlay={o.name}" for o in overlays)]
            yield _taken(
                name,
                f"In {boot.config}, {either(steps, 'and')}",
                Remedy(offs, tuple(o.line for o in overlays)),
            )
    # On a Pi 5 these are the debug connector's. Boards without Bluetooth have the UART on by default.
    has_bluetooth = system.pi > 2 and system.model.split(" Rev")[0] != "Raspberry Pi Zero"
    default = (
        "0" if (has_bluetooth or not system.pi) and not boot.overlays_like("(disable|miniuart)-bt") else "1"
    )
    if system.pi < 5 and boot.settings.get("enable_uart", default) != "0":
        yield _taken("The UART", f"Add enable_uart=0 to {boot.config}", Remedy(("enable_uart=0",)))
    if words := boot.consoles("ttyAMA0", *(("serial0", "ttyS0") if system.pi < 5 else ())):
        step = f"Remove {' and '.join(words)} from {boot.cmdline}"
        yield _taken("The serial console", step, Remedy(unwanted_words=tuple(words)))


def _taken(rival: str, step: str, remedy: Remedy) -> Problem:
    return warning(
        Code.PINS_TAKEN,
        f"{rival} claims pins that the display port needs.",
        f"{step}, and reboot.",
        remedy=remedy,
    )


def _starts_a_desktop(system: System) -> bool:
    target = os.path.realpath(system.path("/etc/systemd/system/default.target"))
    has_one = os.path.lexists(system.path("/etc/systemd/system/display-manager.service"))
    return has_one and not target.endswith("multi-user.target")
