"""sd_notify(3): one datagram for each message. The packages that do this are stale or need a compiler."""

import asyncio
import contextlib
import os
import socket
from collections.abc import Callable

_BEATS_PER_TIMEOUT = 3


def notify(message: str) -> None:
    if address := os.environ.get("NOTIFY_SOCKET"):
        with contextlib.suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sock:
            sock.sendto(
                message.encode(), socket.MSG_DONTWAIT, "\0" + address[1:] if address[0] == "@" else address
            )


async def feed_watchdog(is_well: Callable[[], bool]) -> None:
    """It runs on the loop, so a loop that hangs starves the watchdog too."""
    timeout_us = os.environ.get("WATCHDOG_USEC", "")
    is_for_us = os.environ.get("WATCHDOG_PID", str(os.getpid())) == str(os.getpid())
    while is_for_us and timeout_us.isdecimal() and int(timeout_us):
        if is_well():
            notify("WATCHDOG=1")
        await asyncio.sleep(int(timeout_us) / 1e6 / _BEATS_PER_TIMEOUT)
