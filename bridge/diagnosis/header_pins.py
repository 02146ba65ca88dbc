"""All that the boot files put on the header's pins.

The kernel gives DPI all of its pins, or none. It gives a button its pin even if that breaks a bus.
"""

import re
from collections.abc import Collection, Iterator
from typing import NamedTuple

from bridge.box.boot import ConfigLine, Overlay
from bridge.box.system import System
from bridge.diagnosis.overlays import I2C_GPIOS, I2S_GPIOS, UNKNOWN, known_gpios, pin_number, user_of_pins
from bridge.diagnosis.problem import Code, Problem, Remedy, warning
from bridge.show.rules.pins import FEWER_DPI_GPIOS, UART_GPIOS, gpio_names
from bridge.support.text import either

_PI_5, _OLDER = range(5, 6), range(5)  # 0 is a board that we do not know
_ALL = range(6)
# Each is one thing under several names, on these generations. Up to the Pi 4, uart0 serves Bluetooth.
_SWITCHES = (
    ("SPI", ("spi",), _ALL, range(7, 12)),
    ("I2C", ("i2c_arm", "i2c", "i2c1"), _ALL, I2C_GPIOS),
    ("I2C", ("i2c_vc", "i2c0"), _ALL, (0, 1)),
    ("I2C", ("i2c_csi_dsi0",), _OLDER, (0, 1)),
    ("I2S", ("i2s",), _ALL, I2S_GPIOS),
    ("The UART", ("uart0",), _PI_5, UART_GPIOS),
    ("The UART", ("uart1",), _OLDER, UART_GPIOS),
)
# Those whose value is a pin.
_PIN_PARAMS = {"An LED": r"(act|pwr)_led_gpio", "A camera": r"cam[01]_(reg_gpio|sync|sync_inverted)"}
_SETTINGS = (
    ("The UART", "enable_uart", _ALL, UART_GPIOS),
    ("The UART", "enable_rp1_uart", _PI_5, UART_GPIOS),
    ("The firmware's log", "uart_2ndstage", _OLDER, UART_GPIOS),
    ("JTAG", "enable_jtag_gpio", _OLDER, range(22, 28)),
    ("The firmware's own display", "enable_dpi_lcd", _OLDER, FEWER_DPI_GPIOS),
)
# A gpio= line that only keeps pins low is in nobody's way.
_QUIET_STATES = {"ip", "op", "dl", "pd", "pn", "np"}
_INPUT_STATES = {"ip", "pu", "pd", "pn", "np"}


class Claim(NamedTuple):
    """To some of the pins that were asked about."""

    rival: str
    step: str  # that ends it
    remedy: Remedy | None


def header_problems(system: System, gpios: range, own: Collection[Overlay]) -> Iterator[Problem]:
    """`gpios` are the DPI pins, and `own` DPI's overlays."""
    yield from map(_taken, _params(system, gpios))
    yield from _overlays(system, gpios, own)
    yield from map(_taken, _settings(system, gpios))
    yield from map(_taken, _gpio_lines(system, gpios, _QUIET_STATES | {"a1" if system.pi == 5 else "a2"}))
    # On a Pi 5, serial0 is the debug connector, once the settings above have left the header.
    if words := system.boot.consoles("ttyAMA0", *(("serial0", "ttyS0") if system.pi < 5 else ())):
        step = f"Remove {' and '.join(words)} from {system.boot.cmdline}"
        yield _taken(Claim("The serial console", step, Remedy(unwanted_words=tuple(words))))


def claims_to_input(system: System, gpio: int, own: Collection[Overlay]) -> Iterator[Claim]:
    """Only those that are certain, since a button is not read while there is one. `own` overlays are passed over."""
    gpios = range(gpio, gpio + 1)
    yield from _params(system, gpios)
    for overlay in system.boot.overlays:
        if overlay not in own and gpio in known_gpios(overlay, system.pi):
            yield _by_overlay(f"The overlay {overlay.name}", overlay)
    yield from _settings(system, gpios)
    yield from _gpio_lines(system, gpios, _INPUT_STATES)


def _params(system: System, gpios: range) -> Iterator[Claim]:
    boot = system.boot
    for name, params, generations, pins in _SWITCHES:
        if system.pi in generations and set(pins) & set(gpios) and boot.is_on(*params):
            offs = tuple(f"dtparam={param}=off" for param in params if boot.is_on(param))
            yield Claim(name, f"In {boot.config}, add {either(offs, 'and')}", Remedy(offs))
    # These have no value that undoes them.
    has_console = system.pi == 5 and boot.is_on("uart0_console") and set(UART_GPIOS) & set(gpios)
    takers = {"uart0_console": "The serial console"} if has_console else {}
    for name, pattern in _PIN_PARAMS.items():
        takers |= {
            p: name for p, pin in boot.params.items() if re.fullmatch(pattern, p) and pin_number(pin) in gpios
        }
    for param, name in takers.items():
        lines = boot.lines_with_param[param]
        remedy = Remedy(unwanted_params=tuple((line, param) for line in lines))
        yield Claim(name, f"In {lines[-1].file}, remove dtparam={param}", remedy)


def _overlays(system: System, gpios: range, own: Collection[Overlay]) -> Iterator[Problem]:
    """What we do not know is never turned off, as the box may need it. Once the port is there, it is cleared."""
    unknown = []
    for overlay in (overlay for overlay in system.boot.overlays if overlay not in own):
        kind = user_of_pins(overlay, gpios, system.pi)
        if kind == UNKNOWN:
            unknown.append(f"dtoverlay={overlay.name} in {overlay.line.file}")
        elif kind:
            yield _taken(_by_overlay(kind, overlay))
    if hat := system.read_value("/proc/device-tree/hat/product"):
        unknown.append(f'the HAT "{hat}", which brings its own overlay')
    if not any(system.path("/sys/class/drm").glob("card*-DPI-*")):
        for what in unknown:
            yield warning(
                Code.PINS_TAKEN,
                f"pixelbridge cannot tell which pins are used by {what}.",
                f"If one is among GPIO {gpios[0]} to {gpios[-1]}, DPI will not start. In that case, remove it.",
            )


def _by_overlay(rival: str, overlay: Overlay) -> Claim:
    step = f"In {overlay.line.file}, remove dtoverlay={overlay.name}"
    return Claim(rival, step, Remedy(disabled=(overlay.line,)))


def _settings(system: System, gpios: range) -> Iterator[Claim]:
    boot = system.boot
    # Boards without Bluetooth have the UART on by default, and so have those whose Bluetooth has given it up.
    has_bluetooth = not system.pi or (system.pi > 2 and system.model.split(" Rev")[0] != "Raspberry Pi Zero")
    is_uart_default = not has_bluetooth or boot.overlays_like("(pi3-)?(disable|miniuart)-bt")
    settings = {"enable_uart": "1" if is_uart_default and system.pi < 5 else "0"} | boot.settings
    for name, key, generations, pins in _SETTINGS:
        if system.pi in generations and set(pins) & set(gpios) and settings.get(key, "0") != "0":
            yield Claim(name, f"Add {key}=0 to {boot.config}", Remedy((f"{key}=0",)))


def _gpio_lines(system: System, gpios: range, harmless: set[str]) -> Iterator[Claim]:
    """The firmware sets these pins seconds before the kernel takes them over."""
    for line in system.boot.gpio_lines:
        pins = _pins_of(line)
        states = {state.strip() for state in line.text.rpartition("=")[2].split(",")}
        if pins & set(gpios) and states - harmless:
            step = f"In {line.file}, take {gpio_names(gpios)} out of that line"
            yield Claim(line.text, step, Remedy(disabled=(line,)) if pins <= set(gpios) else None)


def _pins_of(line: ConfigLine) -> set[int]:
    """Of a line such as gpio=3-4,6=op,dh."""
    spans = re.findall(r"([0-9]{1,3})(?:-([0-9]{1,3}))?", line.text.split("=")[1])
    return {pin for first, last in spans for pin in range(int(first), int(last or first) + 1)}


def _taken(claim: Claim) -> Problem:
    rival, step, remedy = claim
    text = f"{rival} claims pins that DPI needs."
    return warning(Code.PINS_TAKEN, text, f"{step}, and reboot.", subject=f"{rival} {step}", remedy=remedy)
