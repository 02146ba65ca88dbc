"""Consoles whose every universe says who sent it and in which frame, so that the wire can be checked against it."""

import contextlib
import hashlib
import time

from tests.support import packets

UNIVERSES = range(1, 10)
_STALL_S = 0.005


def payload(source, frame, universe):
    label = bytes([source]) + frame.to_bytes(4)
    return label + hashlib.shake_128(label + bytes([universe])).digest(505)


class Console:
    def __init__(self, sock, source, priority):
        self.sock, self.source, self.priority = sock, source, priority
        self.is_on = True
        self.mangle = None  # from a frame's packets to those that are sent, and whether some are lost or late
        self.sent = set()
        self.spoilt = {}  # the frames that did not leave whole and in time, and why

    def packets(self, frame, **fields):
        fields |= {"source": self.source, "priority": self.priority}
        return [(u, packets.sacn_data(u, payload(self.source, frame, u), frame, **fields)) for u in UNIVERSES]

    def send(self, addressed):
        for universe, datagram in addressed:
            with contextlib.suppress(OSError):  # the link is down
                self.sock.sendto(datagram, (packets.sacn_group(universe), packets.SACN_PORT))

    def send_frame(self, frame):
        if self.is_on:
            addressed, is_spoilt = (
                self.mangle(self.packets(frame)) if self.mangle else (self.packets(frame), False)
            )
            began = time.monotonic()
            self.send(addressed)
            self.sent.add(frame)
            if is_spoilt:
                self.spoilt[frame] = "mixed, as packets were lost or late on purpose"
            elif time.monotonic() - began > _STALL_S:
                # The next frame then follows with no pause, so its start cannot be told from this one's end.
                self.spoilt |= dict.fromkeys((frame, frame + 1), "mixed, as the sender itself stalled")
