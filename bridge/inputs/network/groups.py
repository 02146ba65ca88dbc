"""Multicast memberships, for any number of universes, with the kernel's default limits."""

import contextlib
import errno
import socket
import struct
from collections.abc import Iterable

from bridge.support.errors import reason

_PER_SOCKET = 20  # net.ipv4.igmp_max_memberships

Membership = tuple[str, int]  # the group, and the interface's index


class Groups:
    """Joins on sockets that are never bound. The listener, bound to all addresses, gets the packets."""

    def __init__(self) -> None:
        self.failed = 0
        self.failure = ""
        self._holders: dict[socket.socket, set[Membership]] = {}

    @property
    def joined(self) -> int:
        return sum(map(len, self._holders.values()))

    def keep(self, groups: Iterable[str], interface_indexes: Iterable[int]) -> None:
        """Be a member of exactly these groups on these interfaces."""
        indexes = list(interface_indexes)
        wanted = {(group, index) for group in groups for index in indexes}
        for holder, memberships in list(self._holders.items()):
            for membership in memberships - wanted:
                with contextlib.suppress(OSError):
                    holder.setsockopt(socket.IPPROTO_IP, socket.IP_DROP_MEMBERSHIP, _request(membership))
            memberships &= wanted
            wanted -= memberships
            if not memberships:
                holder.close()
                del self._holders[holder]
        self.failed = 0
        self._join(sorted(wanted))

    def _join(self, missing: list[Membership]) -> None:
        roomy = [holder for holder, held in self._holders.items() if len(held) < _PER_SOCKET]
        for membership in missing:
            try:
                self._add(membership, roomy)
            except OSError as error:
                self.failed += 1
                self.failure = reason(error)

    def _add(self, membership: Membership, roomy: list[socket.socket]) -> None:
        if not roomy:
            roomy.append(socket.socket(socket.AF_INET, socket.SOCK_DGRAM))
            self._holders[roomy[-1]] = set()
        held = self._holders[roomy[-1]]
        try:
            roomy[-1].setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, _request(membership))
        except OSError as error:
            if error.errno != errno.ENOBUFS or not held:
                raise
            roomy.pop()  # this kernel allows fewer than the usual number
            self._add(membership, roomy)
            return
        held.add(membership)
        if len(held) == _PER_SOCKET:
            roomy.pop()


def _request(membership: Membership) -> bytes:
    # By index, since that works with no route and no address, and outlives a link that goes down.
    group, index = membership
    return struct.pack("4s4xi", socket.inet_aton(group), index)
