"""What can be wrong with OSC, and between the boxes that tell each other of triggers."""

import errno

from bridge.diagnosis.problem import Code, Problem, warning
from bridge.inputs.network.endpoint import free_the_port
from bridge.support.errors import reason


def no_port(port: int, interface: str | None, fault: OSError) -> Problem:
    why, fix = {
        errno.EADDRINUSE: ("another program has it", free_the_port("osc", port)),
        errno.EACCES: (
            "it needs root, or the service that `setup` installs",
            "Set a port of 1024 or more under [osc].",
        ),
    }.get(fault.errno or 0, (reason(fault), ""))
    where = f" of {interface}" if interface else ""
    return warning(Code.OSC, f"OSC cannot be received on UDP port {port}{where}: {why}.", fix)


def clocks_apart(node: str, ahead_s: float) -> Problem:
    text = (
        f'The clock of the box "{node}" is {abs(ahead_s):.0f} s {"ahead of" if ahead_s > 0 else "behind"} this one\'s. '
        "Triggers still start together, but effects and the schedule are not in step."
    )
    return warning(Code.CLOCK, text, "Let all boxes reach the same time server.", "clocks apart")
