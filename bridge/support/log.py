"""The daemon's log: plain lines, at a bounded rate, that can never hold up a frame."""

import contextlib
import logging
import queue
import sys
import threading
import time
from collections.abc import Iterator

from bridge.support.rate import Bucket
from bridge.support.text import printable

log = logging.getLogger("pixelbridge")

UNLIMITED = object()  # a topic for lines whose rate is bounded elsewhere
BURST_LINES = 12
REFILL_S = 300.0
_QUEUED_LINES = 1000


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
