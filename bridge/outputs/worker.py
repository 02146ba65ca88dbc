"""One thread for each device. It holds one waiting frame, so a slow wire drops frames and never lags."""

import _thread
import contextlib
import logging
import math
import threading
import time
from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from bridge.outputs.device import Hung
from bridge.outputs.driver import Driver, Opener, has_other_settings, open_device
from bridge.outputs.supplies import Supplies
from bridge.outputs.workload import Workload
from bridge.render.pipeline import Pipeline
from bridge.support.rate import Rate
from bridge.support.realtime import priority

STUCK_S = 2.0
_IDLE_S = 60.0
_DELAY_FRAMES = 16
_STACK_BYTES = 256 * 1024  # the usual 8 MB would reserve 8 GB for 1,024 lines


class Frame(NamedTuple):
    pipeline: Pipeline  # so that a reload never pairs old channels with a new patch
    channels: bytes | None  # or black
    came_at: float
    overlay: bytes | None
    cuts: int  # so far, so that a frame which replaces a cut is one too


class Clock:
    """The worker's time, which tests replace with one that they move by hand."""

    now = staticmethod(time.monotonic)
    sleep = staticmethod(time.sleep)
    wait = staticmethod(_thread.LockType.acquire)


class Worker:
    def __init__(
        self, pipeline: Pipeline, supplies: Supplies, clock: Clock | None = None, opener: Opener = open_device
    ) -> None:
        clock = clock or Clock()
        self._now, self._sleep, self._wait = clock.now, clock.sleep, clock.wait
        self.driver = Driver(clock.now, opener)
        self.driver.use(pipeline.outputs[0])
        self.dimmer = 1.0  # for the frames from now on
        self.cuts = 0  # to be raised before a frame whose changes `smooth` must not blend
        self.frames = 0
        self.replaced = 0
        self.workload = Workload(clock.now())
        self.rate = Rate(clock.now())
        # The pipeline last written, with its strings and its wire bytes.
        self.written: tuple[Pipeline, Sequence[bytes], bytes] | None = None
        self.latest: Frame | None = None  # that was submitted
        self._pipeline = self._lit_by = pipeline  # the second is the one whose pixels may still be lit
        self._delays_s: deque[float] = deque(maxlen=_DELAY_FRAMES)
        self._waiting: deque[Frame] = deque(maxlen=1)
        self._current: Frame | None = None
        self._repeat_s = _IDLE_S
        self._blend_at = math.inf  # the next step of a smooth fade
        self._stopping = False
        self._thread: threading.Thread | None = None
        # A bare lock, released to wake the thread: an Event or a Queue costs several times as much.
        self._signal = threading.Lock()
        self._interrupted = threading.Lock()
        self._interrupted.acquire()
        self._supplies, self._has_supplies = supplies, bool(pipeline.most_amps)
        self._redo_at = math.inf
        self._supply_names: set[str] = set()
        self.join_supplies(pipeline)

    def join_supplies(self, pipeline: Pipeline) -> None:
        """Before any line gets a frame of a new show, or the first of them would have a new supply to itself."""
        if (names := {supply.name for supply in pipeline.most_amps}) != self._supply_names:
            self._supply_names = names
            self._supplies.join(self._redo, pipeline.most_amps, self._now())

    def submit(
        self, pipeline: Pipeline, channels: bytes | None, now: float, overlay: bytes | None = None
    ) -> None:
        """Never waits. Without channels, the frame is black."""
        if self._waiting:
            self.replaced += 1
        self.latest = frame = Frame(pipeline, channels, now, overlay, self.cuts)
        self._waiting.append(frame)
        if self._signal.locked():
            priority.is_awaited |= not pipeline.is_heavy
            try:  # noqa: SIM105, as `suppress` would cost each frame a microsecond
                self._signal.release()
            except RuntimeError:
                pass  # a supply has just woken it

    def _redo(self, at: float) -> None:
        """From any thread: its share of a supply has changed."""
        self._redo_at = min(self._redo_at, at)
        with contextlib.suppress(RuntimeError):  # it has been woken already
            self._signal.release()

    def start(self) -> None:
        # A daemon thread, so that a device stuck in the kernel cannot keep the process from ending.
        self._thread = threading.Thread(target=self._run, name=self._pipeline.outputs[0].name, daemon=True)
        usual = threading.stack_size(_STACK_BYTES)
        try:
            self._thread.start()
        finally:
            threading.stack_size(usual)

    def stop(self) -> None:
        """Ask the thread to end, after writing the waiting frame if the device allows."""
        self._stopping = True
        self._redo(math.inf)

    def interrupt(self) -> None:
        """After `stop`: give up on a slow or stalled device, and close it."""
        self.driver.interrupt()
        if self._interrupted.locked():
            self._interrupted.release()

    def join(self, timeout_s: float) -> None:
        if self._thread:
            self._thread.join(timeout_s)

    @property
    def is_alive(self) -> bool:
        return self._thread is not None and self._thread.is_alive()

    @property
    def delay_s(self) -> float:
        """From a frame's last packet to the start of its transfer, as the mean of the latest frames."""
        delays_s = self._delays_s.copy()
        return sum(delays_s) / len(delays_s) if delays_s else 0.0

    def keep_house(self, now: float) -> None:
        """To be called about once a second, from outside: a thread that is dead or stuck cannot say so."""
        self.rate.measure(self.frames, now)
        self.workload.judge(self.frames, self.replaced, self._pipeline.frame_s, now)
        since = self.driver.writing_since
        if not self.is_alive:
            self.start()
        elif since is not None and now - since > STUCK_S + self._pipeline.frame_s and not self.driver.fault:
            self.driver.report(Hung())

    def _run(self) -> None:
        priority.take(self._pipeline.is_heavy)
        try:
            while not self._stopping:
                self.step()
            # A look that is held must be the last that came, and not a step on the way to it.
            while (self._waiting or self._blend_at < math.inf) and self.driver.device:
                self.step()
            # A serial frame is still on its way, and closing the port may reset the board.
            self._wait(self._interrupted, True, max(0.0, self.driver.ready_at - self._now()))
        except Exception as error:
            if not self.driver.fault:
                logging.getLogger("pixelbridge").exception("A worker has died.")
            self.driver.report(error.with_traceback(None))
        finally:
            self.driver.close()
            if self._stopping:
                self._supplies.leave(self._redo, self._now())
            priority.leave()

    def step(self) -> None:
        """Wait for one thing to be due, and do it."""
        driver, waiting, wait, now = self.driver, self._waiting, self._wait, self._now
        rest_s = (
            min(self._repeat_s, max(0.0, self._redo_at - now())) if self._has_supplies else self._repeat_s
        )
        if self._blend_at < math.inf:
            rest_s = min(rest_s, max(0.0, self._blend_at - now()))
        if not waiting and driver.device and wait(self._signal, True, rest_s) and not waiting:
            return
        priority.is_awaited = False
        pause_s = driver.ready_at - now()
        if pause_s > 0.0:
            self._sleep(pause_s)
        # The frame is picked only once the wire is free, so that it is the newest.
        newest = waiting.pop() if waiting else None
        if newest:
            self._current = newest
            if newest.pipeline is not self._pipeline:
                self._change_pipeline(newest)
        if not driver.device:
            driver.open()
            if not driver.device:
                self._supplies.leave(self._redo, now(), unless_lit=True)
            encoder = self._pipeline.encoder
            if driver.device and encoder.scan_s:
                # The pins are live from the first picture, and until then the text console may have them.
                driver.write(encoder.black(), encoder)
            self._repeat_s = 0.0 if self._current else _IDLE_S
        elif self._current:
            self._write(self._current, newest is not None)

    def _change_pipeline(self, frame: Frame) -> None:
        """After a reload. Pixels that it has dropped are turned off with the settings that lit them."""
        before, self._pipeline = self._pipeline, (pipeline := frame.pipeline)
        self._blend_at = math.inf
        if pipeline.smoother and before.smoother:
            pipeline.smoother.take_over(before.smoother)
        if pipeline.is_heavy != before.is_heavy:
            priority.take(pipeline.is_heavy)
        old, new = self._lit_by.outputs[0], pipeline.outputs[0]
        if has_other_settings(old, new) and not (self.driver.device and self._turn_off_dropped_pixels(frame)):
            # The device is away. When it is back it has the new settings, and they do if the framing is the same.
            is_alike = (old.chip, old.port.protocol) == (new.chip, new.port.protocol)
            lit = [replace(output, port=new.port) for output in self._lit_by.outputs]
            self._lit_by = Pipeline(lit) if is_alike else pipeline
        self.driver.use(new)

    def _turn_off_dropped_pixels(self, frame: Frame) -> bool:
        """False if the device has failed. It is then tried again when that is back."""
        before, pipeline = self._lit_by, frame.pipeline
        if strings := before.last_strings(pipeline, self._strings(frame)):
            if self.driver.write(strings, before.encoder) is None:
                return False
            self._sleep(max(0.0, self.driver.ready_at - self._now()))
        self._lit_by = pipeline
        return True

    def _strings(self, frame: Frame) -> list[bytes]:
        (pipeline, channels, came_at, overlay, cuts), dimmer = frame, self.dimmer
        if pipeline.smoother:
            self._blend_at = pipeline.smooth(channels, came_at, cuts, self._now()) if channels else math.inf
        if pipeline.most_amps:
            self._has_supplies, self._redo_at = True, math.inf
            ask = partial(self._supplies.ask, self._redo, now=self._now())
            if channels is None:
                ask(dict.fromkeys(pipeline.most_amps, 0.0))
            else:
                pipeline.share(channels, overlay, dimmer, ask)
        return pipeline.strings(channels, overlay, dimmer)

    def _write(self, frame: Frame, is_new: bool) -> None:
        pipeline, channels, came_at, overlay, _ = frame
        if pipeline is not self._lit_by and not self._turn_off_dropped_pixels(frame):
            self._repeat_s = 0.0
            return
        picked_at = self._now()
        if pipeline.is_heavy:
            priority.rendering_until = max(priority.rendering_until, picked_at + self.workload.took_s)
        is_blend = self._blend_at <= picked_at
        is_raw = pipeline.is_raw and not overlay and self.dimmer == 1
        strings = [channels] if is_raw and channels else self._strings(frame)
        device, began = self.driver.device, self.driver.write(strings, pipeline.encoder)
        if began is None or device is None:
            self._repeat_s = 0.0
            return
        if self._has_supplies:
            # A DPI picture has only begun when its write returns.
            latched_at = self.driver.ready_at + (pipeline.encoder.scan_s or 0)
            self._has_supplies = bool(pipeline.most_amps)
            self._supplies.written(self._redo, pipeline.most_amps, latched_at, self._now())
        self.frames += 1
        self.written = pipeline, strings, self.driver.wire
        self._repeat_s = min(pipeline.repeat_s, device.repeat_s)
        if is_new or is_blend:
            took_s, is_late = self.driver.handed_over_at - picked_at, self._blend_at < self.driver.ready_at
            self.workload.note_rendering(took_s, pipeline.frame_s, is_late)
        if is_new:
            self._delays_s.append(began - came_at)
