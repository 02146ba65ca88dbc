"""What this box lacks for a show, allowing for a daemon that already runs here."""

from pathlib import Path

from bridge.box import interfaces, unit
from bridge.box.setup.apply import is_service_active
from bridge.box.system import System
from bridge.daemon.single_instance import is_any_claimed, is_claimed
from bridge.diagnosis.box import box_problems
from bridge.diagnosis.devices import device_problems
from bridge.diagnosis.first_string import first_string_problems
from bridge.diagnosis.problem import Code, Problem
from bridge.diagnosis.releases import hidden_package
from bridge.diagnosis.service import other_show, readable_token
from bridge.show.load import load_show
from bridge.show.model import Show
from bridge.support.errors import UserError


def load_part(path: Path, node: str | None, system: System) -> tuple[Show, str | None]:
    """This box's part of a show, and its `--node`. Without one, a box stays the one that its service runs."""
    show, installed = load_show(path), unit.Installed(system)
    run = installed.arguments
    if not node and run and run.node and run.node.lower() in show.nodes and installed.runs(show):
        node = run.node
    return show.for_node(node), node


def problems_here(show: Show, system: System) -> list[Problem]:
    """The ports and the card that the show's own daemon holds are no fault, and nor are those of the service."""
    installed = unit.Installed(system)
    run, running = installed.arguments, show if is_claimed(show, system) else None
    if not running and run and is_any_claimed(system) and is_service_active():
        running = _show_of(run) or show
    own_ports = _sockets_of(running) if running else []
    found = [
        *device_problems(show.outputs, show, system),
        *box_problems(show, system, own_ports),
        *hidden_package(system),
        *first_string_problems(show, system),
        *(readable_token(show) if show.path.exists() else ()),  # `setup` may be about to make it
    ]
    kept = [problem for problem in found if not (running and problem.code is Code.DEVICE_BUSY)]
    if run and running and not is_claimed(show, system):
        is_this_show = installed.runs(show) and running.node == show.node
        if not is_this_show and (kept != found or set(own_ports) & set(show.ports.values())):
            kept.append(other_show(show, run))
    return kept


def _show_of(run: unit.RunArguments) -> Show | None:
    """None if its file has been moved or spoilt since."""
    try:
        return load_show(run.path).for_node(run.node)
    except UserError:
        return None


def _sockets_of(show: Show) -> list[int]:
    """The port of each."""
    chosen = show.network.interfaces
    return [*show.ports.values()] * (len(interfaces.present(chosen)) if chosen else 1)
