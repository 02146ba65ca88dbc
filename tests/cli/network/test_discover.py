import re
import subprocess

from tests.helpers import packets
from tests.helpers.box import COMMAND, Box
from tests.helpers.namespaces import CONSOLE, NODE
from tests.helpers.shows import string
from tests.helpers.waiting import TIMEOUT_S, wait_for


def discover(namespace, *prefix):
    command = [*namespace.enter, *prefix, *COMMAND, "discover"]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)


def rows(process):
    return [
        re.split(r"\s{2,}", line.strip()) for line in process.communicate(timeout=TIMEOUT_S)[0].splitlines()
    ]


def test_it_asks_on_every_network(cable, cabled_box):
    cable.plug("eth1", "198.51.100.1", "198.51.100.2")
    cabled_box.run(
        'name = "Truss"\n[network]\ninterfaces = ["eth1"]\n' + string("ws2801", "pixels = 400; universe = 16")
    )
    assert rows(discover(cable.console))[1:] == [
        ["Truss", "198.51.100.1", "15-17"],
        [""],
        ["1 node answered."],
    ]


def test_beside_a_daemon_it_takes_none_of_its_packets(cable, cabled_box):
    cabled_box.run('name = "Here"\n' + string("ws2801", "pixels = 1"))
    with Box(cable.console) as other:
        other.run('name = "There"\n' + string("ws2801", "pixels = 1; universe = 9"))
        console, process, sent = cable.console.socket(CONSOLE), discover(cable.node), []

        def has_ended():
            """Each packet differs, or two that are read together would count as one and its copy."""
            sent.append(
                console.sendto(packets.art_dmx(0, len(sent).to_bytes(4)), (NODE, packets.ARTNET_PORT))
            )
            return process.poll() is not None

        wait_for(has_ended)
    assert rows(process)[1:-2] == [["Here", NODE, "0"], ["There", CONSOLE, "8"]]
    assert cabled_box.status()["universes"][0]["sources"][0]["packets"] == len(sent)
    assert not any(
        "6454" in problem["text"] or "refused" in problem["text"]
        for problem in cabled_box.status()["problems"]
    )
    assert (
        "sudo pixelbridge discover" in rows(discover(cable.node, "setpriv", "--bounding-set=-net_raw"))[0][0]
    )
