"""`service`: a systemd unit for a show."""

import grp
import os
import pwd
import re
import sys
from pathlib import Path

import click

from bridge.cli.options import node_option, show_argument
from bridge.errors import UserError
from bridge.show.load import load_show
from bridge.show.model import Show
from bridge.system import device_group
from bridge.text import printable

# No DevicePolicy and no ProtectClock: both resolve device classes at start, which locks out an
# adapter whose driver loads later. The groups decide which devices may be opened.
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
Environment=OPENBLAS_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE=1
LimitRTPRIO=20

CapabilityBoundingSet={capabilities}
AmbientCapabilities={capabilities}
NoNewPrivileges=yes
ProtectSystem=strict
ProtectHome=read-only
ProtectKernelTunables=yes
ProtectKernelModules=yes
ProtectKernelLogs=yes
ProtectControlGroups=yes
ProtectHostname=yes
ProtectProc=invisible
RestrictAddressFamilies=AF_INET AF_INET6 AF_UNIX AF_NETLINK
RestrictNamespaces=yes
RestrictSUIDSGID=yes
LockPersonality=yes
SystemCallArchitectures=native
SystemCallFilter=@system-service
SystemCallErrorNumber=EPERM

[Install]
WantedBy=multi-user.target
"""
_FIRST_OPEN_PORT = 1024


@click.command()
@show_argument
@node_option
@click.option("--user", help="Who runs it. By default you; for root, a user that systemd makes up.")
def service(path: Path, node: str | None, user: str | None) -> None:
    """Print a systemd unit that runs a show from boot."""
    show, path = load_show(path).for_node(node), path.absolute()
    script = Path(sys.executable).with_name("pixelbridge")
    program = [str(script)] if script.exists() else [sys.executable, "-m", "bridge"]
    user = user or _usual_user()
    if user is None:
        for needed in filter(_is_private, (path, Path(os.path.realpath(sys.executable)), script)):
            warning = (
                f"Warning: the service's user may not read {needed}. Move it to /opt or /etc, or give --user."
            )
            click.echo(printable(warning), err=True)
    ports = [*show.ports.values(), *([show.web.port] if show.web else [])]
    unit = _UNIT.format(
        run=_command_line([*program, "run", str(path), *([f"--node={node}"] if node else [])]),
        reload=_command_line([*program, "reload", "--socket=/run/pixelbridge/control.sock"]),
        identity="\n".join([*_user_lines(user), *_group_lines(show)]),
        capabilities="CAP_NET_BIND_SERVICE" * any(port < _FIRST_OPEN_PORT for port in ports),
    )
    click.echo(unit, nl=False)


def _usual_user() -> str | None:
    user = pwd.getpwuid(os.getuid()).pw_name if os.getuid() else os.environ.get("SUDO_USER")
    return None if user == "root" else user


def _user_lines(user: str | None) -> list[str]:
    if user is None:
        return ["User=pixelbridge", "DynamicUser=yes"]
    if user not in (entry.pw_name for entry in pwd.getpwall()):
        raise UserError(f'There is no user "{user}" on this box. Make one with `sudo adduser --system NAME`.')
    return [f"User={user}"]


def _group_lines(show: Show) -> list[str]:
    ports = (output.port for output in show.outputs if not output.port.is_virtual)
    wanted = {device_group(Path(port.device)) or ("spi" if port.spi else "dialout") for port in ports}
    # A unit that names a group which does not exist cannot start.
    existing = wanted & {group.gr_name for group in grp.getgrall()}
    missing = [
        f"# This box has no group {name}: add the one that owns the device."
        for name in sorted(wanted - existing)
    ]
    return [*missing, f"SupplementaryGroups={' '.join(sorted(existing))}"]


def _is_private(path: Path) -> bool:
    """Such a user has a /tmp of its own, and only the rights of everybody."""
    hidden = any(path.is_relative_to(folder) for folder in ("/tmp", "/var/tmp"))
    closed = any(not folder.stat().st_mode & 0o001 for folder in path.parents)
    return path.exists() and (hidden or closed or not path.stat().st_mode & 0o004)


def _command_line(words: list[str]) -> str:
    """Quoted as systemd.service(5) asks, so that no path can become a setting, a variable or a specifier."""

    def quote(word: str) -> str:
        if re.fullmatch(r"[\w/.=+@:,-]+", word, re.ASCII):
            return word
        escaped = re.sub(rb'[^ -~]|["\\]', lambda match: b"\\x%02x" % match[0][0], os.fsencode(word)).decode()
        return '"' + escaped.replace("%", "%%").replace("$", "$$") + '"'

    return " ".join(map(quote, words))
