"""The daemon's log: plain lines, at a bounded rate, that can never hold up a frame."""

import contextlib
import logging
import logging.handlers
import queue
import sys
import threading
import time
from collections.abc import Callable, Iterator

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

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        super().__init__()
        self._clock = clock
        self._full_at: dict[object, float] = {}  # when each topic has its whole burst again
        self._skipped: dict[object, int] = {}

    def filter(self, record: logging.LogRecord) -> bool:
        topic, now = getattr(record, "topic", record.msg), self._clock()
        full_at = now if topic is UNLIMITED else max(self._full_at.get(topic, now), now)
        if full_at - now > (BURST_LINES - 1) * REFILL_S:
            self._skipped[topic] = self._skipped.get(topic, 0) + 1
            return False
        if topic not in self._full_at:
            # Reloads bring outputs of ever new names. From a copy, since other threads log too.
            self._full_at = {known: at for known, at in self._full_at.copy().items() if at > now}
        self._full_at[topic] = full_at + REFILL_S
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
