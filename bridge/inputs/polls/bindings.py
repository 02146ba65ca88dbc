"""Which universes the poll replies list."""

from collections.abc import Sequence

from bridge.protocols import pollreply
from bridge.show.model import Show


def announced(show: Show, before: Sequence[Sequence[int]] = ()) -> tuple[list[list[int]], list[int]]:
    """The port-addresses of each binding, and the universes for which no binding is left.

    They go by the fixtures' order in the file, and not by number, so that a port keeps its bind index when a console
    gives it another universe. That of the faders comes last.
    """
    of_faders = [show.faders.universe] if show.faders else []
    port_addresses = map(show.artnet.port_address, dict.fromkeys([*show.universes_in_file_order, *of_faders]))
    bindings, left_out = pollreply.bind_ports(
        [number for number in port_addresses if number is not None], before
    )
    return bindings, [show.artnet.universe(number) for number in left_out] if show.artnet.enabled else []
