"""The answers to DDP's status and config queries, by which xLights finds a controller."""

import json

from bridge import __version__
from bridge.box import interfaces
from bridge.protocols import ddp
from bridge.show.model import Show


def ddp_answer(query: ddp.Query, show: Show, asker: str, interface: str | None) -> bytes | None:
    address = interfaces.facing(asker, interface)
    if address is None:
        return None
    content: dict[str, object]
    if query.about == ddp.STATUS:
        mac = interfaces.mac_of(address).hex(":")
        content = {"status": {"man": "pixelbridge", "mod": "pixelbridge", "ver": __version__, "mac": mac}}
    else:
        network = {"ip": address, "nm": interfaces.netmask_of(address), "gw": "0.0.0.0"}
        # DDP counts through the fixtures in file order, so the box is one run of channels, here in pixels of three.
        pixels = -(-show.channels // 3)
        port = {"port": "1", "ts": "0", "l": str(pixels), "ss": str(show.ddp.first_channel - 1)}
        content = {"config": network | {"ports": [port]}}
    return ddp.build_reply(query, json.dumps(content, separators=(",", ":")).encode())
