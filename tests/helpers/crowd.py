"""Many senders at once, and what the daemon has dropped of their packets."""

import contextlib
import select
import signal
from pathlib import Path

from tests.helpers import packets
from tests.helpers.namespaces import NODE
from tests.helpers.waiting import TIMEOUT_S, wait_for


class Crowd:
    """Senders at the console's end of the cable, each with an address of its own."""

    def __init__(self, cable, box):
        cable.console.ip("route add local 192.0.2.128/25 dev lo")
        self._namespace, self.box, self._sockets = cable.console, box, {}

    def __getitem__(self, n):
        if n not in self._sockets:
            self._sockets[n] = self._namespace.socket(self.address(n), packets.ARTNET_PORT)
            self._sockets[n].settimeout(TIMEOUT_S)
        return self._sockets[n]

    def address(self, n):
        return f"192.0.2.{128 + n}"

    def counters(self, protocol):
        return next(row for row in self.box.status()["protocols"] if row["protocol"] == protocol)

    def send(self, protocol, sent, reason=""):
        """Pairs of a sender and a datagram, as one burst. Returns how many were dropped for that reason."""
        before = self.counters(protocol)
        with stopped(self.box):
            for n, datagram in sent:
                self[n].sendto(datagram, (NODE, self.box.ports[protocol]))
        wait_for(lambda: self.counters(protocol)["packets"] >= before["packets"] + len(sent))
        return self.counters(protocol)["drops"].get(reason, 0) - before["drops"].get(reason, 0)


@contextlib.contextmanager
def stopped(box):
    """What is sent meanwhile is read all at once, however slowly it was sent."""
    box.process.send_signal(signal.SIGSTOP)
    try:
        wait_for(lambda: ") T " in Path(f"/proc/{box.process.pid}/stat").read_text())
        yield
    finally:
        box.process.send_signal(signal.SIGCONT)


def has_heard(sock):
    return bool(select.select([sock], [], [], 0)[0])
