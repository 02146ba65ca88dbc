"""Real QLC+ on its default settings."""

import pytest

from tests.support.namespaces import CONSOLE
from tests.support.qlcplus import qlcplus, scene_workspace
from tests.support.shows import pattern, string
from tests.support.waiting import wait_for

SCENES = [pattern(510, 1), pattern(510, 2)]


def workspace(box, *args):
    (box.dir / "show.qxw").write_text(scene_workspace(*args))
    return box.dir / "show.qxw"


@pytest.mark.parametrize("plugin", ["ArtNet", "E1.31"])
def test_it_lights_a_ws2805_string_by_broadcast_and_by_multicast(cable, cabled_box, plugin):
    cabled_box.run(string("ws2805", "pixels = 204"))
    with qlcplus(cable.console, workspace(cabled_box, plugin, CONSOLE, SCENES)):
        cabled_box.until(b"".join(SCENES), chip="ws2805")
    assert b"".join(SCENES) in cabled_box.frames("ws2805")


@pytest.mark.parametrize("network", ["", '[network]\ninterfaces = ["lo"]\n'])
def test_it_works_on_the_same_host_when_it_has_the_port_first(cable, cabled_box, network):
    with qlcplus(cable.node, workspace(cabled_box, "ArtNet", "127.0.0.1", SCENES)) as log:
        wait_for(lambda: "Starting startup function" in log.read_text())
        cabled_box.run(network + string("ws2818b", "pixels = 340"))
        cabled_box.until(b"".join(SCENES), chip="ws2818b")
