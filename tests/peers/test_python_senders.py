"""PyArtNet and stupidArtnet, as people's scripts use them."""

import asyncio

import pytest
from pyartnet import ArtNetNode, SacnNode
from stupidArtnet import StupidArtnet

from tests.helpers.shows import pattern, string

NODES = {"sacn": (SacnNode, 1), "artnet": (ArtNetNode, 0)}


def run_script(box, protocol, address, levels, fade_ms=0):
    """Each run has a new port, a new counter and, in sACN, a new CID. It ends without a goodbye."""
    kind, universe = NODES[protocol]

    async def script():
        async with kind.create("127.0.0.1", box.ports[protocol]) as node:
            channel = node.add_universe(universe).add_channel(address, len(levels))
            channel.set_fade(levels, fade_ms)
            await channel

    asyncio.run(script())


@pytest.mark.parametrize("protocol", NODES)
def test_pyartnet_turns_a_light_on_and_off_and_on(box, protocol):
    box.run(string("ws2801", "pixels = 2"))
    for levels in ([255] * 6, [0] * 6, [1, 2, 3, 4, 5, 6]):
        run_script(box, protocol, 1, levels)
        box.until(bytes(levels))


@pytest.mark.parametrize("protocol", NODES)
def test_pyartnet_fades_the_first_pixels_and_the_rest_stay_lit(box, protocol):
    box.run(string("ws2801", "pixels = 4"))
    run_script(box, protocol, 1, [9] * 12)
    box.until(bytes([9] * 12))
    run_script(box, protocol, 1, [1, 2, 3, 4, 5, 6], fade_ms=200)
    box.until(bytes([1, 2, 3, 4, 5, 6] + [9] * 6))
    assert {frame[6:] for frame in box.frames() if any(frame)} == {bytes([9] * 6)}


@pytest.mark.parametrize("artsync", [False, True])
def test_stupidartnet_with_an_object_for_each_universe(box, artsync):
    box.run(string("ws2801", "pixels = 340"))
    for seed in range(3):  # as three runs of a script
        data = pattern(1020, seed)
        senders = [
            StupidArtnet("127.0.0.1", n, 510, artsync=artsync, port=box.ports["artnet"]) for n in (0, 1)
        ]

        def show(senders=senders, data=data):
            for n, sender in enumerate(senders):
                sender.set(bytearray(data[510 * n : 510 * (n + 1)]))
                sender.show()

        box.until(data, show)
