"""What the kernel has written into a batch, against what the senders' own sockets say."""

import select
import socket
import time
from types import SimpleNamespace

import pytest

from bridge.inputs.compiled import BATCH_DATAGRAMS
from bridge.inputs.network.draining import DrainingSocket, Unfinished
from tests.helpers.waiting import TIMEOUT_S, wait_for

LOOPBACK = socket.if_nametoindex("lo")


@pytest.fixture
def listener():
    with DrainingSocket() as sock:
        sock.bind(("127.0.0.1", 0))
        yield sock


def sender(host):
    sock = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    sock.bind((host, 0))
    return sock


def route_of(sock):
    host, port = sock.getsockname()
    return host, LOOPBACK, port


def drained(listener, count):
    received = []
    listener.receive = lambda datagram, route, now: received.append((datagram, route))
    while len(received) < count:
        assert select.select([listener], [], [], TIMEOUT_S)[0]
        listener.drain()
    listener.drain()  # of an empty socket
    return received


def test_each_datagram_has_its_own_length_and_route(listener):
    with sender("127.0.0.2") as first, sender("127.0.0.2") as second, sender("127.0.0.3") as third:
        sizes = [9000, 0, *range(1, BATCH_DATAGRAMS + 5)]
        sent = [(bytes([n]) * size, (first, second, third)[n % 3]) for n, size in enumerate(sizes)]
        for datagram, sock in sent:
            sock.sendto(datagram, listener.getsockname())
        assert drained(listener, len(sent)) == [(datagram, route_of(sock)) for datagram, sock in sent]


def test_routes_stay_right_past_the_number_that_are_remembered(listener):
    for n in range(600):
        with sender(f"127.0.{1 + n // 200}.{1 + n % 200}") as sock:
            sock.sendto(b"levels", listener.getsockname())
            assert drained(listener, 1) == [(b"levels", route_of(sock))]


def test_a_datagram_has_the_time_of_its_arrival_and_not_of_its_reading(listener):
    times = []
    listener.receive = lambda datagram, route, now: times.append(now)
    with sender("127.0.0.2") as sock:

        def is_stamped():  # the kernel begins with it a moment after it is asked
            sock.sendto(b"levels", listener.getsockname())
            assert select.select([listener], [], [], TIMEOUT_S)[0]
            arrived_by = time.monotonic()
            listener.drain()
            return times[-1] < arrived_by

        wait_for(is_stamped)


def test_a_box_that_cannot_catch_up_skips_to_the_newest_but_not_after_one_stall(listener, monkeypatch):
    """Each batch holds 10 ms of packets."""

    def skips(backlog_s, batch_s):
        clock, skipped = [100.0], []
        monkeypatch.setattr(time, "monotonic", lambda: clock[0])
        listener.reader = reader = SimpleNamespace(last_at=100 - backlog_s, skip_before=0)
        listener.unfinished = Unfinished((), lambda: None, on_skip=skipped.append)

        def read(*_):
            clock[0] += batch_s
            reader.last_at = min(max(reader.last_at + 0.01, reader.skip_before), clock[0])
            return BATCH_DATAGRAMS * (reader.last_at < clock[0])

        reader.read = read
        while clock[0] < 103:
            listener.drain()
        return bool(skipped), clock[0] - reader.last_at < 0.12

    assert (skips(1, 0.001), skips(0, 0.02)) == ((False, True), (True, True))
