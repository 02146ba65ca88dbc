"""The Art-Net nodes that have replied, each with its bindings joined."""

import ipaddress
from dataclasses import dataclass, field

from bridge.protocols import pollreply

MAX_NODES = 1024


@dataclass
class ArtNetNode:
    address: str
    bindings: dict[int, pollreply.Binding] = field(default_factory=dict)
    outputs: set[int] = field(default_factory=set)

    @property
    def name(self) -> str:
        return self.bindings[min(self.bindings)].name


class ArtNetNodes:
    def __init__(self) -> None:
        self._found: dict[str, ArtNetNode] = {}
        self.replies_left_out = 0

    def hear(self, address: str, datagram: bytes) -> None:
        """A node is known by where its reply came from: the address inside is often stale, or zero."""
        if not (binding := pollreply.parse(datagram)):
            return
        if address not in self._found and len(self._found) >= MAX_NODES:
            self.replies_left_out += 1
            return
        node = self._found.setdefault(address, ArtNetNode(address))
        node.bindings[binding.bind_index] = binding
        # Not from the bindings, as old nodes give all of theirs the same index.
        if len(node.outputs) < pollreply.MAX_BINDINGS * 4:
            node.outputs.update(binding.outputs)

    def nodes(self) -> list[ArtNetNode]:
        """By address. A daemon on this machine answers on loopback too, and is listed once."""
        found = sorted(self._found.values(), key=lambda node: ipaddress.IPv4Address(node.address))
        outside = [(node.name, node.outputs) for node in found if not node.address.startswith("127.")]
        return [n for n in found if not n.address.startswith("127.") or (n.name, n.outputs) not in outside]
