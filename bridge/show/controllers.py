"""Another controller that an output sends its pixels to, and where they go there."""

from dataclasses import dataclass

from bridge.protocols import artnet, ddp, e131

PORTS = {"ddp": ddp.PORT, "sacn": e131.PORT, "artnet": artnet.PORT}
MULTICAST = "multicast"  # in place of a host


@dataclass(frozen=True)
class Controller:
    protocol: str
    host: str
    port: int
    first_port_address: int = 0  # Art-Net's number of universe 1
    interfaces: tuple[str, ...] | None = None  # for multicast; None is all

    @property
    def device(self) -> str:
        """The same for all ways of typing it."""
        return f"{self.protocol}://{self.host}" + f":{self.port}" * (self.port != PORTS[self.protocol])

    @property
    def is_multicast(self) -> bool:
        return self.host == MULTICAST

    def port_address(self, universe: int) -> int:
        """Unlike `ArtNetKeys.port_address`, it counts on past Art-Net's end, so that the rules can say how far."""
        return universe - 1 + self.first_port_address


@dataclass(frozen=True)
class Placement:
    universe: int  # DDP has none
    channel: int
    universe_size: int | None
    priority: int
    chip_order: str  # the controller puts the levels into this order
