"""What kind of box this is, and how it is set up. Tests give it a made-up tree as its root."""

import grp
import os
import re
import socket
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

from bridge.box import interfaces
from bridge.box.boot import Boot
from bridge.support import libc

_SERIAL_NUMBER = "/proc/device-tree/serial-number"
# The words in a board's model, its generation, and the sections of config.txt that apply to it.
_BOARDS = [
    ("Pi 500", 5, "pi5 pi500"),
    ("Pi 5", 5, "pi5"),
    ("Module 5", 5, "pi5 cm5"),
    ("Pi 400", 4, "pi4 pi400"),
    ("Pi 4", 4, "pi4"),
    ("Module 4S", 4, "pi4 cm4s"),
    ("Module 4", 4, "pi4 cm4"),
    ("Pi 3 Model . Plus", 3, "pi3 pi3+"),
    ("Module 3 Plus", 3, "pi3 pi3+ cm3+"),
    ("Module 3", 3, "pi3 cm3"),
    ("Pi 3", 3, "pi3"),
    ("Module 0", 3, "pi0 pi0w pi02 cm0"),
    ("Zero 2", 3, "pi0 pi0w pi02"),  # the Zeros scale their clock as a Pi 3 does
    ("Zero W", 3, "pi0 pi0w"),
    ("Zero", 3, "pi0"),
    ("Pi 2", 2, "pi2"),
    ("Compute Module", 1, "pi1 cm1"),
    ("Raspberry Pi", 1, "pi1"),
]


@dataclass(frozen=True)
class System:
    root: Path = Path("/")
    may_open: Callable[[Path], bool] = lambda path: os.access(path, os.R_OK | os.W_OK)
    addresses: Callable[[], dict[str, list[str]]] = interfaces.addresses
    saves_power: Callable[[str], bool | None] = interfaces.saves_power
    is_clock_synchronised: Callable[[], bool | None] = libc.is_clock_synchronised

    @property
    def is_service(self) -> bool:
        """Does this process run under our unit?"""
        return os.environ.get("RUNTIME_DIRECTORY", "").startswith("/run/pixelbridge")

    def path(self, name: str) -> Path:
        return self.root / name.lstrip("/")

    def read(self, name: str) -> str:
        """Empty where it cannot be read."""
        try:
            return self.path(name).read_text(encoding="utf-8-sig", errors="replace")
        except (OSError, ValueError):
            return ""

    def read_value(self, name: str) -> str:
        """Of a file that holds one, such as those of the device tree."""
        return self.read(name).strip("\0\n")

    @cached_property
    def identity(self) -> str:
        """Of this machine. A Pi's serial number comes first, as cards that are cloned share their machine-id."""
        return self.read_value(_SERIAL_NUMBER) or self.read_value("/etc/machine-id") or socket.gethostname()

    @cached_property
    def model(self) -> str:
        return self.read_value("/proc/device-tree/model") or self.read_value(
            "/sys/firmware/devicetree/base/model"
        )

    @cached_property
    def _board(self) -> tuple[int, str]:
        boards = _BOARDS if self.model.startswith("Raspberry Pi") else []
        return next(
            ((number, names) for words, number, names in boards if re.search(words, self.model)), (0, "")
        )

    @property
    def pi(self) -> int:
        """The Raspberry Pi's generation; 0 on any other machine."""
        return self._board[0]

    @cached_property
    def boot(self) -> Boot:
        return Boot(self.read, self._board[1].split(), self.read_value(_SERIAL_NUMBER))

    def udp_ports(self) -> Counter[int]:
        """How many sockets hold each. Read, not tried: binding a shared port would take its packets."""
        tables = self.read("/proc/net/udp") + self.read("/proc/net/udp6")
        return Counter(int(port, 16) for port in re.findall(r"^\s*\d+: \w+:(\w{4}) ", tables, re.MULTILINE))

    def path_filter_drops(self) -> int:
        """How many packets rp_filter has dropped since boot."""
        names, _, rest = self.read("/proc/net/netstat").partition("\n")
        return int(dict(zip(names.split(), rest.split(), strict=False)).get("IPReversePathFilter", 0))

    def path_filtered(self) -> list[str]:
        """The interfaces that have rp_filter on, and "all" if that has."""
        names = ["all", *(name for name in self.addresses() if name != "lo")]
        return [n for n in names if self.read(f"/proc/sys/net/ipv4/conf/{n}/rp_filter").strip() in ("1", "2")]


def device_group(path: Path) -> str | None:
    """The group that may use this device, if there is one besides root."""
    try:
        status = path.stat()
        return grp.getgrgid(status.st_gid).gr_name if status.st_gid and status.st_mode & 0o060 else None
    except (OSError, KeyError):
        return None


@cache
def this_box() -> System:
    """For what does not change while we run, such as the model: a missing device asks twice a second."""
    return System()
