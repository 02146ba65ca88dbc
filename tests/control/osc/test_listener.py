import asyncio
import socket
import time

from bridge.control.osc.listener import Listener
from tests.helpers.box import free_port
from tests.helpers.engine import Loop


def test_a_flood_gets_a_millisecond_at_a_time_and_a_fifth_in_all(monkeypatch):
    loop, readers, heard, port = Loop(), {}, [], free_port()
    loop.add_reader, loop.remove_reader = readers.__setitem__, lambda sock: readers.pop(sock, None)
    monkeypatch.setattr(asyncio, "get_running_loop", lambda: loop)
    monkeypatch.setattr(time, "monotonic", lambda: loop.now)

    def receive(datagram, route):
        for _ in range(3):  # messages of a bundle
            loop.now += 0.0004
            yield
        heard.append(datagram[0])

    listener, began, runs_s = Listener(receive), loop.now, []
    assert listener.listen(port, ["lo"]) is None
    with socket.socket(type=socket.SOCK_DGRAM) as sender:
        for n in range(100):
            sender.sendto(bytes([n]), ("127.0.0.1", port))
    loop.call_later(0, *readers.values())
    while loop.timers:
        loop.now, _, callback = loop.timers.pop()
        before = loop.now
        callback()
        runs_s.append(loop.now - before)
    assert heard == list(range(100)) and len(readers) == 1
    assert max(runs_s) < 0.0015 and sum(runs_s) <= 0.2 * (loop.now - began)
    listener.close()
    assert not readers
