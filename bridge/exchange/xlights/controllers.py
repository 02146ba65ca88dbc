"""The controllers that xLights needs for a box, and where each fixture's channels lie in them.

A model has a start channel and runs on from there, through the controller's universes. So each universe must
be exactly as long as the fixture that runs over its end makes it.
"""

from bisect import bisect_left
from dataclasses import dataclass, field
from itertools import accumulate, groupby

from bridge.exchange.omissions import DMX_LAMPS, Omissions
from bridge.show.model import Show
from bridge.show.parts import Fixture
from bridge.support.text import either, ranges

PROTOCOLS = {"ddp": "DDP", "sacn": "E131", "artnet": "ArtNet"}  # as xLights spells them, the simplest first
STRING_TYPES = {"rgb": "RGB Nodes", "rgbw": "RGBW Nodes", "rgbww": "RGBWW Nodes"}


@dataclass
class Controller:
    settings: dict[str, object]  # by their labels in xLights
    channels: int
    fixtures: list[tuple[Fixture, int]] = field(default_factory=list)  # with the first channel, from 1
    places: list[tuple[int, int]] = field(default_factory=list)  # each universe, and the channels before it

    def universe_and_address(self, channel: int) -> tuple[int, int]:
        universe, before = self.places[bisect_left(self.places, channel, key=lambda place: place[1]) - 1]
        return universe, channel - before


def why_no_model(fixture: Fixture) -> str | None:
    if fixture.is_dmx:
        return DMX_LAMPS
    if fixture.mode not in STRING_TYPES:
        return f"xLights has no such pixels. Set mode to {either(STRING_TYPES)}."
    return None if fixture.bits == 8 else "xLights has no 16-bit pixels. Set bits to 8."


def controllers_of(box: Show, protocol: str, omissions: Omissions) -> list[Controller]:
    common = {
        "IP Address": box.address_of(box.node) if box.node else "the box's",
        "Protocol": PROTOCOLS[protocol],
    }
    controllers = [_for_ddp(box)] if protocol == "ddp" else _for_universes(box, protocol, omissions)
    for controller in controllers:
        controller.settings = common | controller.settings | {"Auto Layout Models": "off", "Auto Size": "off"}
    return controllers


def _for_ddp(box: Show) -> Controller:
    *starts, end = accumulate((fixture.channels for fixture in box.originals), initial=1)
    first = box.ddp.first_channel
    keep = "off" if first == 1 else f"on, and the controller must start at channel {first}"
    settings = {"Channels": end - 1, "Keep Channel Numbers": keep}
    return Controller(settings, end - 1, list(zip(box.originals, starts, strict=True)))


def _for_universes(box: Show, protocol: str, omissions: Omissions) -> list[Controller]:
    """One for each run of universes, since a controller's follow one another."""
    sizes = box.last_addresses
    numbers = {u: box.artnet.port_address(u) if protocol == "artnet" else u for u in sizes}
    reached = {universe: number for universe, number in numbers.items() if number is not None}
    controllers, homes = [], {}
    for _, run in groupby(enumerate(reached), lambda each: each[1] - each[0]):
        universes = [universe for _, universe in run]
        lengths = ", ".join(
            f"{size} in {ranges(reached[universe] for universe in alike)}"
            for size, alike in groupby(universes, sizes.get)
        )
        controller = Controller(
            {"Start Universe": reached[universes[0]], "Universe Count": len(universes), "Channels": lengths},
            sum(sizes[universe] for universe in universes),
        )
        controllers.append(controller)
        before = 0
        for universe in universes:
            controller.places.append((reached[universe], before))
            homes[universe] = controller, before
            before += sizes[universe]
    for fixture in box.originals:
        if fixture.spans[-1].universe not in reached:
            omissions.add(fixture, "Art-Net does not reach that universe. Use sACN.")
        elif any(span.last != sizes[span.universe] for span in fixture.spans[:-1]):
            omissions.add(
                fixture,
                "a model cannot skip another fixture's channels at a universe's end. Move one, or use DDP.",
            )
        else:
            universe, address = fixture.start
            controller, before = homes[universe]
            controller.fixtures.append((fixture, before + address))
    return controllers
