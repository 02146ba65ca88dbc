"""The show that `setup` makes on a box that has none. Its page builds the rest."""

import grp
import os
import pwd
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

from bridge.box import unit
from bridge.box.setup.plan import Command
from bridge.box.setup.show_rights import SetRights, Step
from bridge.box.system import System
from bridge.support.errors import UserError, reason
from bridge.support.files import real_path, rename_unless_taken, sync

# Not under /var/lib/pixelbridge, which systemd hands over, with all in it, to each new user of the service.
PATH = "/srv/pixelbridge/show.toml"


def show_of_box(system: System) -> Path:
    """The one that the service runs, or else the place for the first."""
    if run := unit.Installed(system).arguments:
        return run.path
    if os.path.lexists(system.path(unit.PATH)):
        raise UserError(
            f"This box has a service, but {unit.PATH} does not say which show it runs. Name the show: "
            "sudo pixelbridge setup SHOW"
        )
    return system.path(PATH)


def is_to_be_made(path: Path, system: System) -> bool:
    """A show that is missing elsewhere may be on a disk that is not plugged in, and is never replaced."""
    return path == system.path(PATH) and not os.path.lexists(path)


@dataclass(frozen=True)
class Create:
    path: Path
    text: str = field(repr=False)

    def __str__(self) -> str:
        return f"Create the empty show {self.path}, with its page open to the network and a new token"

    def carry_out(self) -> str:
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            # Only its owner may read such a file, so the token is never open to others.
            descriptor, name = tempfile.mkstemp(dir=self.path.parent, prefix=".pixelbridge-")
            try:
                with open(descriptor, "w", encoding="utf-8") as file:
                    file.write(self.text)
                sync(Path(name))
                rename_unless_taken(Path(name), self.path)
            finally:
                Path(name).unlink(missing_ok=True)
            sync(self.path.parent)
        except OSError as error:
            raise UserError(f"Cannot create {self.path}: {reason(error)}. Then run setup again.") from None
        return f"Created {self.path}."


def making(path: Path, text: str, user: str, person: str | None) -> tuple[list[Step], list[Command]]:
    """`user` runs the service, and `person` has called sudo. If they differ, they share the user's group."""
    path = real_path(path)
    group = _own_group(user) if person not in (None, user) else None
    if not (person and group):
        return [Create(path, text), SetRights(path.parent, 0o755, user), SetRights(path, 0o600, user)], []
    # An edit makes a new file, which takes the group from its folder.
    rights = [SetRights(path.parent, 0o2775, user, group), SetRights(path, 0o660, user, group)]
    is_member = group in unit.groups_of(person)
    return [Create(path, text), *rights], [] if is_member else [("usermod", "-aG", group, person)]


def _own_group(user: str) -> str | None:
    """Never one that others are in, such as nogroup, nor root's."""
    try:
        name = grp.getgrgid(pwd.getpwnam(user).pw_gid).gr_name
    except KeyError:
        return user if user == unit.OWN_USER else None  # which `setup` makes with its group
    return name if name == user != "root" else None
