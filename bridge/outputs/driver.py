"""Keeps one device open, whatever happens to it, and knows when it may take the next frame."""

import contextlib
import math
import os
from collections.abc import Callable, Sequence

from bridge.box.system import this_box
from bridge.outputs.device import BootEeprom, Device, Stalled, Unresolved, VirtualDevice, is_boot_eeprom
from bridge.outputs.dpi import DpiDevice
from bridge.outputs.graphics_card import open_card
from bridge.outputs.spi import SpiDevice
from bridge.render.encoders.base import Encoder
from bridge.show.parts import Output

RETRY_S = 0.5
RETRY_NAME_S = 2.0  # each try asks the whole network
REOPEN_STALLED_S = 30.0
# A port that is opened anew has an empty queue, which takes frames whether or not the far end does.
PROBATION_S = 5.0

Opener = Callable[[Output], Device]


def open_device(output: Output) -> Device:
    port = output.port
    if is_boot_eeprom(port, this_box()):
        raise BootEeprom
    if port.spi:
        return SpiDevice(*port.spi, output.speed_hz)
    if port.is_dpi:
        return DpiDevice(open_card())
    if port.is_virtual:
        return VirtualDevice()
    # These are imported here, so that a box without such an output does not load them.
    if port.controller:
        from bridge.outputs.network.device import NetworkDevice

        return NetworkDevice(port.controller)
    from bridge.outputs.serial import SerialDevice

    return SerialDevice(port)


def has_other_settings(before: Output, after: Output) -> bool:
    """Another name for the same port is no change: opening it anew would reset the board."""
    return _settings(before) != _settings(after)


def _settings(output: Output) -> tuple[object, ...]:
    port = output.port
    speed_hz = output.speed_hz if port.spi else None
    return os.path.realpath(port.device), port.protocol, port.baud, speed_hz, port.controller


class Driver:
    """Used by the worker's thread alone, but for `report`, `interrupt` and the attributes."""

    def __init__(self, clock: Callable[[], float], opener: Opener) -> None:
        # Hears a fault when it begins, and None when it ends.
        self.on_fault: Callable[[Exception | None], None] = lambda fault: None
        self.fault: Exception | None = None
        self.errors = 0
        self.ready_at = -math.inf
        self.writing_since: float | None = None
        self.wire, self.handed_over_at = b"", 0.0  # of the latest frame
        self.device: Device | None = None
        self._clock = clock
        self._opener = opener
        self._written_at = 0.0
        self._trusted_from = -math.inf

    def use(self, output: Output) -> None:
        """Take this output's device settings, closing the device if they are new."""
        if self.device and has_other_settings(self._output, output):
            self.close()
        self._output: Output = output

    def open(self) -> None:
        try:
            self.device = self._opener(self._output)
        except OSError as error:
            self._fail(error)
        else:
            self._written_at = self._clock()
            self.ready_at = max(self.ready_at, self._written_at + self.device.boot_s)
            self._trusted_from = math.inf if isinstance(self.fault, Stalled) else -math.inf

    def write(self, strings: Sequence[bytes], encoder: Encoder) -> float | None:
        """Returns when the frame began, or None if it has failed."""
        assert self.device
        clock = self._clock
        self.writing_since = clock()
        try:
            wire = self.device.prepare(strings, encoder)
            self.handed_over_at = began = clock()
            self.device.write(wire)
        except OSError as error:
            self._fail(error)
            return None
        finally:
            self.writing_since = None
        # An SPI write returns when the frame is out, a serial one as soon as it is queued.
        self._written_at = returned = clock()
        self.wire, sent = wire, began + len(wire) * encoder.byte_s
        self.ready_at = (sent if sent > returned else returned) + encoder.rest_s
        if encoder.scan_s:
            began = returned  # a DPI write returns as the frame begins
            if self._output.port.is_virtual:
                self.ready_at = (returned // encoder.scan_s + 1) * encoder.scan_s
        if self.device.fault:
            self.errors += not self.fault
            self.report(self.device.fault)
        elif self.fault:
            self._trusted_from = min(self._trusted_from, returned + PROBATION_S)
            if returned >= self._trusted_from:
                self.fault = None
                self.on_fault(None)
        return began

    def report(self, fault: Exception) -> None:
        is_new, self.fault = self.fault is None, fault
        if is_new:
            self.on_fault(fault)

    def interrupt(self) -> None:
        if device := self.device:
            device.interrupt()

    def close(self) -> None:
        device, self.device = self.device, None
        if device:
            with contextlib.suppress(OSError):
                device.close()

    def _fail(self, error: OSError) -> None:
        self.errors += 1
        if self._trusted_from > -math.inf and self.fault:
            self._trusted_from = math.inf  # its time on probation starts again
        self.report(error.with_traceback(None))
        # Opening anew resets the controller, so a stall gets time to pass by itself.
        if not isinstance(error, Stalled) or self._clock() - self._written_at > REOPEN_STALLED_S:
            self.close()
            self.ready_at = self._clock() + (RETRY_NAME_S if isinstance(error, Unresolved) else RETRY_S)
