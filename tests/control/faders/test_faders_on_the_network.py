import itertools
import socket

import pytest

from bridge.diagnosis.show_file import show_problems
from tests.helpers import packets
from tests.helpers.namespaces import CONSOLE, NODE
from tests.helpers.shows import ONE_PIXEL, load, scene, string
from tests.helpers.waiting import wait_for

FADERS = "[faders]\nuniverse = 9\n"
BLUE = scene("blue", 'colour = "#0000ff"; fade_seconds = 0')


def test_after_a_reload_their_group_is_joined_and_their_port_announced(cable, cabled_box):
    cabled_box.run(ONE_PIXEL + BLUE)
    cabled_box.write_show(FADERS + ONE_PIXEL + BLUE)
    cabled_box.ask("reload")
    desk, numbers = cable.console.socket(CONSOLE, packets.ARTNET_PORT), iter(range(10**6))
    desk.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, socket.inet_aton(CONSOLE))

    def feed():
        datagram = packets.sacn_data(9, b"\x33\x05", next(numbers))
        desk.sendto(datagram, (packets.sacn_group(9), packets.SACN_PORT))

    cabled_box.until(b"\0\0\x33", feed)
    desk.sendto(packets.art_poll(), (NODE, packets.ARTNET_PORT))
    replies = [desk.recv(1024) for _ in range(2)]
    # SwOut, and the bit of GoodOutput that says that the port has data.
    assert [(reply[190], reply[182] >> 7) for reply in replies] == [(0, 0), (8, 1)]


def test_send_leaves_their_universe_alone(box):
    box.run(FADERS + ONE_PIXEL)
    assert box.cli("send", box.file, "solid", "--seconds", "0.2").returncode == 0
    wait_for(lambda: any(map(any, box.frames())))
    assert box.status()["universes"][1]["state"] == "waiting"


def test_send_holds_the_dimmer_up_in_a_universe_that_fixtures_share(box):
    box.run("[faders]\nuniverse = 1\naddress = 101\n" + ONE_PIXEL)
    assert box.cli("send", box.file, "solid", "--seconds", "0.5").returncode == 0
    lit = list(itertools.dropwhile(lambda frame: not any(frame), box.frames()))
    assert len(lit) > 5 and all(map(any, lit[:6]))


@pytest.mark.parametrize(
    ("text", "codes"),
    [
        ("[faders]\nuniverse = 1\naddress = 8\n", []),
        ("[faders]\nuniverse = 1\naddress = 9\n", ["overlap"]),
        ("[faders]\nuniverse = 1\naddress = 12\n", ["overlap"]),
        ("[faders]\nuniverse = 1\naddress = 13\n", []),
        ("[faders]\nuniverse = 2\naddress = 10\n", []),
        ("[faders]\nuniverse = 40000\n[sacn]\nenabled = false\n", ["beyond_artnet"]),
        (FADERS + "[sacn]\nenabled = false\n[artnet]\nenabled = false\n" + BLUE, ["no_protocol"]),
    ],
)
def test_check_warns_of_faders_on_a_fixture_or_out_of_reach(text, codes):
    show = load(text + string("ws2801", "pixels = 1; address = 10"))
    assert [problem.code.value for problem in show_problems(show)] == codes
