"""QLC+ fails silently on a bad file, so only the pixels prove an export."""

import itertools

import pytest

from tests.support.namespaces import CONSOLE, NODE
from tests.support.qlcplus import qlcplus, web_api
from tests.support.shows import fixture, string
from tests.support.waiting import wait_for


def exported(box, show, *options):
    box.run(show)
    assert box.cli("export", "qlcplus", box.file, box.dir / "qlc", *options).returncode == 0
    return box.dir / "qlc/pixelbridge.qxw"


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
