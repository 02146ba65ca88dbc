"""What DPI needs of a Raspberry Pi, and what stands in its way."""

import os
import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from functools import partial

from bridge.box.boot import Boot, Overlay, kernel_words
from bridge.box.system import System
from bridge.diagnosis import cmdline
from bridge.diagnosis.header_pins import header_problems
from bridge.diagnosis.problem import Code, Problem, Remedy, error, warning
from bridge.show.chips import dpi_scan
from bridge.show.model import Show
from bridge.show.parts import Output
from bridge.show.rules.pins import DPI_GPIOS, FEWER_DPI_GPIOS, is_on_header
from bridge.show.rules.triggers import watched_triggers
from bridge.support.text import either

NO_DESKTOP = ("systemctl", "set-default", "multi-user.target")

_KMS, _OVERLAY = "vc4-kms-v3d", "vc4-kms-dpi-generic"
# The firmware cuts long lines. The daemon sets the number of rows itself.
_MODE_LINES = (
    f"dtparam=clock-frequency={dpi_scan.CLOCK_HZ}",
    f"dtparam=hactive={dpi_scan.ROW_PIXELS - 1},hfp=0,hsync=1,hbp=0",
    "dtparam=vactive=159,vfp=1,vsync=1,vbp=1",
)
# The other overlays of Raspberry Pi OS for this port are for one display each, with its format and its own pins.
_FOR_A_DISPLAY = r"vc4-kms-(dpi-panel|dpi-hyperpixel.*|vga666|kippah-7inch)"
_ANY_OVERLAY = f"vc4-kms-dpi-.*|{_FOR_A_DISPLAY}"
_PI_5_LONGEST_SCAN_S = 0.1  # for so long the kernel waits for a flip, before it logs a warning


def dpi_problems(show: Show, system: System) -> Iterator[Problem]:
    outputs = [output for output in show.outputs if output.port.is_dpi]
    gpios = [gpio for output in outputs for gpio in (output.gpio, output.clock_gpio) if gpio]
    boot = system.boot
    if not gpios or not (system.pi or system.path(boot.config).exists()):
        return
    overlays = boot.overlays_like(_ANY_OVERLAY)
    # Which pins an overlay of the user's own takes, only the user knows.
    if overlays == boot.overlays_like(f"{_OVERLAY}|{_FOR_A_DISPLAY}"):
        yield from _format(overlays, max(gpios), show, boot)
        if not any(is_on_header(output.port) for output in show.outputs):  # else the show has its own warning
            carried = [pins for overlay in overlays if max(gpios) in (pins := _gpios_of(overlay))]
            taken = FEWER_DPI_GPIOS if watched_triggers(show) else max(carried, key=len, default=DPI_GPIOS)
            yield from header_problems(system, taken, overlays)
    yield from _forced_off(system)
    yield from _text_console(boot)
    if system.pi == 5:
        yield from _long_frames(outputs)
    if _starts_a_desktop(system):
        text = "This box starts a desktop, which takes the graphics card."
        yield warning(
            Code.DESKTOP,
            text,
            f"Run `sudo {' '.join(NO_DESKTOP)}` and reboot.",
            remedy=Remedy(command=NO_DESKTOP),
        )


def no_display_port(show: Show, system: System) -> Problem:
    boot, text = system.boot, "DPI is not enabled: no graphics card offers it."
    lines: tuple[str, ...] = () if boot.overlays_like(f"{_KMS}.*") else (f"dtoverlay={_KMS}",)
    lines += () if boot.overlays_like(_ANY_OVERLAY) else _overlay_lines(show)
    if not lines:
        fix = (
            f"{boot.config} has its overlay already: reboot. If DPI is still missing, "
            "`dmesg | grep -i -e dpi -e pinctrl` says why."
        )
        return error(Code.DEVICE_MISSING, text, fix, remedy=Remedy())
    older = boot.overlays_like("vc4-fkms-v3d.*")
    fix = f"On a Raspberry Pi, {'remove dtoverlay=vc4-fkms-v3d, ' * bool(older)}{_add(lines, boot)}"
    is_safe = not any(is_on_header(output.port) for output in show.outputs)
    remedy = Remedy(lines, tuple(overlay.line for overlay in older)) if is_safe else None
    return error(Code.DEVICE_MISSING, text, fix, remedy=remedy)


def no_bus_format(system: System) -> Problem:
    """The command line that this boot has had may no longer be that of the file."""
    boot, planned = system.boot, cmdline.forcing_off(system.boot.words)
    text = "DPI cannot be used: it has no bus format, so strings would get each other's levels."
    if words := _forcing_off_now(system) or planned:
        text += f" The cause is {either(words, 'and')} on the kernel's command line."
        fix = (
            _undo_forcing(planned, boot) if planned else f"{boot.cmdline} has been corrected already: reboot."
        )
        return error(Code.DEVICE_UNSUITABLE, text, fix, remedy=Remedy())
    fix = (
        "Its connector is forced off, or its overlay gives no mode. Reboot, which undoes any forcing through "
        "/sys/class/drm. If that does not help, `dmesg | grep -i -e dpi -e panel` may say why."
    )
    return error(Code.DEVICE_UNSUITABLE, text, fix)


def _add(lines: tuple[str, ...], boot: Boot) -> str:
    quoted = " ".join(f"`{line}`" for line in lines)
    return f"add these lines, in this order, under [all] in {boot.config}, and reboot: {quoted}"


def _overlay_lines(show: Show) -> tuple[str, ...]:
    """The number of rgb888 gives the same 24 bits as its name, and leaves GPIO 22 to 27 to buttons and sensors."""
    return f"dtoverlay={_OVERLAY},{'bus-format=0x100a' if watched_triggers(show) else 'rgb888'}", *_MODE_LINES


def _format(overlays: Sequence[Overlay], highest_gpio: int, show: Show, boot: Boot) -> Iterator[Problem]:
    lines = _overlay_lines(show)
    for overlay in overlays:
        if highest_gpio not in _gpios_of(overlay):
            need = "needs rgb888, with no other format or order and no backlight"
            fault = f"{need}. As it is," if overlay.name == _OVERLAY else "is made for one display, and"
            fault += " it leaves out some pins or moves them"
        elif watched_triggers(show) and _gpios_of(overlay) == DPI_GPIOS:
            fault = "takes every pin with rgb888, including those of the buttons and sensors"
        else:
            continue
        yield error(
            Code.DPI_OVERLAY,
            f"The overlay {overlay.name} {fault}.",
            f"Remove its line, {_add(lines, boot)}",
            remedy=Remedy(lines, (overlay.line,)),
        )


def _gpios_of(overlay: Overlay) -> range:
    """The pins that it takes, if each of them carries its own bit. Of several formats the last counts."""
    params = overlay.params
    formats = [name for name in params if re.fullmatch(r"(rgb|bgr)\d{3}.*|bus-format", name)]
    has_8_bits = formats[-1:] == ["rgb888"] or (
        formats[-1:] == ["bus-format"] and params["bus-format"] in ("0x100a", "4106")
    )
    is_plain = params.get("rgb-order", "rgb") == "rgb" and not params.keys() & {
        "backlight-gpio",
        "backlight-pwm",
    }
    if overlay.name != _OVERLAY or not has_8_bits or not is_plain:
        return range(0)
    # A format's name also chooses the pins, and its number does not.
    names = [name for name in formats if name != "bus-format"]
    return FEWER_DPI_GPIOS if not names else DPI_GPIOS if names[-1].endswith("888") else range(0)


def _forced_off(system: System) -> Iterator[Problem]:
    if words := cmdline.forcing_off(system.boot.words):
        yield error(
            Code.DPI_FORCED_OFF,
            f"{either(words, 'and')} forces DPI off at boot, which drops it from 24 bits to 18.",
            _undo_forcing(words, system.boot),
            remedy=Remedy(unwanted_words=tuple(words)),
        )
    elif words := _forcing_off_now(system):
        text = f"This box has started with {either(words, 'and')}, which {system.boot.cmdline} no longer has."
        yield warning(Code.REBOOT, text, "Reboot it.", remedy=Remedy())


def _forcing_off_now(system: System) -> list[str]:
    return cmdline.forcing_off(kernel_words(system.read("/proc/cmdline")))


def _undo_forcing(words: Sequence[str], boot: Boot) -> str:
    return f"In {boot.cmdline}, replace {either(words, 'and')} with {cmdline.NO_TEXT_CONSOLE}, and reboot."


def _text_console(boot: Boot) -> Iterator[Problem]:
    harm = "draws on the DPI pins. The strings show that as light, and no power limit applies."
    if cmdline.has_text_console(boot.words):
        yield warning(
            Code.TEXT_CONSOLE,
            f"At boot and after the daemon ends, the text console {harm}",
            f"Add {cmdline.NO_TEXT_CONSOLE} to the end of the one line of {boot.cmdline} and reboot. A monitor then "
            "shows no text console either.",
            remedy=Remedy(
                words=(cmdline.NO_TEXT_CONSOLE,), unwanted_words=tuple(cmdline.console_maps(boot.words))
            ),
        )
    if words := cmdline.splashes(boot.words):
        yield warning(
            Code.TEXT_CONSOLE,
            f"At boot and at shutdown, the splash screen {harm}",
            f"Remove {either(words, 'and')} from {boot.cmdline} and reboot.",
            remedy=Remedy(unwanted_words=tuple(words)),
        )


def _long_frames(outputs: Sequence[Output]) -> Iterator[Problem]:
    def scan_s(output: Output, pixels: int) -> float:
        return dpi_scan.scan_s(dpi_scan.rows_for([(output.chip, pixels)]))

    for output in outputs:
        if (frame_s := scan_s(output, output.pixels)) > _PI_5_LONGEST_SCAN_S:
            most = bisect_right(range(1, output.pixels), _PI_5_LONGEST_SCAN_S, key=partial(scan_s, output))
            yield warning(
                Code.DPI_LONG_FRAME,
                f'A frame of "{output.name}" takes {frame_s * 1000:.1f} ms. A Pi 5 waits 100 ms for a DPI frame, '
                "and logs a kernel warning for each one that takes longer.",
                f"Keep it to {most} pixels, and give the rest to other outputs.",
            )


def _starts_a_desktop(system: System) -> bool:
    target = os.path.realpath(system.path("/etc/systemd/system/default.target"))
    has_one = os.path.lexists(system.path("/etc/systemd/system/display-manager.service"))
    return has_one and not target.endswith("multi-user.target")
