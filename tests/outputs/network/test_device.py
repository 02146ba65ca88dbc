import math
import socket
from types import SimpleNamespace

import pytest

from bridge.outputs.driver import Driver
from bridge.outputs.network.device import NetworkDevice, identity
from bridge.render.encoders import encoder_for
from tests.helpers.controllers import ddp_packet, listening, sacn_packet, sent_to, waiting_at
from tests.helpers.shows import load


@pytest.fixture
def far():
    with listening() as sock:
        yield sock


def line(protocol, port, host="127.0.0.1"):
    """A driver on a clock that is moved by hand."""
    (output,) = load(sent_to(f"{protocol}://{host}:{port}", "pixels = 1")).outputs
    it = SimpleNamespace(now=0.0, heard=[], encoder=encoder_for([output]))
    it.driver = Driver(lambda: it.now, lambda output: NetworkDevice(output.port.controller, lambda: it.now))
    it.driver.on_fault = it.heard.append
    it.driver.use(output)
    it.driver.open()
    it.write = lambda levels: it.driver.write([levels], it.encoder)
    return it


def test_a_look_is_sent_three_times_soon_and_then_within_each_second(far):
    it, rests_s = line("sacn", far.getsockname()[1]), []
    for levels in (b"abc", b"abc", b"abc", b"abc", b"def"):
        it.write(levels)
        rests_s.append(it.driver.device.repeat_s)
    it.driver.close()
    assert rests_s == [0.1, 0.1, math.inf, math.inf, 0.1] and 0.8 <= it.encoder.repeat_s <= 1


def test_sacn_ends_with_three_packets_that_carry_the_last_look(far):
    it = line("sacn", far.getsockname()[1])
    it.write(b"abc")
    it.driver.close()
    sent = [
        (p.sequence, p.option_StreamTerminated, bytes(p.dmxData[:3]))
        for p in map(sacn_packet, waiting_at(far))
    ]
    assert sent == [(0, False, b"abc"), (1, True, b"abc"), (2, True, b"abc"), (3, True, b"abc")]


def test_the_cid_is_this_boxs_own_and_stays(monkeypatch):
    first = identity()
    assert identity() == first
    monkeypatch.setattr(socket, "gethostname", lambda: "another")
    assert identity().cid != first.cid


def test_a_closed_port_is_one_fault_and_gets_the_first_frame_after_it_opens():
    with listening() as far:
        address = far.getsockname()
    it = line("ddp", address[1])
    for it.now in range(8):
        it.write(b"old")
    assert [type(fault) for fault in it.heard] == [ConnectionRefusedError]
    with socket.socket(type=socket.SOCK_DGRAM) as far:
        far.bind(address)
        it.write(b"new")
        assert [ddp_packet(datagram)[5] for datagram in waiting_at(far)] == [b"new"]
        it.now += 6
        it.write(b"new")
        it.driver.close()
    assert it.heard[1:] == [None]


def test_a_name_is_tried_again_and_followed_to_a_new_address(far, monkeypatch):
    known = {}

    def look_up(host):
        if host not in known:
            raise socket.gaierror
        return known[host]

    monkeypatch.setattr(socket, "gethostbyname", look_up)
    it = line("ddp", far.getsockname()[1], "wled.local")
    assert (it.driver.device, type(it.driver.fault).__name__, it.driver.ready_at) == (None, "Unresolved", 2)
    known["wled.local"] = "127.0.0.2"  # where nothing listens
    it.driver.open()
    it.write(b"abc"), it.write(b"abc")
    known["wled.local"], it.now = "127.0.0.1", 5
    it.write(b"def")
    assert [ddp_packet(datagram)[5] for datagram in waiting_at(far)] == [b"def"]
    it.driver.close()
