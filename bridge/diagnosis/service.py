"""Where the service may do less than its show needs, or more than it should."""

import shlex
import stat
from collections.abc import Iterator
from pathlib import Path

from bridge.box import unit
from bridge.box.system import System
from bridge.diagnosis.permissions import READ, WRITE, Account, secrets_of
from bridge.diagnosis.problem import Code, Problem, Remedy, warning
from bridge.show.model import Show
from bridge.support.files import real_path
from bridge.support.text import either

_FIRST_OPEN_PORT = 1024
_BY_SETUP = Remedy(needs_reboot=False)


def setup_command(show: Show, node: str | None = None, user: str | None = None) -> str:
    """`node` and `user` are those that were asked for. A box that is not its host name's is always named."""
    if not node and show.node and show.node != show.which_node(None):
        node = show.node
    options = (["--node", node] if node else []) + (["--user", user] if user else [])
    return shlex.join(["sudo", "pixelbridge", "setup", str(show.path), *options])


def renew_unit(show: Show) -> str:
    return f"Run `{setup_command(show)}`, which renews the service's unit."


def unit_problems(show: Show, system: System) -> Iterator[Problem]:
    """A unit that an earlier release has printed, or that somebody has edited, may grant too little."""
    installed = unit.Installed(system)
    if not installed.runs(show):
        return
    user = installed.user
    granted = {*installed.settings.get("SupplementaryGroups", "").split(), *unit.groups_of(user or "")}
    needed = unit.needed_groups(show, system) & unit.existing_groups()
    lowest_port = min([*show.ports.values(), show.web.port if show.web else _FIRST_OPEN_PORT])
    lacks = [f"lacks the group {group}" for group in sorted(needed - granted) if user != "root"]
    if (
        lowest_port < _FIRST_OPEN_PORT
        and user != "root"
        and unit.LOW_PORTS not in installed.settings.get("AmbientCapabilities", "")
    ):
        lacks.append(f"does not allow port {lowest_port}")
    if installed.settings.get("ProtectHostname") == "yes":
        lacks.append("hides a new host name from the daemon")
    if unit.saves(show) and not installed.lets_daemon_edit(show):
        lacks.append("does not let the page or a console edit the show file")
    lacks += [f"lets the daemon write in all of {f}" for f in installed.writable_folders if unit.is_shared(f)]
    if lacks:
        yield warning(
            Code.SERVICE, f"{unit.PATH} {either(lacks, 'and')}.", renew_unit(show), remedy=_BY_SETUP
        )
    if user != "root" or "CapabilityBoundingSet" in installed.settings:
        yield from saving_problems(show, user, Account.of_service(installed))


def saving_problems(show: Show, user: str | None, reader: Account | None = None) -> Iterator[Problem]:
    """By the rights of the file and its folders, whatever the unit grants.

    A show that is closed for its password need only be read, for which the unit's groups count: `reader` has them.
    """
    saves = unit.saves(show)
    if not (saves or secrets_of(show)):
        return
    account, real = Account.of(user) if saves else reader or Account.after_setup(user), real_path(show.path)
    if closed := next(account.closed_folders(show.path), None):
        fault = f"may not enter {closed}, so it cannot read the show"
    elif not account.may(READ, real):
        fault = f"may not read {real}, so the show will not start"
    elif saves and not (account.may(WRITE, real) and account.may_replace_files_in(real.parent)):
        fault = f"may not write {real} and its folder, so the page or a console cannot save an edit"
    else:
        return
    who = (
        f"The service's user, {user}," if user else "The temporary user that systemd creates for the service"
    )
    yield warning(Code.SERVICE, f"{who} {fault}.", f"Run `{setup_command(show)}`.", remedy=_BY_SETUP)


def shared_folder(show: Show) -> Iterator[Problem]:
    folder = real_path(show.path).parent
    if unit.saves(show) and unit.is_shared(folder):
        yield warning(
            Code.SERVICE,
            f"The service's unit does not let the daemon write in all of {folder}, "
            "so the page or a console cannot save an edit.",
            f"Give the show a folder of its own, as `{setup_command(show)}` does.",
        )


def readable_token(show: Show) -> Iterator[Problem]:
    if (secrets := secrets_of(show)) and show.path.stat().st_mode & stat.S_IROTH:
        yield warning(
            Code.TOKEN_READABLE,
            f"Every user of this box may read {show.path}, including its {either(secrets, 'and')}.",
            f"`{setup_command(show)}` closes the file to other users, and keeps it readable for the service.",
            remedy=_BY_SETUP,
        )


def other_show(show: Show, run: unit.RunArguments) -> Problem:
    box = f' as the box "{run.node}"' if run.node else ""
    return warning(
        Code.SERVICE,
        f"The service runs {run.path}{box}, and holds ports or devices that this show needs.",
        f"`{setup_command(show)}` makes it run this one instead.",
        remedy=_BY_SETUP,
    )


def hidden_files(show: Show, user: str | None) -> Iterator[Problem]:
    """Neither the user that systemd makes up nor our own has been given a home, or anything in one."""
    if user not in (None, unit.OWN_USER):
        return
    # A show that is saved is handed over to our user.
    paths = [*([] if user and unit.saves(show) else [show.path.absolute()]), *unit.program_files()]
    account = Account.of(user)
    for path in filter(Path.exists, paths):
        # A user that systemd makes up has a /tmp of its own.
        is_hidden = user is None and any(path.is_relative_to(folder) for folder in ("/tmp", "/var/tmp"))
        # A show with a secret is closed on purpose. `setup` lets the service read it, or `saving_problems` tells.
        is_closed = not (account.may(READ, path) or (secrets_of(show) and path == show.path.absolute()))
        if is_hidden or is_closed or any(account.closed_folders(path)):
            yield warning(
                Code.SERVICE,
                f"The service's user may not read {path}.",
                "Move it to /opt or /etc, or give --user.",
            )
