"""The page can add an output, but cannot change how the box boots. So a show without one is prepared for its first."""

import errno
from collections.abc import Iterable, Iterator
from dataclasses import replace

from bridge.box import unit
from bridge.box.system import System
from bridge.diagnosis.devices import device_problems, explain
from bridge.diagnosis.problem import Code, Problem, Severity, note
from bridge.diagnosis.spi import spi_problems
from bridge.show.load import load_show
from bridge.show.model import Show
from bridge.support.textfile import TextFile

_DEVICE = "/dev/spidev0.0"
# A long single-wire string asks the most of a bus, so what serves it serves any other.
_HARDEST = f"""\
[output.first]
chip = "ws2805"
device = "{_DEVICE}"

[[fixture]]
name = "First"
output = "first"
pixels = 1000
"""


def first_string_problems(show: Show, system: System) -> Iterator[Problem]:
    has_bus = system.path(_DEVICE).exists()
    if show.outputs or not unit.has_token(show) or not (system.pi or has_bus):
        return
    if system.boot.overlays_like(".*dpi.*"):  # DPI has the bus's pins
        return
    hardest = load_show(show.path, file=TextFile(_HARDEST))
    found = [*device_problems(hardest.outputs, hardest, system), *spi_problems(hardest, system)]
    if not has_bus and "spi" not in unit.existing_groups():
        # Debian, unlike Raspberry Pi OS, will give the device to root alone.
        found.append(explain(hardest.outputs[0], OSError(errno.EACCES, ""), hardest, system))
    for problem in found:
        yield replace(problem, severity=Severity.WARNING).about("For a first string, added on the page")


def setup_is_due(problems: Iterable[Problem]) -> Iterator[Problem]:
    """For the service's status, whose reader may know the page alone."""
    remedies = [problem.remedy for problem in problems if problem.remedy]
    if changes := [remedy for remedy in remedies if remedy.changes_box]:
        reboot = ", and reboot" * any(remedy.needs_reboot for remedy in changes)
        yield note(
            Code.SETUP_DUE,
            "This show needs settings of the box that the page cannot change.",
            f"Log in to the box, run `sudo pixelbridge setup`{reboot}.",
        )
