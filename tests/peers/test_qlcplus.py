"""Real QLC+ on its default settings."""

import pytest

from tests.helpers import dpi
from tests.helpers.namespaces import CONSOLE
from tests.helpers.pi import CMDLINE, Pi
from tests.helpers.qlcplus import qlcplus, scene_workspace
from tests.helpers.shows import lane, pattern, string
from tests.helpers.waiting import wait_for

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


def test_after_setup_on_a_stock_card_it_lights_24_strings_on_their_pins(
    cable, cabled_box, tmp_path, monkeypatch
):
    levels = {gpio: pattern(50, gpio) for gpio in range(4, 28)}
    show = "".join(lane("ws2805", gpio, f"pixels = 10; universe = {gpio - 3}") for gpio in levels)
    card = Pi(tmp_path, monkeypatch)
    card.make(show)
    assert card.setup("--yes").exit_code == 0
    cabled_box.env["SHIM_CMDLINE"] = card.files()[CMDLINE].decode()
    dpi.install(cabled_box), dpi.plug(cabled_box)
    cabled_box.run(show)

    def latched():
        return [{gpio: scan.latched("ws2805", gpio) for gpio in levels} for scan in dpi.scans(cabled_box, 1)]

    with qlcplus(cable.console, workspace(cabled_box, "E1.31", CONSOLE, [*levels.values()])):
        wait_for(lambda: latched() == [levels], cabled_box.log)


@pytest.mark.parametrize("network", ["", '[network]\ninterfaces = ["lo"]\n'])
def test_it_works_on_the_same_host_when_it_has_the_port_first(cable, cabled_box, network):
    with qlcplus(cable.node, workspace(cabled_box, "ArtNet", "127.0.0.1", SCENES)) as log:
        wait_for(lambda: "Starting startup function" in log.read_text())
        cabled_box.run(network + string("ws2818b", "pixels = 340"))
        cabled_box.until(b"".join(SCENES), chip="ws2818b")


def test_it_takes_our_poll_reply(cable, cabled_box):
    cabled_box.run('name = "Stage left"\n' + string("ws2801", "pixels = 1"))
    with qlcplus(cable.console, workspace(cabled_box, "ArtNet", CONSOLE, [b"abc"])) as log:
        wait_for(lambda: 'shortName:  "Stage left"' in log.read_text())


def test_on_the_same_host_our_own_reply_comes_back_and_sets_nothing_off(cable, cabled_box):
    cabled_box.run(string("ws2801", "pixels = 1"))
    with qlcplus(cable.node, workspace(cabled_box, "ArtNet", "127.0.0.1", [b"abc"])):
        cabled_box.until(b"abc")
    assert "damaged" not in cabled_box.log()
