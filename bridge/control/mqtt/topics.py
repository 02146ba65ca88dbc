"""What a box is called at the broker, and its topics."""

import hashlib
import re
from typing import NamedTuple, Self

from bridge.show.model import Show
from bridge.show.names import name_key

DISCOVERY = "homeassistant/device"
BIRTH = "homeassistant/status"
STATES = LIGHT, PROBLEMS, ONLINE = "light", "problems", "online"


def digest(text: str) -> str:
    """Stands for any text where only letters and digits may."""
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:8]


def box_id(machine: str, node: str | None) -> str:
    """Of no name but the node's, so that Home Assistant keeps the light when the show or the host is renamed."""
    return f"{machine}-{digest(name_key(node))}" if node else machine


class Topics(NamedTuple):
    prefix: str
    machine: str
    id: str
    name: str  # for people; two boxes may have the same host name

    @classmethod
    def of(cls, show: Show, identity: str) -> Self:
        """`identity` is the machine's. The broker gets only a digest, as machine-id(5) asks."""
        assert show.mqtt
        machine = digest(f"pixelbridge {identity}")
        name = re.sub(r"[^\w.-]", "_", show.node or show.which_node(None))
        return cls(show.mqtt.prefix, machine, box_id(machine, show.node), name)

    @property
    def commands(self) -> list[str]:
        """The filters for the actions: those of all boxes, and this one's by its name and by its id."""
        return [
            f"{self.prefix}/+",
            *(f"{self.prefix}/{box}/+" for box in dict.fromkeys([self.name, self.id])),
        ]

    def command(self, action: str) -> str:
        return f"{self.prefix}/{self.id}/{action}"

    def is_for_all(self, topic: str) -> bool:
        return topic.rpartition("/")[0] == self.prefix

    def state(self, kind: str, of_box: str | None = None) -> str:
        return f"{self.prefix}/{of_box or self.id}/state/{kind}"

    def config(self, of_box: str | None = None) -> str:
        """The machine has a level of its own, so that a box can find what it announced under another name."""
        return f"{DISCOVERY}/pixelbridge-{self.machine}/{of_box or self.id}/config"
