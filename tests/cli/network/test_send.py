import numpy as np
import pytest

from bridge.cli.network.send import picture_of
from bridge.outputs.transmitter import Pace
from tests.helpers.shows import fixture, load, string
from tests.helpers.waiting import wait_for


@pytest.mark.parametrize("protocol", ["sacn", "artnet"])
def test_solid_follows_the_patch_of_a_show(box, protocol):
    box.run(string("ws2805", "pixels = 103; universe = 4; address = 7"))
    result = box.cli(
        "send", "solid", "--show", box.file, "--colour", "1,2,3,4,5", "--protocol", protocol, "--seconds", 0.2
    )
    assert result.returncode == 0
    box.until(bytes([1, 2, 3, 4, 5]) * 103, chip="ws2805")


@pytest.mark.parametrize("words", [["solid", "show.toml"], ["show.toml", "SOLID"]])
def test_the_show_may_stand_beside_the_pattern(box, words):
    box.run(string("ws2801", "pixels = 1; universe = 4"))
    assert box.cli("send", *words, "--colour", "ff8000", "--seconds", 0.2).returncode == 0
    box.until(bytes([255, 128, 0]))


def test_without_a_show_it_sends_rgb_pixels_and_names_the_channel(box):
    box.run(string("ws2801", "pixels = 2; universe = 9"))
    result = box.cli(
        "send", "channels", "--universe", 9, "--pixels", 1, "--port", box.ports["sacn"], "--seconds", 0.01
    )
    assert result.stdout.splitlines()[1:] == ["red"]
    box.until(bytes([128, 0, 0, 0, 0, 0]))
    box.logs("has stopped")


@pytest.mark.parametrize(
    "words",
    [
        ["--colour", "red"],
        ["--chip", "ws2850"],
        ["--fps", "nan"],
        ["--show", "x", "--universe", "2"],
        ["--to", "127.0.0.1:5568"],
        ["--multicast", "--to", "127.0.0.1"],
        ["--interface", "lo"],
    ],
)
def test_wrong_calls(box, words):
    assert box.cli("send", *words, "--port", box.ports["sacn"]).returncode == 2


def sent(pattern, text, seconds=0, colour=(1, 1, 1, 0, 0)):
    return picture_of(pattern, load(text), list(colour))(seconds)


def test_the_chase_walks_along_the_string():
    reds = [list(sent("chase", string("ws2801", "pixels = 3"), at)[1][:9:3]) for at in (0, 0.15, 0.35)]
    assert reds == [[255, 0, 0], [0, 255, 0], [255, 0, 0]]


def test_the_rainbow_runs_through_red_green_and_blue():
    levels = sent("rainbow", string("ws2801", "pixels = 3"))[1][:9]
    assert list(levels) == pytest.approx(255 * np.eye(3).ravel(), abs=1)


def test_a_pattern_is_put_into_each_fixtures_mode():
    text = string("ws2805", 'pixels = 2; group = 2; mode = "rgb+cct"; bits = 16; dimmer = true')
    assert sent("solid", text, 0, [1, 0, 0, 0, 0.2])[1][:12] == bytes.fromhex(
        "ff ffff 0000 0000 3333 ffff 00"
    )


def test_fixtures_of_different_kinds_each_get_their_own_picture():
    text = (
        string("ws2805", 'name = "A"; pixels = 3; mode = "rgb"; address = 505; universe = 1')
        + fixture('pixels = 2; mode = "ww"')
        + fixture('mirror = "A"')
        + fixture('pixels = 1; mode = "rgb"')
    )
    chase, solid = (sent(pattern, text, 0.25, [1, 0, 0, 0, 0]) for pattern in ("chase", "solid"))
    assert (chase[1][504:], chase[2][:11]) == (bytes(8), bytes([255, 0, 0, 255, 0, 0, 0, 255, 0, 0, 0]))
    assert solid[2][:11] == bytes([255, 0, 0, 255, 0, 255, 0, 255, 0, 0, 0])


def test_a_shortfall_is_told_once():
    pace = Pace(40, now=0)
    times = [(10, 1), (80, 2), (108, 4), (136, 6)]
    assert [pace.shortfall(frames, now) for frames, now in times] == [None, None, 14, None]


def two_boxes(make_site, more=""):
    site = make_site("left", "right")
    text = "".join(
        string("ws2801", f"pixels = 1; universe = {n + 1}", f'device = "virtual"; node = "{box.name}"', n)
        for n, box in enumerate(site.boxes)
    )
    for machine in (site.laptop, *site.boxes):
        machine.file.write_text(text + more)
    for box in site.boxes:
        box.start_daemon()
    assert [box.status()["universes"][0]["state"] for box in site.boxes] == ["waiting"] * 2
    return site


@pytest.mark.parametrize("options", [["--protocol", "artnet"], ["--multicast"]])
def test_each_box_gets_its_own_universes(make_site, options):
    site = two_boxes(make_site, string("ws2801", "pixels = 1; universe = 9", 'node = "unknown"', 2))
    result = site.laptop.cli("send", "--show", "site.toml", "--seconds", 0.1, *options)
    assert (result.returncode, "found for unknown" in result.stderr) == (0, "artnet" in options)
    for box in site.boxes:
        wait_for(lambda box=box: box.status()["universes"][0]["state"] != "waiting")
        assert box.status()["unpatched"] == []


def test_a_box_that_is_off_or_out_of_reach_holds_up_no_other(make_site):
    absent = string("ws2801", "pixels = 60000; universe = 9", 'device = "virtual"; node = "a-off"', 2)
    absent += string("ws2801", "pixels = 1", 'node = "a-far"', 3)
    site = two_boxes(
        make_site, absent + '[node]\na-off.address = "192.0.2.50"\na-far.address = "198.51.100.1"\n'
    )
    # Packets that wait for an ARP reply then fill their socket.
    site.laptop.namespace.set_kernel("neigh/eth0/unres_qlen_bytes", 100_000_000)
    site.laptop.start("send", "pixelbridge", "send", "--show", "site.toml", "--seconds", "60")
    wait_for(lambda: "Cannot send to 198.51.100.1" in site.laptop.log(), site.laptop.log)
    wait_for(lambda: "leave for 192.0.2.50" in site.laptop.log(), site.laptop.log)
    wait_for(lambda: site.boxes[0].status()["universes"][0]["sources"][0]["packets"] > 100)
