"""The worker, one step at a time, on a clock that is moved by hand."""

import errno
import itertools
import queue

import pytest

from bridge.box.system import System
from bridge.diagnosis.devices import explain
from bridge.outputs.device import Device, Stalled, VirtualDevice
from bridge.outputs.supplies import Supplies
from bridge.outputs.worker import Worker
from bridge.render.pipeline import Pipeline
from tests.helpers.shows import load, serial, string
from tests.helpers.waiting import TIMEOUT_S


class Bench:
    """The clock, the device and the console. Console frames arrive while the worker sleeps or waits."""

    boot_s, fault, repeat_s = Device.boot_s, Device.fault, Device.repeat_s
    prepare = Device.prepare

    def __init__(self, text):
        self.time = 0.0
        self.arrivals, self.writes, self.faults = [], [], []
        self.error = None
        self.opened = 0
        self.pipeline = Pipeline(load(text).outputs)
        self.worker = Worker(self.pipeline, Supplies(), self, self.open)
        show = load(text)
        self.worker.driver.on_fault = lambda fault: self.faults.append(
            fault and str(explain(show.outputs[0], fault, show, System()))
        )

    def now(self):
        return self.time

    def sleep(self, seconds):
        self.time += seconds
        while self.arrivals and self.arrivals[0][0] <= self.time:
            at, channels = self.arrivals.pop(0)
            self.worker.submit(self.pipeline, channels, at)

    def wait(self, signal, blocking, timeout_s):
        self.sleep(max(0, min([timeout_s] + [at - self.time for at, _ in self.arrivals[:1]])) + 1e-9)
        return signal.acquire(blocking=False)

    def open(self, output):
        if self.error and not isinstance(self.error, Stalled):
            raise self.error
        self.opened += 1
        return self

    def write(self, wire):
        if isinstance(self.error, Stalled):
            self.sleep(0.5)
        if self.error:
            raise self.error
        self.writes.append((self.time, wire))

    def close(self):
        pass

    def run_until(self, seconds):
        while self.time < seconds:
            self.worker.step()


def test_nothing_is_written_before_the_first_frame():
    bench = Bench(string("ws2801", "pixels = 1"))
    bench.run_until(100)
    assert (bench.opened, bench.writes) == (1, [])


def test_a_frame_goes_at_once_and_is_repeated_each_second():
    bench = Bench(string("ws2801", "pixels = 1"))
    bench.arrivals = [(0.25, b"abc")]
    bench.run_until(2.2)
    assert bench.writes == [(pytest.approx(at), b"abc") for at in (0.25, 1.25, 2.25)]


def test_a_ws2801_gets_its_millisecond_of_latch():
    bench = Bench(string("ws2801", "pixels = 100"))
    bench.arrivals = [(n / 10_000, bytes(300)) for n in range(1000)]
    bench.run_until(0.1)
    gaps = [later[0] - earlier[0] for earlier, later in itertools.pairwise(bench.writes)]
    assert gaps == [pytest.approx(100 * 24e-6 + 1e-3)] * len(gaps)
    assert len(gaps) > 25


def test_a_slow_line_drops_old_frames_and_never_lags():
    frame_s = 906 * 10 / 115200
    bench = Bench(string("ws2801", "pixels = 300", serial("adalight")))
    bench.arrivals = [(n / 50, n.to_bytes(3) * 300) for n in range(3000)]
    bench.run_until(60.5)
    assert all(at - int.from_bytes(wire[6:9]) / 50 < frame_s * 1.05 for at, wire in bench.writes)
    assert all(later[0] - earlier[0] >= frame_s for earlier, later in itertools.pairwise(bench.writes))
    assert int.from_bytes(bench.writes[-1][1][6:9]) == 2999
    assert bench.worker.replaced == 3000 - len(bench.writes)


def test_a_board_gets_time_to_boot():
    bench = Bench(string("ws2801", "pixels = 1"))
    bench.boot_s = 2
    bench.arrivals = [(0.1, b"old"), (1.9, b"new")]
    bench.run_until(2.5)
    assert bench.writes == [(2, b"new")]


def test_a_device_missing_for_a_day_is_one_fault_and_gets_the_current_frame_on_return():
    bench = Bench(string("ws2801", "pixels = 1"))
    bench.error = OSError(errno.ENOENT, "")
    bench.arrivals = [(1, b"old"), (2, b"new")]
    bench.run_until(86400)
    bench.error = None
    bench.run_until(86401)
    assert bench.writes[0][1] == b"new"
    assert bench.writes[0][0] < 86401
    assert bench.faults == [
        "/dev/spidev0.0 does not exist. On a Raspberry Pi, add dtparam=spi=on to /boot/firmware/config.txt and reboot.",
        None,
    ]


def test_a_device_that_may_not_be_opened_names_the_fix():
    bench = Bench(string("ws2801", "pixels = 1"))
    bench.error = OSError(errno.EACCES, "")
    bench.run_until(5)
    (fault,) = bench.faults
    assert "permission denied" in fault
    assert "group" in fault


def test_a_stalled_device_is_not_reset_at_once_but_in_the_end():
    bench = Bench(string("ws2801", "pixels = 1"))
    bench.error = Stalled()
    bench.arrivals = [(0.1, b"abc")]
    bench.run_until(20)
    assert bench.opened == 1
    bench.run_until(40)
    assert bench.opened == 2
    assert [fault[:26] for fault in bench.faults] == ["/dev/spidev0.0 has stalled"]


def test_dither_refreshes_as_fast_as_the_wire_allows_and_stops_without_a_remainder():
    bench = Bench(string("ws2801", "pixels = 50; brightness = 0.5; dither = true"))
    bench.arrivals = [(0, b"\5" * 150), (1, b"\4" * 150)]
    bench.run_until(2.5)
    assert sum(at < 1 for at, _ in bench.writes) == pytest.approx(1 / (50 * 24e-6 + 1e-3), abs=1)
    assert [wire for at, wire in bench.writes if at > 1] == [b"\2" * 150] * 2


def test_pixels_that_a_reload_has_dropped_are_turned_off():
    bench = Bench(string("ws2801", "pixels = 2"))
    bench.arrivals = [(0, b"abcdef")]
    bench.run_until(0.1)
    bench.pipeline = Pipeline(load(string("ws2801", "pixels = 1")).outputs)
    bench.arrivals = [(1.5, b"xyz")]
    bench.run_until(2)
    assert [wire for at, wire in bench.writes if 1.5 <= at < 2] == [b"xyz\0\0\0", b"xyz"]
    assert bench.opened == 1


def test_new_device_settings_open_it_anew():
    bench = Bench(string("ws2801", "pixels = 1"))
    bench.run_until(0.1)
    bench.pipeline = Pipeline(load(string("ws2801", "pixels = 1", "speed_hz = 2_000_000")).outputs)
    bench.arrivals = [(bench.time, b"xyz")]
    bench.run_until(bench.time + 0.5)
    assert (bench.opened, bench.writes[0][1]) == (2, b"xyz")


def test_a_worker_that_dies_is_noticed_and_started_again(caplog):
    faults, writes = [], queue.Queue()

    class Fragile(VirtualDevice):
        def write(self, wire):
            if not faults:
                raise RuntimeError("a bug")
            writes.put(wire)

    pipeline = Pipeline(load(string("ws2801", "pixels = 1")).outputs)
    worker = Worker(pipeline, Supplies(), opener=lambda output: Fragile())
    worker.driver.on_fault = faults.append
    worker.start()
    worker.submit(pipeline, b"abc", 0)
    worker.join(TIMEOUT_S)
    assert (worker.is_alive, "a bug" in str(faults[0]), "A worker has died" in caplog.text) == (
        False,
        True,
        True,
    )
    worker.keep_house(0)
    assert writes.get(timeout=TIMEOUT_S) == b"abc"
    worker.stop()
    worker.join(TIMEOUT_S)
    assert faults[1:] == [None]


def test_another_name_for_the_port_does_not_reset_the_board(tmp_path):
    (tmp_path / "link").symlink_to("/dev/ttyUSB0")
    bench = Bench(string("ws2801", "pixels = 1", serial("tpm2")))
    bench.run_until(0.1)
    bench.pipeline = Pipeline(load(string("ws2801", "pixels = 1", serial("tpm2", tmp_path / "link"))).outputs)
    bench.arrivals = [(bench.time, b"xyz")]
    bench.run_until(bench.time + 0.5)
    assert (bench.opened, bench.writes[0][1][4:7]) == (1, b"xyz")


def test_a_port_that_stays_stalled_is_one_fault_though_each_opening_empties_its_queue():
    bench, room = Bench(string("ws2801", "pixels = 1")), [0]
    plain_open, plain_write = bench.open, bench.write

    def write(wire):
        bench.error, room[0] = None if room[0] > 0 else Stalled(), room[0] - 1
        plain_write(wire)

    bench.write = write
    bench.worker.driver._opener = lambda output: room.insert(0, 3) or plain_open(output)
    bench.arrivals = [(0.1, b"abc")]
    bench.run_until(300)
    assert (bench.opened > 5, len(bench.faults)) == (True, 1)
    room[0] = 1000
    bench.run_until(340)
    assert bench.faults[1:] == [None]


@pytest.mark.parametrize(
    ("pixels", "rendering_s", "is_too_slow"), [(1, 0.04, True), (1, 0.001, False), (3000, 0.001, False)]
)
def test_it_tells_slow_rendering_from_a_slow_wire(pixels, rendering_s, is_too_slow):
    bench = Bench(string("ws2801", f"pixels = {pixels}", "speed_hz = 1_000_000"))
    bench.prepare = lambda strings, encoder: bench.sleep(rendering_s) or encoder.encode(strings)
    bench.arrivals = [(n / 44, bytes([n]) * 3 * pixels) for n in range(50)]
    while bench.time < 1:
        bench.worker.step()
    bench.worker.workload.judge(
        bench.worker.frames, bench.worker.replaced, bench.worker._pipeline.frame_s, bench.time
    )
    assert (bench.worker.workload.too_slow_at > 0) is is_too_slow
