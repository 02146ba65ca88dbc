"""Keeps the endpoints and the multicast groups in step with the show and with the interfaces."""

import contextlib
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from bridge.box import interfaces
from bridge.inputs.network.draining import Unfinished
from bridge.inputs.network.endpoint import Answer, Endpoint
from bridge.inputs.network.groups import Groups
from bridge.protocols.route import Receive


class _Binding(NamedTuple):
    protocol: str
    port: int
    interface: str | None  # None for all
    interface_index: int  # an interface that is made anew has another, and needs a new socket


class Listeners:
    def __init__(self, receivers: Mapping[str, Receive], unfinished: Unfinished, answer: Answer) -> None:
        self.groups = Groups()
        self.interfaces: dict[str, int] = {}
        self._receivers = receivers
        self._unfinished = unfinished
        self._answer = answer
        self._endpoints: dict[_Binding, Endpoint] = {}
        self._closed_drops: Counter[str] = Counter()
        self._joined: tuple[frozenset[str], list[int]] = (frozenset(), [])

    def listen(self, ports: Mapping[str, int], chosen: Sequence[str] | None) -> None:
        """Listen on these ports, by protocol. If one cannot be had, raise UserError and change nothing."""
        present = interfaces.present(chosen)
        places: list[tuple[str | None, int]] = [(None, 0)] if chosen is None else [*present.items()]
        wanted = [_Binding(protocol, port, *place) for protocol, port in ports.items() for place in places]
        opened: dict[_Binding, Endpoint] = {}
        with contextlib.ExitStack() as undo:
            for binding in wanted:
                if binding not in self._endpoints:
                    opened[binding] = Endpoint(binding.protocol, binding.port, binding.interface)
                    undo.callback(opened[binding].close)
            undo.pop_all()
        for binding in self._endpoints.keys() - wanted:
            endpoint = self._endpoints.pop(binding)
            self._closed_drops[binding.protocol] += endpoint.kernel_drops()
            endpoint.close()
        for binding, endpoint in opened.items():
            endpoint.start(self._receivers[binding.protocol], self._unfinished, self._answer)
        self._endpoints |= opened
        self.interfaces = present

    def join(self, groups: frozenset[str]) -> None:
        """Be in these multicast groups, on every interface that we listen on."""
        wanted = (groups, list(self.interfaces.values()))
        if wanted != self._joined or self.groups.failed:
            self._joined = wanted
            self.groups.keep(*wanted)

    @property
    def ports(self) -> list[int]:
        """One for each socket."""
        return [binding.port for binding in self._endpoints]

    def kernel_drops(self, protocol: str) -> int:
        current = (e.kernel_drops() for binding, e in self._endpoints.items() if binding.protocol == protocol)
        return self._closed_drops[protocol] + sum(current)

    def close(self) -> None:
        self.listen({}, [])
        self.join(frozenset())
