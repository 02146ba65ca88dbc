"""What is amiss in the daemon itself, and in the parts around it."""

import errno
import os
import shlex
from pathlib import Path

from bridge.diagnosis.problem import Code, Problem, error, note, warning
from bridge.diagnosis.service import renew_unit
from bridge.layers.visible import OverrideStatus
from bridge.show.model import Show
from bridge.show.rules.schema import WebKeys
from bridge.support.errors import reason
from bridge.support.text import either, printable


def overridden(status: OverrideStatus) -> Problem:
    kind, override, *_ = status
    text = f"The {kind} is active on {override.where}. {beaten(status)}".rstrip()
    name = f" {shlex.quote(override.target)}" if override.target and kind == "blackout" else ""
    return warning(Code.OVERRIDDEN, text, f"`pixelbridge {kind}{name} --release` ends that.")


def beaten(status: OverrideStatus) -> str:
    """Empty if all of it is shown."""
    if not status.beaten_by:
        return ""
    winners = either((f"the {kind}" for kind in status.beaten_by), "and")
    wins = f"{winners} win{'s' * (len(status.beaten_by) == 1)}"
    return f"On some of its fixtures {wins}." if status.is_shown else f"It is not shown, because {wins}."


def dimmed(level: float, is_by_desk: bool) -> Problem:
    fix = (
        "A console has set it, with the first channel of [faders]."
        if is_by_desk
        else "`pixelbridge dim 100%` raises it."
    )
    if level < 0.005:
        return warning(Code.DIMMED, "The dimmer is at 0%, so all is dark.", fix, "dark")
    return note(Code.DIMMED, f"The dimmer is at {level:.0%}.", fix, "level")


def bad_message(by: str, why: str) -> Problem:
    return warning(Code.BAD_MESSAGE, printable(f"A message by {by} was refused: {why}"), subject="latest")


def damaged_state(path: Path, why: str) -> Problem:
    text = f"The last scene and dimmer could not be restored from {path}: {why}."
    return warning(Code.NOT_REMEMBERED, text, "The next change replaces that file.")


def not_remembered(show: Show, path: Path, fault: Exception, is_service: bool) -> Problem:
    why = reason(fault) if isinstance(fault, OSError) else str(fault).rpartition(": ")[2].partition(".")[0]
    text = f"The scene and the dimmer cannot be saved in {path.parent}, and will be lost at a restart: {why}."
    is_old_unit = is_service and "STATE_DIRECTORY" not in os.environ
    return warning(
        Code.NOT_REMEMBERED, text, renew_unit(show) if is_old_unit else "Let the daemon write in that folder."
    )


def not_reloaded(has_mistakes: bool) -> Problem:
    if has_mistakes:
        text = "The show file has changed and cannot be loaded, so the show would not start again."
        return warning(Code.NOT_RELOADED, text, "`pixelbridge reload` says why.")
    text = "The show file, or a file that it names, has been edited but not reloaded."
    return warning(Code.NOT_RELOADED, text, "`pixelbridge reload` applies the change.")


def reload_refused() -> Problem:
    """Not the mistake itself: it may quote the token's line, and anybody may read the page."""
    return warning(
        Code.RELOAD_REFUSED,
        "The last reload was refused, and the show would not start again from that file.",
        "`pixelbridge reload` says why.",
    )


def no_control_socket(fault: OSError) -> Problem:
    text = f"There is no control socket, so `status` will not work: {reason(fault)}."
    return warning(Code.NO_CONTROL_SOCKET, text, "Set PIXELBRIDGE_SOCKET to a path that can be written.")


def overloaded() -> Problem:
    text = (
        "The daemon takes most of the processor, "
        "and has given up its real-time priority so that you can still log in."
    )
    return warning(Code.OVERLOADED, text, "Send this box fewer universes or frames, or turn dither off.")


def no_page(show: Show, settings: WebKeys, fault: OSError, is_service: bool) -> Problem:
    why, key = {
        errno.EADDRINUSE: ("the port is in use by another program", "port"),
        errno.EACCES: ("a port below 1024 needs root, or the service that `setup` installs", "port"),
    }.get(fault.errno or 0, ("this box has no such IP address", "bind"))
    text = f"The page cannot be served at {settings.url} because {why}."
    if fault.errno == errno.EACCES and is_service:
        return warning(
            Code.NO_PAGE, f"The service's unit does not allow the page at {settings.url}.", renew_unit(show)
        )
    return warning(Code.NO_PAGE, text, f"Change {key} under [web].")


def internal_fault() -> Problem:
    return error(
        Code.INTERNAL,
        "pixelbridge has had an internal error, and is still running.",
        "Please report it, with the log.",
    )
