"""The real daemon, with python-osc and liblo's oscsend as the senders."""

import contextlib
import socket
import subprocess

from pythonosc.osc_message import OscMessage
from pythonosc.udp_client import SimpleUDPClient

from tests.helpers.box import Box, free_port
from tests.helpers.namespaces import BROADCAST, CONSOLE, NODE
from tests.helpers.needs import needs_program
from tests.helpers.osc import ENABLED, SCENES, SITE, bundle, message, site
from tests.helpers.sequences import fseq
from tests.helpers.shows import ONE_PIXEL, lines, scene
from tests.helpers.waiting import TIMEOUT_S, wait_for

RED, GREEN, BLUE = b"\xff\0\0", b"\0\xff\0", b"\0\0\xff"


def show(port):
    return f"{ENABLED}port = {port}\n{SCENES}{ONE_PIXEL}"


def is_free(port):
    with socket.socket(type=socket.SOCK_DGRAM) as probe, contextlib.suppress(OSError):
        probe.bind(("127.0.0.1", port))
        return True
    return False


def reload(box, text):
    box.write_show(text)
    box.ask("reload")


def test_oscsend_and_python_osc_run_the_light(box):
    oscsend, port = needs_program("oscsend", "liblo-tools"), free_port()
    box.run(show(port))
    for words, levels in [
        (["scene/red"], RED),
        (["scene", "s", "deep blue"], BLUE),
        (["dim", "f", "0.2"], b"\0\0\x33"),
        (["blackout", "T"], bytes(3)),
        (["blackout", "h", "0"], b"\0\0\x33"),
        (["scene/green", "I"], b"\0\x33\0"),
        (["dim", "d", "1"], GREEN),
    ]:
        subprocess.run([oscsend, "127.0.0.1", str(port), f"/pixelbridge/{words[0]}", *words[1:]], check=True)
        box.until(levels)
    box.logs("By OSC from 127.0.0.1: blackout.")
    client = SimpleUDPClient("127.0.0.1", port)
    client.send_message("/pixelbridge/scene/red", 1.0), box.until(RED)
    assert "bad_message" not in box.codes()
    client.send_message("/pixelbridge/scene/pink", 1.0)
    wait_for(lambda: 'There is no scene "pink"' in box.problems(), box.problems)


def test_it_follows_reloads_and_names_a_port_that_it_cannot_have(box):
    with socket.socket(type=socket.SOCK_DGRAM) as other:
        other.bind(("127.0.0.1", 0))
        first, second = free_port(), other.getsockname()[1]
        box.run(show(first).replace("true", "false"))
        assert is_free(first)
        reload(box, show(first))
        assert not is_free(first)
        reload(box, show(second))
        assert is_free(first) and f"UDP port {second} of lo: another program has it" in box.problems()
    box.until(RED, lambda: SimpleUDPClient("127.0.0.1", second).send_message("/pixelbridge/scene/red", []))
    assert "osc" not in box.codes()
    reload(box, SCENES + ONE_PIXEL)
    assert is_free(second) and box.stop() == 0


def test_frames_go_on_in_a_flood_and_the_log_stays_short(box):
    box.run(show(port := free_port()))
    flood = bundle(
        *(message(f"/pixelbridge/{word}/x{n}") for n in range(10) for word in ("scene", "blackout"))
    )
    with socket.socket(type=socket.SOCK_DGRAM) as sender:

        def feed(level):
            for _ in range(100):
                sender.sendto(flood, ("127.0.0.1", port))
            box.sacn(1, bytes([level] * 3))

        for level in range(1, 21):
            box.until(bytes([level] * 3), lambda level=level: feed(level))
        box.logs("was refused")
        box.until(RED, lambda: sender.sendto(message("/pixelbridge/scene/red"), ("127.0.0.1", port)))
    assert box.log().count("was refused") == 1


def test_it_keeps_to_the_interfaces_and_takes_one_that_comes_late(cable, cabled_box):
    box = cabled_box
    box.run(SITE + '[network]\ninterfaces = ["eth1"]\n', "--node", "left")
    unwanted = cable.console.socket("0.0.0.0", 9000)
    cable.plug("eth1", "198.51.100.1", "198.51.100.2")
    box.until(RED, lambda: unwanted.sendto(message("/pixelbridge/scene/red"), ("198.51.100.1", 9000)))
    for address in (NODE, BROADCAST):
        unwanted.sendto(message("/pixelbridge/dim", 0), (address, 9000))
    unwanted.sendto(message("/pixelbridge/trigger/front_door"), ("198.51.100.1", 9000))
    box.until(b"\x0c" * 3)
    unwanted.settimeout(TIMEOUT_S)
    senders = []
    while len(senders) < 5:
        datagram, (address, _) = unwanted.recvfrom(999)
        senders += [address] * (OscMessage(datagram).address == "/pixelbridge/fired")
    assert set(senders) == {"198.51.100.1"}


def test_two_daemons_of_one_host_hear_a_broadcast_and_each_other(cable, cabled_box):
    left, desk = cabled_box, cable.console.socket(CONSOLE)
    with Box(cable.node) as right:
        left.run(SITE, "--node", "left"), right.run(SITE, "--node", "right")
        for path, levels in [("scene/deep_blue", BLUE), ("release", bytes(3)), ("trigger/cycle", RED)]:
            desk.sendto(message(f"/pixelbridge/{path}"), (BROADCAST, 9000))
            left.until(levels), right.until(levels)
        right.stop(), right.run(SITE, "--node", "right")
        right.until(RED)
        right.ask("trigger", name="cycle")
        left.until(GREEN), right.until(GREEN)
        assert "Traceback" not in right.log()


def test_a_trigger_starts_a_recording_on_a_box_that_no_broadcast_reaches(cable, cabled_box):
    """A third box is absent."""
    for namespace, own, other in ((cable.node, NODE, CONSOLE), (cable.console, CONSOLE, NODE)):
        namespace.ip(
            "address flush dev eth0", f"address add {own}/32 dev eth0", f"route add {other} dev eth0"
        )
    cable.node.ip("route add 192.0.2.3 dev eth0")
    text = ENABLED + site() + scene("film", 'play = "film.fseq"; loop = true; fade_seconds = 0')
    text += lines('[[trigger]]; name = "go"; scene = "film"')
    text += lines(f'[node.right]; address = "pi@{CONSOLE}"; [node.far]; address = "192.0.2.3"')
    with Box(cable.console) as right:
        for box, node in ((cabled_box, "left"), (right, "right")):
            (box.dir / "film.fseq").write_bytes(fseq([b"LLLRRRFFF", b"lllrrrfff"], step_ms=200))
            box.run(text, "--node", node)
        cabled_box.ask("trigger", name="go")
        cabled_box.until(b"LLL"), right.until(b"RRR"), right.until(b"rrr")
