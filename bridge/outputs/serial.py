"""A serial port. pyserial opens it and sets it up; the writing is ours, as its own can spin or hang."""

import contextlib
import fcntl
import os
import select
import struct
import termios
import time
from collections.abc import Iterator

import serial

from bridge.outputs.device import Device, Stalled, WrongBaud
from bridge.show.chips.serial_protocols import SERIAL_PROTOCOLS
from bridge.show.parts import Port
from bridge.support.threads import interrupted_after

BOOT_S = 2.0  # the kernel raises DTR on open, which resets most Arduino and ESP boards
STALL_S = 0.5
_POLL_S, _LOOK_UP_S = 0.002, 0.1
_CLOSE_S = 0.1
_DMX_BREAK_S, _DMX_MARK_S = 110e-6, 16e-6  # at least; a sleep only ever lasts longer
_BAUD_TOLERANCE = 0.03

# struct termios2 and its requests, as on ARM, x86 and RISC-V.
_TERMIOS2 = struct.Struct("4I20s2I")
_TCGETS2, _TCSETS2, _BOTHER = 0x802C542A, 0x402C542B, 0o010000


@contextlib.contextmanager
def _as_os_errors() -> Iterator[None]:
    """On an unplugged port some calls raise termios.error, which is no OSError."""
    try:
        yield
    except termios.error as error:
        raise OSError(*error.args) from None


class SerialDevice(Device):
    def __init__(self, port: Port) -> None:
        assert port.protocol and port.baud
        self.boot_s = BOOT_S if SERIAL_PROTOCOLS[port.protocol].boots else 0.0
        self._baud = port.baud
        self._unsent = b""
        self._is_interrupted = False
        self._is_writing = False  # and stays so after a write that has failed
        # On glibc 2.42 pyserial fails at a rate outside its list, so the real one is set afterwards.
        is_standard = hasattr(termios, f"B{port.baud}")
        self._serial = serial.Serial(baudrate=port.baud if is_standard else 38400, exclusive=True)
        self._serial.port = port.device
        self._is_dmx = port.protocol == "opendmx"
        if self._is_dmx:
            self._serial.stopbits = serial.STOPBITS_TWO
            self._serial.rts = False  # it switches the adapter's line driver on
        try:
            with _as_os_errors():
                self._open()
                self._set_baud(port.baud, is_standard)
        except OSError:
            self.close()
            raise
        self._writable = select.poll()
        self._writable.register(self._serial.fileno(), select.POLLOUT)

    def _open(self) -> None:
        try:
            self._serial.open()
        except serial.SerialException as error:
            raise OSError(
                error.errno, os.strerror(error.errno) if error.errno else "not a serial port"
            ) from None

    def _set_baud(self, baud: int, is_set: bool) -> None:
        if not is_set:
            iflag, oflag, cflag, lflag, controls, _, _ = _TERMIOS2.unpack(self._settings())
            cflag = cflag & ~termios.CBAUD | _BOTHER
            fcntl.ioctl(
                self._serial, _TCSETS2, _TERMIOS2.pack(iflag, oflag, cflag, lflag, controls, baud, baud)
            )
        # A driver takes a rate that its chip cannot make, and sets another without an error.
        real = _TERMIOS2.unpack(self._settings())[-1]
        if abs(real - baud) > baud * _BAUD_TOLERANCE:
            raise WrongBaud(real)

    def _settings(self) -> bytes:
        return fcntl.ioctl(self._serial, _TCGETS2, bytes(_TERMIOS2.size))

    def write(self, wire: bytes) -> None:
        self._is_writing = True
        with _as_os_errors():
            # What a firmware prints must not pile up: past 4 KB the kernel stops reading, and it may hang.
            self._serial.reset_input_buffer()
            # The far end counts bytes, so a frame that a stall has cut is finished first.
            self._send_unsent()
            self._await_empty_queue()
            if self._is_dmx:
                self._send_break()
            self._unsent = wire
            self._send_unsent()
        self._is_writing = False

    def _send_break(self) -> None:
        # send_break() would last 250 ms.
        self._serial.break_condition = True
        time.sleep(_DMX_BREAK_S)
        self._serial.break_condition = False
        time.sleep(_DMX_MARK_S)

    def _send_unsent(self) -> None:
        while self._unsent:
            try:
                self._unsent = self._unsent[os.write(self._serial.fileno(), self._unsent) :]
            except BlockingIOError:
                self._await_room()

    def _await_room(self) -> None:
        until = time.monotonic() + self._stall_s(os.sysconf("SC_PAGESIZE"))
        while not self._writable.poll(_LOOK_UP_S * 1000):
            if self._is_interrupted or time.monotonic() > until:
                raise Stalled

    def _await_empty_queue(self) -> None:
        """Frames that queue in the kernel are lag, and a device may be slower than its baud rate."""
        least, since = 2**31, 0.0
        while queued := self._serial.out_waiting:
            if queued < least:
                least, since = queued, time.monotonic()
            if self._is_interrupted or time.monotonic() - since > self._stall_s(queued):
                raise Stalled
            time.sleep(_POLL_S)

    def _stall_s(self, queued_bytes: int) -> float:
        return STALL_S + queued_bytes * 10 / self._baud

    def interrupt(self) -> None:
        self._is_interrupted = True

    def close(self) -> None:
        # Closing waits up to 30 s for unsent bytes, and a USB adapter's driver does not throw them away.
        if self._is_writing:
            with contextlib.suppress(OSError, termios.error):
                self._serial.reset_output_buffer()
        with interrupted_after(_CLOSE_S):
            self._serial.close()
