"""One daemon to a show. Our ports are shared ones, so a second would start, and take the console's unicast."""

import os
import socket
import zlib

from bridge.box.system import System
from bridge.show.model import Show
from bridge.support.errors import UserError


def _name(show: Show) -> str:
    identity = os.fsencode(f"{os.path.realpath(show.path)} {show.node}")
    return f"pixelbridge-{zlib.crc32(identity):08x}"


def claim(show: Show) -> socket.socket:
    """Held until it is closed. An abstract socket needs no file, and goes with a daemon that is killed."""
    sock = socket.socket(socket.AF_UNIX)
    try:
        sock.bind("\0" + _name(show))
    except OSError:
        sock.close()
        raise UserError(
            f"{show.path} is running already. Use `pixelbridge reload`, or stop that daemon first."
        ) from None
    return sock


def is_claimed(show: Show, system: System) -> bool:
    return f"@{_name(show)}" in system.read("/proc/net/unix")


def is_any_claimed(system: System) -> bool:
    return "@pixelbridge-" in system.read("/proc/net/unix")
