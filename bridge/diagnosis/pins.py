"""Why a button or a sensor is not read, or not believed."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from bridge.box import gpio, unit
from bridge.box.system import System, device_group
from bridge.diagnosis.header_pins import claims_to_input
from bridge.diagnosis.problem import Code, Problem, Remedy, error, warning, worst_first
from bridge.diagnosis.service import renew_unit
from bridge.show.model import Show
from bridge.show.rules.pins import pin_name
from bridge.show.rules.triggers import watched_triggers
from bridge.show.schedule import Trigger
from bridge.support.errors import reason
from bridge.support.text import printable, some

_UDEV_RULES = "/etc/udev/rules.d/90-pixelbridge-gpio.rules"
_NONE_IS_READ = "No button or sensor is read"


def pin_problems(show: Show, system: System, triggers: Sequence[Trigger] = ()) -> Iterator[Problem]:
    """What can be seen without taking a pin: for these triggers, or for all of this box."""
    wired = {t.gpio: t for t in triggers or watched_triggers(show) if t.gpio is not None}
    if not wired:
        return
    claimed = {
        number: problem for number, t in wired.items() if (problem := _claimed(t, number, show, system))
    }
    yield from claimed.values()
    try:
        chip = gpio.header_chip(system)
        for number, trigger in wired.items():
            if number not in claimed:
                yield from _of_line(trigger, number, chip)
    except (gpio.NoHeader, ImportError, OSError) as fault:
        yield _of_chip(fault, show, system)


def failed(trigger: Trigger, fault: Exception) -> Problem:
    fix = "Is another show running? `gpioinfo` lists who has each pin, and `dmesg` may say more."
    return error(Code.PIN, f"{_the(trigger)} cannot be read ({reason(fault)}).", fix)


def chattering(trigger: Trigger, calm_s: float) -> Problem:
    text = f"{_the(trigger)} has changed faster than a person could make it."
    text += f" It is ignored until it has been still for {calm_s:g} s."
    return warning(
        Code.PIN, text, "Look for a loose contact, and keep its wire short and away from the strings."
    )


def stuck(trigger: Trigger, after_s: float) -> Problem:
    if trigger.kind == "button":
        text = f"{_the(trigger)} has been down for over {after_s:g} s."
        return warning(
            Code.PIN, text, "It must join the pin to ground only while it is pressed: check its wiring."
        )
    text = f"{_the(trigger)} has been high for over {after_s / 3600:g} hours."
    return warning(Code.PIN, text, "If nobody is there, check its wiring and its own hold time.")


def as_one(problems: Sequence[Problem]) -> Problem:
    """The daemon keeps one problem of each code, and logs it anew when its text changes."""
    listed = worst_first(sorted(problems, key=str))
    fixes = dict.fromkeys(problem.fix for problem in listed)
    return replace(listed[0], text=" ".join(problem.text for problem in listed), fix=" ".join(fixes))


def _the(trigger: Trigger) -> str:
    return f'The {trigger.kind} "{trigger.name}" on {pin_name(trigger.gpio or 0)}'


def _claimed(trigger: Trigger, number: int, show: Show, system: System) -> Problem | None:
    """`setup` leaves this to the user: the box may need the other thing, and a button is easily moved."""
    has_dpi = any(output.port.is_dpi for output in show.outputs)  # whose overlay has a check of its own
    own = system.boot.overlays_like("vc4-kms-dpi-.*") if has_dpi else []
    if claim := next(claims_to_input(system, number, own), None):
        text = f"{_the(trigger)} is not read. {claim.rival} has that pin."
        return error(Code.PIN, text, f"{claim.step}, and reboot. Or choose another pin.")
    return None


def _of_line(trigger: Trigger, number: int, chip: gpio.Chip) -> Iterator[Problem]:
    if number >= chip.lines:
        text = f"{_the(trigger)} is not read, as the chip {printable(chip.label)} has no such pin."
        yield error(Code.PIN, text, f"Choose one from 0 to {chip.lines - 1}.")
    elif (holder := gpio.holder_of(chip, number)) not in (None, gpio.CONSUMER):
        who = f'"{printable(holder)}"' if holder else "a driver"
        text = f"{_the(trigger)} is not read, as {who} holds that pin."
        yield error(Code.PIN, text, "Stop that program or remove its overlay, or choose another pin.")


def _of_chip(fault: Exception, show: Show, system: System) -> Problem:
    match fault:
        case ImportError():
            text, fix = "the Python package gpiod is missing or too old", "Run `pip install 'gpiod>=2.0.2'`"
            fix += " with the pip that has installed pixelbridge."
        case gpio.NoHeader(labels=[]):
            text = "this box has no GPIO chip (/dev/gpiochip*)"
            fix = "Remove gpio from the triggers, or set their node to the box that has the pins."
        case gpio.NoHeader():
            text = f"none of this box's GPIO chips ({some(map(printable, fault.labels))}) is a Raspberry Pi's"
            fix = "On such a board, let another program read the pin and run `pixelbridge trigger NAME`."
        case PermissionError(filename=str(path)):
            return _forbidden(Path(path), show, system)
        case _:
            text, fix = f"the GPIO chip has failed ({reason(fault)})", "`dmesg` may say why."
    return error(Code.PIN, f"{_NONE_IS_READ}, as {text}.", fix)


def _forbidden(path: Path, show: Show, system: System) -> Problem:
    text = f"{_NONE_IS_READ}, as /dev/{path.name} may not be opened (permission denied)."
    if not (group := device_group(path)):
        group = unit.group_for_pins(system)
        rule = f'SUBSYSTEM=="gpio", KERNEL=="gpiochip*", GROUP="{group}", MODE="0660"'
        fix = f"Put {rule} into {_UDEV_RULES}, join the group {group}, and reboot."
        return error(Code.PIN, text, fix, remedy=Remedy(file=(_UDEV_RULES, rule)))
    if system.is_service:
        return error(Code.PIN, text, f"The service lacks the group {group}. {renew_unit(show)}")
    return error(Code.PIN, text, f"Join its group: `sudo usermod -aG {group} $USER`, then log in again.")
