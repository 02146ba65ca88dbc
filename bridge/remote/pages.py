"""Which universes the poll replies list."""

from bridge.protocols import pollreply
from bridge.show.model import Show


def announced(show: Show) -> tuple[list[list[int]], list[int]]:
    """The port-addresses of each page, and the universes for which no page is left."""
    port_addresses = (show.artnet.port_address(universe) for universe in show.universes)
    pages, left_out = pollreply.paginate(number for number in port_addresses if number is not None)
    return pages, [show.artnet.universe(number) for number in left_out] if show.artnet.enabled else []
