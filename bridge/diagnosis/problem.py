"""One type for all faults. docs/dark.md lists the codes, which never change their meaning."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import StrEnum, auto
from functools import partial

from bridge.box.boot import ConfigLine

MAX_OF_A_CODE = 20


class Severity(StrEnum):
    ERROR = auto()
    WARNING = auto()
    NOTE = auto()


class Code(StrEnum):
    # The show file
    LEGACY_ENCODING = auto()
    OVERLAP = auto()
    SAME_UNIVERSES = auto()
    SENT_BY_EVERY_BOX = auto()
    ALIKE_NAMES = auto()
    ADDRESS_MOVED = auto()
    UNUSED_OUTPUT = auto()
    UNUSED_SUPPLY = auto()
    MAP_LENGTH = auto()
    MAP_GAPS = auto()
    UNKNOWN_NODE = auto()
    NO_FIXTURES = auto()
    NO_PROTOCOL = auto()
    BEYOND_ARTNET = auto()
    NOT_ANNOUNCED = auto()
    NO_BRIGHTNESS = auto()
    SLOW_DITHER = auto()
    SLOW_SMOOTH = auto()
    FIRMWARE = auto()
    DOUBLE_ORDER = auto()
    RECORDING = auto()
    RECORDING_MISFIT = auto()
    RECORDING_CUT = auto()
    EMPTY_SCENE = auto()
    NO_TIMEZONE = auto()
    SCHEDULE = auto()
    LONE_TRIGGER = auto()
    # The box
    BUFSIZ = auto()
    CORE_CLOCK = auto()
    REBOOT = auto()
    NO_DMA = auto()
    PINS_TAKEN = auto()
    DPI_OVERLAY = auto()
    DPI_FORCED_OFF = auto()
    DPI_LONG_FRAME = auto()
    TEXT_CONSOLE = auto()
    DESKTOP = auto()
    SERIAL_CONSOLE = auto()
    DEBUG_UART = auto()
    SERVICE = auto()
    OLD_RELEASE = auto()
    HIDDEN_PACKAGE = auto()
    SETUP_DUE = auto()
    TOKEN_READABLE = auto()
    CLOCK = auto()
    UNSTABLE_NAME = auto()
    SLOW_BAUD = auto()
    # A device
    DEVICE_MISSING = auto()
    DEVICE_FORBIDDEN = auto()
    DEVICE_BUSY = auto()
    DEVICE_STALLED = auto()
    DEVICE_UNSUITABLE = auto()
    DEVICE_FAILED = auto()
    CONTROLLER_UNREACHABLE = auto()
    # The network
    NO_ADDRESS = auto()
    PORT_IN_USE = auto()
    MULTICAST = auto()
    RECEIVE_BUFFER = auto()
    KERNEL_DROPS = auto()
    RP_FILTER = auto()
    WIFI_POWER_SAVING = auto()
    POLLER_UNREACHABLE = auto()
    # What is sent
    NOTHING_ARRIVED = auto()
    SOURCE_LOST = auto()
    MAIN_GONE = auto()
    MERGING = auto()
    OFF_BY_ONE = auto()
    SHORT_PACKETS = auto()
    ONLY_ZEROS = auto()
    DAMAGED_PACKETS = auto()
    NOT_LEVELS = auto()
    SEQUENCE = auto()
    SYNC_STOPPED = auto()
    TOO_MANY_SOURCES = auto()
    TOO_MANY_POLLERS = auto()
    CHANGE_REFUSED = auto()
    DDP_ID = auto()
    DDP_CHANNEL = auto()
    DDP_TYPE = auto()
    # The daemon
    PLAYING = auto()
    SCENE = auto()
    MULTISYNC = auto()
    TIMECODE = auto()
    DIMMED = auto()
    BAD_MESSAGE = auto()
    OSC = auto()
    MQTT = auto()
    PIN = auto()
    NOT_REMEMBERED = auto()
    NO_HISTORY = auto()
    OVERRIDDEN = auto()
    NOT_RELOADED = auto()
    RELOAD_REFUSED = auto()
    NO_PAGE = auto()
    NO_CONTROL_SOCKET = auto()
    OVERLOADED = auto()
    TOO_SLOW = auto()
    INTERNAL = auto()


@dataclass(frozen=True)
class Remedy:
    """What `setup` does about a problem."""

    config: tuple[str, ...] = ()  # lines to add to config.txt
    disabled: tuple[ConfigLine, ...] = ()  # lines to turn into comments
    unwanted_params: tuple[tuple[ConfigLine, str], ...] = ()  # to take out of their dtparam lines
    words: tuple[str, ...] = ()  # to add to cmdline.txt
    unwanted_words: tuple[str, ...] = ()
    file: tuple[str, str] | None = None  # a path, and a line that it must hold
    command: tuple[str, ...] = ()
    needs_reboot: bool = True

    @property
    def changes_box(self) -> bool:
        """False where only a reboot or a new unit is wanting."""
        return self != Remedy(needs_reboot=self.needs_reboot)


@dataclass(frozen=True)
class Problem:
    severity: Severity
    code: Code
    text: str  # what is wrong
    fix: str = ""
    subject: str = ""  # tells it from others of its code, and stays the same while the text changes
    remedy: Remedy | None = None

    def __str__(self) -> str:
        return f"{self.text} {self.fix}".rstrip()

    @property
    def key(self) -> tuple[Code, str]:
        return self.code, self.subject or self.text

    @property
    def as_advice(self) -> str:
        """For a command that has done its work all the same."""
        return f"{'Note' if self.severity is Severity.NOTE else 'Warning'}: {self}"

    def about(self, lead: str) -> "Problem":
        return replace(self, text=f"{lead}: {self.text}")


error = partial(Problem, Severity.ERROR)
warning = partial(Problem, Severity.WARNING)
note = partial(Problem, Severity.NOTE)


def worst_first(problems: Iterable[Problem]) -> list[Problem]:
    """Each once, and no more of a code than anybody would read."""
    listed: list[Problem] = []
    counts: Counter[Code] = Counter()
    unique = {problem.key: problem for problem in problems}.values()
    totals = Counter(problem.code for problem in unique)
    for problem in sorted(unique, key=lambda problem: list(Severity).index(problem.severity)):
        counts[problem.code] += 1
        if counts[problem.code] <= MAX_OF_A_CODE:
            listed.append(problem)
        elif counts[problem.code] == MAX_OF_A_CODE + 1:
            more = totals[problem.code] - MAX_OF_A_CODE
            listed.append(replace(problem, text=f"And {more} more like this.", fix="", subject="more"))
    return listed
