"""Hosts behind the console's end of the cable, each with an address that is new to the daemon."""

import ipaddress
import itertools
import socket
from collections import Counter

from tests.helpers.namespaces import CONSOLE, NODE
from tests.helpers.waiting import TIMEOUT_S

_NETWORK = ipaddress.ip_network("198.18.0.0/15")


class Strangers:
    def __init__(self, cable):
        cable.console.ip(f"route add local {_NETWORK} dev lo")
        cable.node.ip(f"route add {_NETWORK} via {CONSOLE}")
        self.seen = Counter()  # by the port that they have turned to
        self._namespace, self._addresses = cable.console, itertools.cycle(_NETWORK.hosts())

    def socket(self, to_port, own_port=0, kind=socket.SOCK_DGRAM):
        """Connected to the node."""
        sock = self._namespace.socket(str(next(self._addresses)), own_port, kind)
        sock.settimeout(TIMEOUT_S)
        sock.connect((NODE, to_port))
        self.seen[to_port] += 1
        return sock
