"""One thread for each device. It holds one waiting frame, so a slow wire drops frames and never lags."""

import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from typing import NamedTuple

from bridge.colour.renderer import renderer_for
from bridge.encoders import encoder_for
from bridge.outputs.driver import Driver, Opener, open_device
from bridge.rate import Rate
from bridge.show.model import Output

_DITHER_STEP_S = 0.001  # faster would only cost CPU: the chips' own PWM cycle is about this long


class Program:
    """All that is worked out for a line when the show loads."""

    def __init__(self, outputs: Sequence[Output]) -> None:
        self.outputs = outputs
        self.encoder = encoder_for(outputs)
        self.frame_s = self.encoder.frame_s()
        self.renderers = [renderer_for(output) for output in outputs]
        self.shares: list[slice] = []  # of the line's channels, for each output
        for output in outputs:
            start = self.shares[-1].stop if self.shares else 0
            self.shares.append(slice(start, start + output.channels))


class Frame(NamedTuple):
    """It carries its program, so that a reload never pairs old channels with a new patch."""

    program: Program
    channels: bytes | None  # None is black
    complete_at: float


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
    def __init__(
        self,
        program: Program,
        on_fault: Callable[[str | None], None],
        clock: Clock | None = None,
        opener: Opener = open_device,
    ) -> None:
        self._clock = clock or Clock()
        self.driver = Driver(on_fault, self._clock.now, opener)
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

    def _run(self) -> None:
        try:
            while not self._stopping:
                self.step()
            if self._waiting and self.driver.device:
                self.step()
            self._sleep_until_ready()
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
        program, channels, complete_at = frame
        encoder = program.encoder
        if channels is None:
            strings = encoder.black()
        else:
            strings = [
                r.render(channels[share]) for r, share in zip(program.renderers, program.shares, strict=True)
            ]
        wire = encoder.encode(strings)
        began = self.driver.write(wire, encoder)
        if began is None:
            self._repeat_at = 0.0
            return
        self.frames += 1
        self.written = Written(program, strings, wire)
        is_dithering = channels is not None and any(renderer.is_dithering for renderer in program.renderers)
        self._repeat_at = began + (_DITHER_STEP_S if is_dithering else encoder.repeat_s)
        if is_new:
            self.delay_s += (began - complete_at - self.delay_s) / min(self.frames, 16)
