"""The real pyserial on a pseudo-terminal."""

import errno
import fcntl
import struct
import termios

import pytest

from bridge.outputs import serial as serial_output
from bridge.outputs.device import Stalled, WrongBaud
from bridge.outputs.serial import SerialDevice
from bridge.show.parts import Port
from tests.helpers.adapter import Adapter
from tests.helpers.shows import pattern
from tests.helpers.waiting import wait_for

TCGETS2 = 0x802C542A


@pytest.fixture
def adapter(tmp_path):
    adapter = Adapter(tmp_path / "tty")
    yield adapter
    adapter.unplug()


def opened(adapter, protocol="tpm2", baud=2_000_000):
    return SerialDevice(Port(str(adapter.path), protocol=protocol, baud=baud))


@pytest.mark.parametrize("baud", [115_200, 250_000, 3_125_000])
def test_any_baud_rate_reaches_the_kernel(adapter, baud):
    opened(adapter, baud=baud).close()
    assert struct.unpack("40xI", fcntl.ioctl(adapter.terminal, TCGETS2, bytes(44))) == (baud,)


def test_an_adapter_that_clamps_the_rate_is_found_out(adapter, monkeypatch):
    monkeypatch.setattr(SerialDevice, "_settings", lambda self: struct.pack("36xII", 1_000_000, 1_000_000))
    with pytest.raises(WrongBaud) as caught:
        opened(adapter)
    assert caught.value.real == 1_000_000


def test_every_byte_passes_unchanged(adapter):
    device = opened(adapter)
    device.write(bytes(range(256)))
    wait_for(lambda: adapter.read() == bytes(range(256)))
    device.close()


def test_a_port_has_one_user(adapter):
    device = opened(adapter)
    with pytest.raises(OSError) as caught:
        opened(adapter)
    assert caught.value.errno == errno.EAGAIN
    device.close()


def test_a_file_is_no_port(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(OSError, match="not a serial port"):
        SerialDevice(Port(str(tmp_path / "file"), protocol="tpm2", baud=9600))


def test_unplugging_raises_only_oserror(adapter):
    device = opened(adapter)
    adapter.unplug()
    with pytest.raises(OSError):
        device.write(b"abc")
    device.close()


def test_what_the_firmware_prints_is_thrown_away(adapter):
    device = opened(adapter)
    unread = lambda: struct.unpack("I", fcntl.ioctl(adapter.terminal, termios.FIONREAD, bytes(4)))[0]  # noqa: E731
    adapter.say(b"Ada\n")
    wait_for(unread)
    device.write(b"abc")
    assert unread() == 0
    device.close()


def test_a_stall_ends_the_write_and_the_cut_frame_is_finished_later(adapter, monkeypatch):
    monkeypatch.setattr(serial_output, "STALL_S", 0.01)
    device, frame = opened(adapter), pattern(1001)
    with pytest.raises(Stalled):
        for _ in range(1000):
            device.write(frame)
    adapter.read()
    monkeypatch.undo()
    device.write(b"end")
    wait_for(lambda: adapter.read().endswith(b"end"))
    assert adapter.received[:-3] == frame * (len(adapter.received) // len(frame))
    device.close()


def test_no_frame_is_queued_behind_another(adapter, monkeypatch):
    queued = [300, 200, 100, 0]
    monkeypatch.setattr("serial.Serial.out_waiting", property(lambda self: queued.pop(0)))
    device = opened(adapter)
    device.write(b"abc")
    assert queued == []
    device.close()


def test_open_dmx_is_8n2_with_rts_low_and_a_break_before_each_frame(adapter, monkeypatch):
    breaks = []
    monkeypatch.setattr(
        "serial.Serial._update_break_state", lambda s: breaks.append((s.break_condition, len(adapter.read())))
    )
    device = opened(adapter, "opendmx", 250_000)
    device.write(b"\0abc")
    wait_for(lambda: adapter.read() == b"\0abc")
    assert breaks == [(True, 0), (False, 0)]
    assert termios.tcgetattr(adapter.terminal)[2] & termios.CSTOPB
    assert (device._serial.rts, device.boot_s) == (False, 0)
    device.close()


def test_a_stalled_queue_is_thrown_away_so_that_closing_does_not_wait_for_it(adapter, monkeypatch):
    flushed = []
    monkeypatch.setattr(serial_output, "STALL_S", 0)
    monkeypatch.setattr("serial.Serial.out_waiting", 300)
    monkeypatch.setattr("serial.Serial.reset_output_buffer", lambda self: flushed.append(True))
    device = opened(adapter)
    with pytest.raises(Stalled):
        device.write(b"abc")
    device.close()
    assert flushed
