"""Consoles whose every universe says who sent it and in which frame, so that the wire can be checked against it."""

import contextlib
import hashlib
import itertools
import time
from typing import NamedTuple

from tests.helpers import packets

WIRED_UNIVERSES = range(1, 14)
FORWARDED_UNIVERSES = ((40, 41, 42), (43, 44, 45), (46, 47, 48))  # to each of three controllers
LAMP_UNIVERSE = 49
UNIVERSES = (*WIRED_UNIVERSES, *itertools.chain(*FORWARDED_UNIVERSES), LAMP_UNIVERSE)
_LEAST_WAIT_S, _MOST_WAIT_S = 0.007, 0.1  # for the rest of a frame, by docs/network.md
_REMEMBERED_FRAMES, _RECENT_FRAMES = 1000, 80


def payload(source, frame, universe):
    label = bytes([source]) + frame.to_bytes(4)
    return label + hashlib.shake_128(label + bytes([universe])).digest(505)


class Packet(NamedTuple):
    universes: tuple[int, ...]
    datagram: bytes
    to: tuple[str, int]
    pause_s: float = 0  # before it


class Console:
    """It multicasts sACN."""

    universes = UNIVERSES

    def __init__(self, sock, source, priority=100, is_on=False):
        self.sock, self.source, self.priority, self.is_on = sock, source, priority, is_on
        self.mangle = None  # from a frame's packets to those that leave now
        self.sent = set()
        self._goodbye = (None, {})  # its last frame, and when each universe was ended
        self._left_at = {}  # for each frame and universe, the times between which its packet left

    def levels(self, frame, universe):
        return payload(self.source, frame, universe)

    def latest_levels(self, universe):
        """Of its recent frames, the newest first."""
        return (
            self.levels(frame, universe)
            for frame in itertools.islice(reversed(self._left_at), _RECENT_FRAMES)
        )

    def packets(self, frame, **fields):
        fields = {"sequence": frame, "source": self.source, "priority": self.priority} | fields
        return [
            Packet(
                (u,),
                packets.sacn_data(u, self.levels(frame, u), **fields),
                (packets.sacn_group(u), packets.SACN_PORT),
            )
            for u in self.universes
        ]

    def send_frame(self, frame):
        if self.is_on:
            own = self.packets(frame)
            self.sent.add(frame)
            self._left_at[frame] = dict.fromkeys(own), {}
            if len(self._left_at) > _REMEMBERED_FRAMES:
                del self._left_at[next(iter(self._left_at))]
            self.send(self.mangle(own) if self.mangle else own)

    def send(self, outgoing, sock=None):
        times = []
        for packet in outgoing:
            if packet.pause_s:
                time.sleep(packet.pause_s)
            before = time.monotonic()
            with contextlib.suppress(OSError):  # the link is down
                (sock or self.sock).sendto(packet.datagram, packet.to)
            times.append((before, time.monotonic()))
        for packet, span in zip(outgoing, times, strict=True):
            for own, left_at in list(self._left_at.values())[-4:]:
                if packet._replace(pause_s=0) in own:
                    left_at |= {universe: left_at.get(universe, span) for universe in packet.universes}
        return times

    def terminate(self, frame):
        self.is_on, last = False, self.packets(frame, options=packets.TERMINATED)
        self._goodbye = frame - 1, dict(zip(self.universes, self.send(last * 3), strict=False))

    def excuse(self, frame, shown, missing):
        """Why this very frame went out without the `missing` universes, by what was measured as it was sent."""
        last_frame, ended_at = self._goodbye
        if frame == last_frame and ended_at[min(shown)][1] - ended_at[self.universes[0]][0] >= _LEAST_WAIT_S:
            return "mixed, as its sender took 7 ms or more to end its universes"
        _, left_at = self._left_at.get(frame, (None, {}))
        if not left_at.keys() >= shown:
            return None
        if not (late := missing & left_at.keys()):
            return "mixed, as its missing packets were never sent"
        shown_at = sorted(left_at[universe][0] for universe in shown)
        next_at = min(left_at[universe][1] for universe in late)
        if next_at - shown_at[-1] >= _LEAST_WAIT_S:
            return "mixed, as its missing packets left 7 ms late or more"
        return "mixed, as its packets took 100 ms or more" if next_at - shown_at[0] >= _MOST_WAIT_S else None

    def story(self, frame, shown_at):
        def in_ms(left_at):
            return {universe: round((after - shown_at) * 1e3, 1) for universe, (_, after) in left_at.items()}

        frames = {n: in_ms(self._left_at[n][1]) for n in range(frame - 2, frame + 1) if n in self._left_at}
        frames |= {"goodbye": in_ms(self._goodbye[1])} if frame == self._goodbye[0] else {}
        return f"whose packets left at these milliseconds from its start on the wire: {frames}"
