"""What this box lacks for a show. It only reads."""

from collections.abc import Collection, Iterator

from bridge.box.system import System
from bridge.diagnosis.dpi import dpi_problems
from bridge.diagnosis.network import network_problems
from bridge.diagnosis.pins import pin_problems
from bridge.diagnosis.problem import Code, Problem, warning
from bridge.diagnosis.schedule import clock_problems
from bridge.diagnosis.serial import serial_problems
from bridge.diagnosis.service import unit_problems
from bridge.diagnosis.spi import spi_problems
from bridge.show.model import Show


def box_problems(show: Show, system: System, own_ports: Collection[int] = ()) -> Iterator[Problem]:
    """`own_ports` has one entry for each socket of this show's own daemon."""
    yield from spi_problems(show, system)
    yield from dpi_problems(show, system)
    yield from serial_problems(show, system)
    yield from pin_problems(show, system)
    yield from network_problems(show, system, own_ports)
    yield from unit_problems(show, system)
    yield from clock_problems(show, system)


def needs_reboot() -> Problem:
    return warning(Code.REBOOT, "The boot settings have been corrected since this box started.", "Reboot it.")
