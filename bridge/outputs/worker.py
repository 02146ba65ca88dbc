"""One thread for each device. It holds one waiting frame, so a slow wire drops frames and never lags."""

import contextlib
import logging
import os
import threading
import time
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

from bridge.colour.overlays import Overlay
from bridge.outputs.driver import Driver, Opener, open_device
from bridge.outputs.program import Program
from bridge.rate import Rate

REAL_TIME_PRIORITY = 10  # below the kernel's interrupt threads, which carry our transfers
STUCK_S = 2.0
_DITHER_STEP_S = 0.001  # faster would only cost CPU: the chips' own PWM cycle is about this long


class Frame(NamedTuple):
    """It carries its program, so that a reload never pairs old channels with a new patch."""

    program: Program
    channels: bytes | None  # None is black
    complete_at: float
    overlays: Sequence[Overlay] | None = None


class Written(NamedTuple):
    program: Program
    strings: Sequence[bytes]
    wire: bytes


class Clock:
    """The worker's time, which tests replace with one that they move by hand."""

    now = staticmethod(time.monotonic)
    sleep = staticmethod(time.sleep)

    @staticmethod
    def wait(signal: "threading.Lock", timeout_s: float) -> None:
        signal.acquire(True, timeout_s)


class Worker:
    def __init__(self, program: Program, clock: Clock | None = None, opener: Opener = open_device) -> None:
        self._clock = clock or Clock()
        self.driver = Driver(self._clock.now, opener)
        self.frames = 0
        self.replaced = 0
        self.rate = Rate(self._clock.now())
        self.delay_s = 0.0  # from a frame's last packet to the start of its transfer, smoothed
        self.written: Written | None = None
        self._program = program
        self.driver.use(program.outputs[0])
        self._waiting: deque[Frame] = deque(maxlen=1)
        self._current: Frame | None = None
        self._repeat_at = 0.0
        self._stopping = False
        self._thread: threading.Thread | None = None
        # A bare lock, released to wake the thread: an Event or a Queue costs several times as much.
        self._signal = threading.Lock()

    def submit(self, frame: Frame) -> None:
        """Never waits."""
        if self._waiting:
            self.replaced += 1
        self._waiting.append(frame)
        if self._signal.locked():
            self._signal.release()

    def start(self) -> None:
        # A daemon thread, so that a device stuck in the kernel cannot keep the process from ending.
        self._thread = threading.Thread(target=self._run, name=self._program.outputs[0].name, daemon=True)
        self._thread.start()

    def stop(self, last: Frame | None) -> None:
        """Ask the thread to end, after writing `last` if the device allows."""
        if last:
            self._waiting.append(last)
        self._stopping = True
        if self._signal.locked():
            self._signal.release()

    def join(self, timeout_s: float) -> None:
        if self._thread:
            self._thread.join(timeout_s)

    @property
    def is_alive(self) -> bool:
        return self._thread is not None and self._thread.is_alive()

    def look_after(self, now: float) -> None:
        """To be called about once a second, from outside: a thread that is dead or stuck cannot say so."""
        self.rate.measure(self.frames, now)
        since = self.driver.writing_since
        if not self.is_alive:
            self.start()
        elif since is not None and now - since > STUCK_S + self._program.frame_s and not self.driver.fault:
            self.driver.report(
                f"{self._program.outputs[0].port.device} has stalled: a write does not return."
            )

    def _run(self) -> None:
        _take_real_time_priority()
        try:
            while not self._stopping:
                self.step()
            if self._waiting and self.driver.device:
                self.step()
            self._sleep_until_ready()
        except Exception as error:
            if not self.driver.fault:
                logging.getLogger("pixelbridge").exception("A worker has died.")
            self.driver.report(f"its worker has died of a fault in pixelbridge itself ({error!r}).")
        finally:
            self.driver.close()

    def step(self) -> None:
        """Wait for one thing to be due, and do it."""
        driver, clock = self.driver, self._clock
        if driver.device and not self._waiting and not self._stopping:
            timeout_s = self._repeat_at - clock.now() if self._current else 60.0
            if timeout_s > 0:
                clock.wait(self._signal, timeout_s)
                if not self._waiting:
                    return
        # The frame is picked only once the wire is free, so that it is the newest.
        self._sleep_until_ready()
        is_new = bool(self._waiting)
        if is_new:
            self._current = self._waiting.pop()
            if self._current.program is not self._program:
                self._program = self._current.program
                driver.use(self._program.outputs[0])
        if driver.device is None:
            driver.open()
            self._repeat_at = 0.0
        elif self._current:
            self._write(self._current, is_new)

    def _sleep_until_ready(self) -> None:
        pause_s = self.driver.ready_at - self._clock.now()
        if pause_s > 0:
            self._clock.sleep(pause_s)

    def _write(self, frame: Frame, is_new: bool) -> None:
        program, channels, complete_at, overlays = frame
        encoder, strings = program.encoder, program.strings(channels, overlays)
        before = self.written.program if self.written else program
        last_wire = before.last_wire(program, strings) if before is not program else None
        wire = encoder.encode(strings)
        began = (
            self.driver.write(last_wire, before.encoder) if last_wire else self.driver.write(wire, encoder)
        )
        if began is None:
            self._repeat_at = 0.0
            return
        self.frames += 1
        self.written = Written(program, strings, wire)
        self._repeat_at = began + (_DITHER_STEP_S if program.is_dithering or last_wire else encoder.repeat_s)
        if is_new:
            self.delay_s += (began - complete_at - self.delay_s) / min(self.frames, 16)


def _take_real_time_priority() -> None:
    """Where it is allowed. A busy box then cannot delay a frame."""
    with contextlib.suppress(OSError):
        os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(REAL_TIME_PRIORITY))
