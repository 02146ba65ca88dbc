import io

import pytest
from rich.console import Console

from bridge.cli.live.monitor import view
from tests.helpers.shows import string
from tests.helpers.waiting import wait_for


def drawn(box, page=0):
    screen = Console(
        file=io.StringIO(), width=80, height=24, force_terminal=True, color_system="truecolor", record=True
    )
    screen.print(view(screen, box.status(), box.ask("pixels"), page))
    return screen.export_text(clear=False).splitlines(), screen.export_text(styles=True)


@pytest.mark.parametrize(("outputs", "pixels"), [(2, 60), (32, 680)])
def test_it_fits_80_by_24_and_reaches_every_output(box, outputs, pixels):
    virtual = 'device = "virtual"'
    box.run(
        "".join(
            string("ws2801", f"pixels = {pixels}; universe = {4 * n + 1}", virtual, n) for n in range(outputs)
        )
    )
    for universe in range(1, 4 * outputs + 1):
        box.sacn(universe, b"\xff\0\0" * 170, priority=universe, name=b"\x1b[2J" * 16)
    wait_for(lambda: all(output["frames"] for output in box.status()["outputs"]))
    pages = [drawn(box, page) for page in range(4)]
    assert all(len(lines) <= 24 and max(map(len, lines)) <= 80 for lines, _ in pages)
    assert {f"o{n}" for n in range(outputs)} <= {line.split(" ")[0] for lines, _ in pages for line in lines}
    assert "38;2;255;24;24m" in pages[0][1]
    assert "\x1b[2J" not in pages[0][1]


def test_a_dmx_line_is_drawn_as_grey_channels(box):
    box.run(string("dmx", "pixels = 1; count = 30", 'device = "virtual"'))
    box.sacn(1, b"\xff")
    wait_for(lambda: "38;2;255;255;255m" in drawn(box)[1])
    assert any(line.rstrip().endswith("Channels") for line in drawn(box)[0])
