"""The systemd unit. It grants what any show may need, so that an edit of the show does not outdate it.

The exception is the right to write, which only a show with a token or `configurable` gets, for a folder of its own.
"""

import grp
import os
import pwd
import re
import sys
from pathlib import Path
from typing import NamedTuple

from bridge.box.gpio import chip_paths
from bridge.box.system import System, device_group
from bridge.show.model import Show
from bridge.show.parts import Port
from bridge.show.rules.triggers import watched_triggers
from bridge.support.errors import UserError
from bridge.support.files import real_path

NAME = "pixelbridge.service"
PATH = f"/etc/systemd/system/{NAME}"
LOW_PORTS = "CAP_NET_BIND_SERVICE"
# Not "pixelbridge": while a unit with DynamicUser runs, that name is taken.
OWN_USER = "pixelbridge-daemon"

_DEVICE_GROUPS = ("dialout", "gpio", "spi", "video")
_SYSTEM_FOLDERS = ("/boot/firmware", "/etc", "/opt", "/srv", "/tmp", "/usr/local", "/var/lib", "/var/tmp")
_WORD = r'"(?:[^"\\]|\\.)*"|\S+'

# No DevicePolicy and no ProtectClock: both resolve device classes at start, which locks out an
# adapter whose driver loads later. The groups decide which devices may be opened.
# adjtimex tells whether the clock is synchronised; without CAP_SYS_TIME it cannot set it.
# No ProtectHostname: it would hide a box's new name from a reload.
_UNIT = """\
# Save as /etc/systemd/system/pixelbridge.service, then: sudo systemctl enable --now pixelbridge
[Unit]
Description=pixelbridge lighting node
# It takes up networks and devices as they appear, so it waits for none.
After=network.target
StartLimitIntervalSec=0

[Service]
Type=notify
ExecStart={run}
ExecReload={reload}
Restart=always
RestartSec=2
WatchdogSec=10
TimeoutStopSec=5
{identity}
RuntimeDirectory=pixelbridge
RuntimeDirectoryMode=0750
StateDirectory=pixelbridge
Environment=OPENBLAS_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE=1
LimitRTPRIO=20

CapabilityBoundingSet=CAP_NET_BIND_SERVICE
AmbientCapabilities=CAP_NET_BIND_SERVICE
NoNewPrivileges=yes
ProtectSystem=strict
ProtectHome=read-only{writable}
ProtectKernelTunables=yes
ProtectKernelModules=yes
ProtectKernelLogs=yes
ProtectControlGroups=yes
ProtectProc=invisible
RestrictAddressFamilies=AF_INET AF_INET6 AF_UNIX AF_NETLINK
RestrictNamespaces=yes
RestrictSUIDSGID=yes
LockPersonality=yes
SystemCallArchitectures=native
SystemCallFilter=@system-service adjtimex clock_adjtime clock_adjtime64
SystemCallErrorNumber=EPERM

[Install]
WantedBy=multi-user.target
"""


class RunArguments(NamedTuple):
    """What a unit gives to `pixelbridge run`."""

    path: Path
    node: str | None


class Installed:
    """The unit that is there now, with its drop-ins. Without one there are no settings."""

    def __init__(self, system: System) -> None:
        drop_ins = (f"{PATH}.d/{path.name}" for path in sorted(system.path(f"{PATH}.d").glob("*.conf")))
        text = "\n".join(map(system.read, [PATH, *drop_ins]))
        self.settings: dict[str, str] = {}
        for key, value in re.findall(r"^(\w+)=(.*)$", text, re.MULTILINE):
            self.settings[key] = f"{self.settings.get(key, '')} {value}".strip() if value else ""

    def _words(self, key: str) -> list[str]:
        """Those in quotes keep them."""
        return re.findall(_WORD, self.settings.get(key, ""))

    @property
    def program(self) -> str | None:
        return next(map(_unquoted, self._words("ExecStart")), None)

    @property
    def arguments(self) -> RunArguments | None:
        words = list(map(_unquoted, self._words("ExecStart")))
        arguments = iter(words[words.index("run") + 1 :] if "run" in words else [])
        path = node = None
        for word in arguments:
            if word.partition("=")[0] == "--node":
                node = word.partition("=")[2] or next(arguments, None)
            elif not word.startswith("-"):
                path = Path(self.settings.get("WorkingDirectory", "/").lstrip("-"), word)
        return RunArguments(path, node) if path else None

    @property
    def user(self) -> str | None:
        """None for one that systemd makes up. A drop-in's setting comes last, and counts."""
        if self._words("DynamicUser")[-1:] in (["yes"], ["true"], ["on"], ["1"]):
            return None
        return (self.settings.get("User") or "root").split()[-1]

    @property
    def named_user(self) -> str | None:
        return self.user if "User" in self.settings else None

    @property
    def writable_folders(self) -> list[Path]:
        words = (word.removeprefix('"').removesuffix('"') for word in self._words("ReadWritePaths"))
        names = (re.sub(r"\\(.)", r"\1", word).replace("%%", "%").lstrip("-+") for word in words)
        return [real_path(Path(name)) for name in names if os.path.isabs(name)]

    def runs(self, show: Show) -> bool:
        """Its file, under any name."""
        return self.arguments is not None and real_path(self.arguments.path) == real_path(show.path)

    def lets_daemon_edit(self, show: Show) -> bool:
        is_opened = any(map(real_path(show.path).is_relative_to, self.writable_folders))
        return is_opened or self.settings.get("ProtectSystem") != "strict"


def unit_text(
    show: Show, node: str | None, user: str | None, system: System, folder: Path | None = None
) -> str:
    """Without a `user`, systemd makes one up. `folder` is the show's real one, where that is about to change."""
    folder = folder or real_path(show.path).parent
    is_opened = saves(show) and can_name(folder) and not is_shared(folder)
    path = show.path.absolute()
    program = [str(_script())] if _script().exists() else [sys.executable, "-m", "bridge"]
    # A unit that names a group which does not exist cannot start.
    needed, existing = needed_groups(show, system), existing_groups()
    missing = [
        f"# This box has no group {name}: add the one that owns the device."
        for name in sorted(needed - existing)
    ]
    groups = " ".join(sorted(needed.union(_DEVICE_GROUPS) & existing))
    return _UNIT.format(
        run=_command_line([*program, "run", str(path), *([f"--node={node}"] if node else [])]),
        reload=_command_line([*program, "reload", "--socket=/run/pixelbridge/control.sock"]),
        identity="\n".join([*_user_lines(user), *missing, f"SupplementaryGroups={groups}"]),
        writable=f"\nReadWritePaths={_path_word(folder)}" if is_opened else "",
    )


def has_token(show: Show) -> bool:
    return bool(show.web and show.web.token)


def saves(show: Show) -> bool:
    """May the daemon edit it? An edit renames a new file over the show, which takes the whole folder."""
    return has_token(show) or show.artnet.configurable


def is_shared(folder: Path) -> bool:
    """Is it, or does it hold, a home folder, one of the system's, or this program? Such a one is never opened."""
    homes = [os.path.expanduser("~"), *(entry.pw_dir for entry in pwd.getpwall())]
    others = [*homes, *_SYSTEM_FOLDERS, sys.prefix, __file__]
    return folder.parent == Path("/home") or any(
        real_path(Path(other)).is_relative_to(folder) for other in others if os.path.isabs(other)
    )


def can_name(folder: Path) -> bool:
    """ReadWritePaths knows no escape for a control character."""
    return str(folder).isprintable()


def needed_groups(show: Show, system: System) -> set[str]:
    groups = {group_for(output.port, system) for output in show.outputs if output.port.is_hardware}
    return groups | {group_for_pins(system)} if watched_triggers(show) else groups


def group_for_pins(system: System) -> str:
    """Raspberry Pi OS gives the GPIO chips to the group gpio. Debian has no such group, and gives them to none."""
    groups = filter(None, map(device_group, chip_paths(system)))
    return next(groups, "gpio" if "gpio" in existing_groups() else "dialout")


def group_for(port: Port, system: System) -> str:
    if port.is_dpi:
        return "video"
    group = device_group(system.path(port.device))
    # A port is in the group tty only while the login console has it.
    return group if group and group != "tty" else "spi" if port.spi else "dialout"


def existing_groups() -> set[str]:
    return {group.gr_name for group in grp.getgrall()}


def groups_of(user: str) -> set[str]:
    return {group.gr_name for group in grp.getgrall() if user in group.gr_mem}


def own_program() -> str:
    """What a unit of ours starts."""
    return str(_script()) if _script().exists() else sys.executable


def program_files() -> list[Path]:
    return [real_path(Path(sys.executable)), _script()]


def caller() -> str | None:
    """Whoever runs the command, also by way of sudo. None for root."""
    user = pwd.getpwuid(os.getuid()).pw_name if os.getuid() else os.environ.get("SUDO_USER")
    return user if user and user != "root" else None


def usual_user(show: Show) -> str | None:
    """Whoever runs the command. For root systemd makes one up, but such a user can own no file to save."""
    if user := caller():
        return user
    if not saves(show):
        return None
    uid = show.path.stat().st_uid if show.path.exists() else 0
    return next((entry.pw_name for entry in pwd.getpwall() if uid and entry.pw_uid == uid), OWN_USER)


def check_user(user: str | None) -> None:
    if user and user != OWN_USER and user not in (entry.pw_name for entry in pwd.getpwall()):
        raise UserError(f'There is no user "{user}" on this box. Make one with `sudo adduser --system NAME`.')


def _script() -> Path:
    return Path(sys.executable).with_name("pixelbridge")


def _user_lines(user: str | None) -> list[str]:
    check_user(user)
    return [f"User={user}"] if user else ["User=pixelbridge", "DynamicUser=yes"]


def _path_word(folder: Path) -> str:
    word = "-" + re.sub(r'["\\]', r"\\\g<0>", str(folder)).replace("%", "%%")
    return word if re.fullmatch(r"[\w/.-]+", word) else f'"{word}"'


def _command_line(words: list[str]) -> str:
    """Quoted as systemd.service(5) asks, so that no path can become a setting, a variable or a specifier."""

    def quote(word: str) -> str:
        if re.fullmatch(r"[\w/.=+@:,-]+", word, re.ASCII):
            return word
        escaped = re.sub(rb'[^ -~]|["\\]', lambda match: b"\\x%02x" % match[0][0], os.fsencode(word)).decode()
        return '"' + escaped.replace("%", "%%").replace("$", "$$") + '"'

    return " ".join(map(quote, words))


def _unquoted(word: str) -> str:
    """Undoes `_command_line`."""
    raw = os.fsencode(word.removeprefix('"').removesuffix('"')).replace(b"%%", b"%").replace(b"$$", b"$")
    return os.fsdecode(re.sub(rb"\\x(?!00)([0-9a-f]{2})", lambda match: bytes([int(match[1], 16)]), raw))


def service_may_open(path: Path) -> bool:
    """Not whether root may. The unit will name the device's group, unless the login console has it."""
    return device_group(path) not in (None, "tty") or path.stat().st_mode & 0o006 == 0o006
