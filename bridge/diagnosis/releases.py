"""Where this box runs other code than was installed on it last."""

import os
import shlex
from collections.abc import Iterator

from bridge import __version__
from bridge.box import unit
from bridge.box.system import System
from bridge.diagnosis.problem import Code, Problem, Remedy, warning
from bridge.support.files import real_path

_PACKAGE_PROGRAM = "/usr/bin/pixelbridge"
_PACKAGE_RELEASE = "/usr/lib/pixelbridge/bridge/release.txt"
_PACKAGE_SETUP = f"sudo {_PACKAGE_PROGRAM} setup"


def hidden_package(system: System) -> Iterator[Problem]:
    """A venv from before the Debian package goes on being used, and no upgrade of the package reaches it."""
    if not (release := system.read(_PACKAGE_RELEASE).strip()):
        return
    for path in _found_before_package(system):
        yield warning(
            Code.HIDDEN_PACKAGE,
            f"{path} is from another install, and hides the package, which has release {release}.",
            f"Remove it with `sudo rm {shlex.quote(path)}`, and open a new shell.",
        )
    if (program := unit.Installed(system).program) and not _is_package(program, system):
        yield warning(
            Code.HIDDEN_PACKAGE,
            f"The service runs {program}, and not the package, which has release {release}.",
            f"`{_PACKAGE_SETUP}` moves it to the package, with the same show.",
            # Any other `setup` would write its own program into the unit again.
            remedy=Remedy(needs_reboot=False) if _is_package(unit.own_program(), system) else None,
        )


def old_daemon(running: str, system: System) -> Iterator[Problem]:
    """`running` is the daemon's release. Python keeps what it has loaded, whatever is installed since."""
    program, packaged = unit.Installed(system).program, system.read(_PACKAGE_RELEASE).strip()
    if program and packaged and not _is_package(program, system):
        return  # `hidden_package` has the cause
    installed = packaged if program and packaged else __version__
    if running == installed:
        return
    if not program:
        fix = "Stop it, and start it again."
    elif packaged or program == unit.own_program():
        fix = "`sudo systemctl restart pixelbridge` starts the installed one."
    else:
        fix = f"The service runs {program}. `sudo {shlex.quote(unit.own_program())} setup` makes it run this one."
    yield warning(Code.OLD_RELEASE, f"The daemon runs release {running}, but {installed} is installed.", fix)


def _found_before_package(system: System) -> Iterator[str]:
    """sudo and ssh look in /usr/local/bin first, whatever this shell does."""
    for folder in dict.fromkeys(["/usr/local/bin", *filter(os.path.isabs, os.get_exec_path())]):
        path = os.path.join(folder, "pixelbridge")
        if _is_package(path, system):
            return
        if os.path.isfile(system.path(path)):
            yield path


def _is_package(program: str, system: System) -> bool:
    return real_path(system.path(program)) == real_path(system.path(_PACKAGE_PROGRAM))
