"""A box's fixtures as RDM responders: their UIDs, and the table of devices of each universe."""

import hashlib
from collections import defaultdict

from bridge.protocols.rdm import ALL_DEVICES
from bridge.show.model import Show
from bridge.show.rdm_identity import MANUFACTURER_ID


class RdmDevices:
    def __init__(self, show: Show, box: str) -> None:
        """`box` tells this machine from all others."""
        self.show = show
        self.identities: dict[int, str] = {}  # by UID
        self.tables: dict[int, list[int]] = defaultdict(list)  # the UIDs, by port-address
        self.outputs = {output.name: output for output in show.outputs}
        for identity, fixture in sorted(show.by_identity.items()) if show.artnet.rdm else ():
            if fixture.is_dmx:  # real lamps are behind it, and the box cannot speak for them
                continue
            port_address = show.artnet.port_address(fixture.start[0])
            digest = hashlib.sha256(f"{box}\0{show.node}\0{identity}".encode()).digest()
            while (
                uid := MANUFACTURER_ID << 32 | int.from_bytes(digest[:4]) % ALL_DEVICES
            ) in self.identities:
                digest = hashlib.sha256(digest).digest()
            if port_address is not None:
                self.identities[uid] = identity
                self.tables[port_address].append(uid)

    def table(self, port_address: int) -> list[int]:
        return self.tables.get(port_address, [])
