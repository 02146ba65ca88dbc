"""The daemon's log: plain lines, at a bounded rate, that can never hold up a frame."""

import contextlib
import logging
import queue
import sys
import threading
import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

from bridge.support.rate import Bucket
from bridge.support.text import printable

log = logging.getLogger("pixelbridge")
_told = logging.Logger("history")  # for the history, which takes notes at any level of the log
_told.addHandler(logging.NullHandler())

UNLIMITED = object()  # a topic for lines whose rate is bounded elsewhere
BURST_LINES = 12
REFILL_S = 300.0
_QUEUED_LINES = 1000


class Told(NamedTuple):
    code: str
    severity: str
    text: str
    topic: str
    ago_s: float


def tell(
    code: str, text: str, level: int = logging.INFO, topic: object = None, ago_s: float = 0, private: str = ""
) -> None:
    """Says it in the log and in the history, from any thread. docs/history.md lists the codes.

    Whoever can open the page reads the history, so what may hold a secret is `private`, and goes only to the log.
    A flood of one `topic`, which by default is the code, holds back no other.
    """
    severity = {logging.ERROR: "error", logging.WARNING: "warning"}.get(level, "note")
    _told.info(
        "", extra={"told": Told(code, severity, text, topic if isinstance(topic, str) else code, ago_s)}
    )
    log.log(level, "%s", f"{text} {private}".rstrip(), extra={"topic": topic or code})


@contextlib.contextmanager
def listening(hear: Callable[[Told], None]) -> Iterator[None]:
    class Listener(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            hear(vars(record)["told"])

    _told.addHandler(listener := Listener())
    try:
        yield
    finally:
        _told.removeHandler(listener)


def duration(seconds: float) -> str:
    """As exact as a story needs it."""
    for unit, size_s in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * size_s:
            return f"{seconds / size_s:.0f} {unit}"
    return f"{seconds:.0f} s"


class RateLimit(logging.Filter):
    """Lets each topic log a burst of lines, and then one every few minutes.

    A line's topic is `extra={"topic": ...}`, or else its format string. Topics never come from the network.
    """

    def __init__(self) -> None:
        super().__init__()
        self._buckets: dict[object, Bucket] = {}
        self._skipped: dict[object, int] = {}

    def filter(self, record: logging.LogRecord) -> bool:
        topic, now = getattr(record, "topic", record.msg), time.monotonic()
        if topic not in self._buckets:
            # Reloads bring outputs of ever new names. From a copy, since other threads log too.
            self._buckets = {known: b for known, b in self._buckets.copy().items() if b.full_at > now}
        bucket = self._buckets.setdefault(topic, Bucket(BURST_LINES, 1 / REFILL_S))
        if topic is not UNLIMITED and not bucket.take(now):
            self._skipped[topic] = self._skipped.get(topic, 0) + 1
            return False
        skipped = self._skipped.pop(topic, 0)
        note = f" ({skipped} lines like this were left out.)" if skipped else ""
        record.msg, record.args = printable(record.getMessage()) + note, None
        return True


class _Handler(logging.Handler):
    """Writes from a thread: a frozen SSH session or a stuck journal blocks whoever writes to it."""

    def __init__(self) -> None:
        super().__init__()
        self._lines: queue.Queue[str | None] = queue.Queue(_QUEUED_LINES)
        self._thread = threading.Thread(target=self._write, name="log", daemon=True)
        self._thread.start()

    def emit(self, record: logging.LogRecord) -> None:
        with contextlib.suppress(queue.Full):
            self._lines.put_nowait(self.format(record))

    def _write(self) -> None:
        # Past sys.stderr's buffer, whose lock Python needs in order to exit.
        with contextlib.suppress(OSError), open(sys.stderr.fileno(), "wb", 0, closefd=False) as stderr:
            while (line := self._lines.get()) is not None:
                with contextlib.suppress(OSError):
                    stderr.write(f"{line}\n".encode(errors="backslashreplace"))

    def finish(self) -> None:
        with contextlib.suppress(queue.Full):
            self._lines.put_nowait(None)
        self._thread.join(0.2)


@contextlib.contextmanager
def logging_to_stderr(level: int = logging.INFO) -> Iterator[None]:
    handler = _Handler()
    handler.addFilter(RateLimit())
    handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)-7s %(message)s", "%Y-%m-%d %H:%M:%S"))
    logging.root.addHandler(handler)
    log.setLevel(level)
    try:
        yield
    finally:
        logging.root.removeHandler(handler)
        handler.finish()
