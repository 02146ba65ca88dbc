"""QLC+ fails silently on a bad file, so only the pixels prove an export."""

import itertools

import pytest

from tests.helpers.namespaces import CONSOLE, NODE
from tests.helpers.qlcplus import qlcplus, web_api
from tests.helpers.shows import fixture, scene, string
from tests.helpers.site import LAPTOP
from tests.helpers.waiting import wait_for


def exported(box, show, *options):
    box.run(show)
    assert box.cli("export", "qlcplus", box.file, box.dir / "qlc", *options).returncode == 0
    return box.dir / "qlc/pixelbridge.qxw"


def export_site(site, show, *options):
    """Each box runs the show, with a pixel in a universe of its own."""
    for n, box in enumerate(site.boxes):
        show += string(
            "ws2801", f"pixels = 1; universe = {n + 1}", f'device = "virtual"; node = "{box.name}"', n
        )
    for machine in (site.laptop, *site.boxes):
        machine.file.write_text(show)
    for box in site.boxes:
        box.start_daemon()
    site.dir.chmod(0o755)
    assert site.laptop.cli("export", "qlcplus", "site.toml", "qlc", *options).returncode == 0


def lit(frame):
    return {at: level for at, level in enumerate(frame or b"") if level}


@pytest.mark.parametrize(
    ("network", "options"),
    [
        ("", []),
        ("[artnet]\nfirst_universe = 7\n", ["--to", NODE]),
        ("[artnet]\nenabled = false\n[sacn]\nport = 5600\n", ["--to", NODE, "--line", CONSOLE]),
    ],
)
def test_a_channel_lights_exactly_its_pixel_and_its_white(cable, cabled_box, network, options):
    workspace = exported(
        cabled_box, network + string("ws2805", 'pixels = 110; universe = 2; order = "grbcw"'), *options
    )
    console = cable.console if options else cable.node
    with qlcplus(console, workspace, "-w"):
        api = web_api(console)

        def feed():
            api.send(f"CH|{512 + 4}|200")  # warm white of pixel 1
            api.send(f"CH|{1024 + 10}|77")  # cold white of pixel 104

        wait_for(lambda: feed() or lit(cabled_box.showing("ws2805")) == {4: 200, 103 * 5 + 3: 77})


@pytest.mark.parametrize(
    ("settings", "order", "channel"),
    [
        ("universe = 1; address = 490", range(8), 0),
        (
            "universe = 300; zigzag = 4; reverse = true; mode = 'rgb+cct'; bits = 16",
            [7, 6, 5, 4, 0, 1, 2, 3],
            0,
        ),
        ("mode = 'cct'; dimmer = true", range(8), 3),
        ("mode = 'rgbw'; address = 500; universe_size = 512", [0, 1, 2, 4, 5, 6, 7], 0),
    ],
)
def test_its_rgb_matrix_runs_along_the_string_in_order(cable, cabled_box, settings, order, channel):
    show = string("ws2805", f"pixels = 8; name = 'A & <b>'; {settings}") + fixture("pixels = 1")
    expected = [[5 * pixel + channel] for pixel in order]

    def has_run_through():
        steps = [
            step
            for step, _ in itertools.groupby(
                filter(None, (list(lit(f)) for f in cabled_box.frames("ws2805")))
            )
        ]
        steps = [
            step for step in steps if len(step) == 1
        ]  # QLC+'s universes are threads, which may be a tick apart
        return any(steps[at : at + len(expected)] == expected for at in range(len(steps)))

    with qlcplus(cable.node, exported(cabled_box, show), "-w"):
        api = web_api(cable.node)
        wait_for(lambda: cabled_box.status()["universes"][0]["sources"])
        api.send("QLC+API|setFunctionStatus|2|1")  # "Dimmers up", where there is one
        api.send("QLC+API|setFunctionStatus|0|1")
        wait_for(has_run_through, lambda: [lit(frame) for frame in cabled_box.frames("ws2805")[-60::5]])


def test_the_sliders(cable, cabled_box):
    (cabled_box.dir / "map.json").write_text('{"map": [-1, 0]}')
    show = string("ws2805", "map = 'map.json'; pixels = 1") + fixture("pixels = 1; mode = 'cct'; bits = 16")
    show += fixture("pixels = 1; mode = 'rgb'") + fixture("pixels = 1; mode = 'ww'; dimmer = true")
    master, warm, cold, dimmers = 1, 2, 3, 4

    def shows(*levels):
        wait_for(
            lambda: cabled_box.showing("ws2805") == bytes(levels), lambda: list(cabled_box.showing("ws2805"))
        )

    with qlcplus(cable.node, exported(cabled_box, show), "-w"):
        api = web_api(cable.node)
        wait_for(lambda: cabled_box.status()["universes"][0]["sources"])
        api.send(f"{warm}|255")
        shows(*[0, 0, 0, 255, 0] * 2, 255, 160, 70, 0, 0, *[0] * 5)
        api.send(f"{dimmers}|255")
        api.send(f"{master}|51")
        shows(*[0, 0, 0, 51, 0] * 2, 51, 32, 14, 0, 0, 0, 0, 0, 51, 0)
        api.send(f"{warm}|0")
        api.send(f"{master}|255")
        api.send(f"{cold}|51")
        shows(*[0, 0, 0, 0, 51] * 2, 40, 45, 51, 0, 0, 0, 0, 0, 0, 51)


@pytest.mark.parametrize("network", ["", "[artnet]\nenabled = false\n"])
def test_each_universe_goes_to_its_own_box_and_a_shared_one_to_both(make_site, network):
    site = make_site("left", "right")
    show = network + string("ws2801", "pixels = 1; universe = 3", 'device = "virtual"', 2)
    export_site(site, show, "--line", LAPTOP)

    def live(box):
        return [universe["universe"] for universe in box.status()["universes"] if universe["sources"]]

    with qlcplus(site.laptop.namespace, site.laptop.home / "qlc/pixelbridge.qxw"):
        wait_for(
            lambda: [live(box) for box in site.boxes] == [[1, 3], [2, 3]], lambda: list(map(live, site.boxes))
        )
    assert [box.status()["unpatched"] for box in site.boxes] == [[], []]


FADERS = "[faders]\nuniverse = 9\naddress = 11\n"
FADERS += scene("red", 'colour = "#ff0000"; fade_seconds = 0') + scene(
    "blue", 'colour = "#0000ff"; fade_seconds = 0'
)
BOX_DIMMER, BOX_SCENE = 6, 7


@pytest.mark.parametrize("operates", [False, True])
def test_opening_the_workspace_leaves_the_dimmer_at_full(cable, cabled_box, operates):
    workspace = exported(cabled_box, FADERS + string("ws2801", "pixels = 1"))
    cabled_box.ask("scene", name="red")
    cabled_box.until(b"\xff\0\0")
    lit_from = len(cabled_box.frames()) - 1
    with qlcplus(cable.node, workspace, operates=operates):
        wait_for(lambda: any(s["packets"] > 2 for s in cabled_box.status()["universes"][1]["sources"]))
        assert set(cabled_box.frames()[lit_from:]) == {b"\xff\0\0"}


def test_the_sliders_of_the_faders_dim_and_choose(cable, cabled_box):
    with qlcplus(cable.node, exported(cabled_box, FADERS + string("ws2801", "pixels = 1")), "-w"):
        api = web_api(cable.node)
        wait_for(lambda: cabled_box.status()["universes"][1]["sources"])
        for slider, level, look in [
            (BOX_SCENE, 5, b"\xff\0\0"),
            (BOX_DIMMER, 51, b"\x33\0\0"),
            (BOX_SCENE, 14, b"\0\0\x33"),
            (BOX_DIMMER, 0, b"\0\0\0"),
            (BOX_DIMMER, 255, b"\0\0\xff"),
            (BOX_SCENE, 0, b"\0\0\0"),
        ]:
            api.send(f"{slider}|{level}")
            cabled_box.until(look)


@pytest.mark.parametrize(
    ("network", "options"), [("", []), ("[artnet]\nenabled = false\n", ["--line", LAPTOP])]
)
def test_the_faders_reach_every_box(make_site, network, options):
    site, show = make_site("left", "right"), network + FADERS
    export_site(site, show, *options)

    def lights():
        return [(light["dimmer"], light["scene"]) for light in (box.status()["light"] for box in site.boxes)]

    with qlcplus(site.laptop.namespace, site.laptop.home / "qlc/pixelbridge.qxw", "-w"):
        api = web_api(site.laptop.namespace)
        wait_for(lambda: all(box.status()["universes"][1]["sources"] for box in site.boxes))
        api.send(f"{BOX_DIMMER}|51")
        api.send(f"{BOX_SCENE}|10")
        wait_for(lambda: lights() == [(0.2, "blue")] * 2, lights)
