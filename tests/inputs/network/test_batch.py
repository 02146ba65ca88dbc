"""What the kernel has written into a batch, against what the senders' own sockets say."""

import select
import socket

import pytest

from bridge.inputs.network.batch import BATCH_DATAGRAMS
from bridge.inputs.network.draining import DrainingSocket
from tests.helpers.waiting import TIMEOUT_S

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
