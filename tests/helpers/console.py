"""A console that sets nodes up, at the other end of a cable."""

from tests.helpers import packets
from tests.helpers.namespaces import BROADCAST, CONSOLE
from tests.helpers.waiting import TIMEOUT_S

POLL_REPLY, TOD_DATA, RDM = b"\0\x21", b"\0\x81", b"\0\x83"
ACK, NACK, OVERFLOW = 0, 2, 3


class Console:
    def __init__(self, cable):
        self.socket = cable.console.socket(CONSOLE, packets.ARTNET_PORT)
        self.socket.settimeout(TIMEOUT_S)
        self.heard = []

    def send(self, datagram):
        self.socket.sendto(datagram, (BROADCAST, packets.ARTNET_PORT))

    def next(self, opcode):
        while True:
            self.heard.append(self.socket.recv(2000))
            if self.heard[-1][8:10] == opcode:
                return self.heard[-1]

    def table(self, port_address):
        self.send(packets.art_tod_request(port_address))
        return uids_of(self.next(TOD_DATA))

    def ask(self, uid, pid, data=b"", is_set=False, port_address=0):
        """The response's type and its data."""
        self.send(packets.art_rdm(port_address, uid, pid, data, is_set))
        reply = self.next(RDM)
        return reply[39], reply[47:-2]

    def set(self, uid, pid, data):
        return self.ask(uid, pid, data, True)

    def by_label(self, port_address=0):
        return {
            self.ask(uid, 0x0082, port_address=port_address)[1].decode(): uid
            for uid in self.table(port_address)
        }


def uids_of(tod):
    return [tod[at : at + 6] for at in range(28, 28 + 6 * tod[27], 6)]
