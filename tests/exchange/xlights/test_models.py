import re
import xml.etree.ElementTree as ET

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from tests.helpers.exports import export, shows, slots_of
from tests.helpers.shows import fixture, load, string


def models(folder):
    roots = (ET.parse(path).getroot() for path in (folder / "out").iterdir())
    return {root.get("name"): root.attrib for root in roots}


def starts(folder):
    return {name: model["StartChannel"] for name, model in models(folder).items()}


def channels_of(said):
    """Of all the controllers, end to end, as xLights counts them from the printed settings."""
    return [
        (universe, address)
        for size, first, last in re.findall(r"(\d+) in (\d+)(?:-(\d+))?", said)
        for universe in range(int(first), int(last or first) + 1)
        for address in range(1, int(size) + 1)
    ]


@pytest.mark.parametrize(("mode", "width"), [("rgb", 3), ("rgbw", 4), ("rgbww", 5)])
@settings(max_examples=12, suppress_health_check=list(HealthCheck))
@given(data=st.data())
def test_the_models_and_the_settings_give_the_slots_of_the_patch(tmp_path, mode, width, data):
    text = data.draw(shows(tmp_path, mode, bits=[8]))
    channels = channels_of(export(tmp_path, "xlights", text, "out", "--force"))
    for patched in load(text).fixtures:
        model, slots = models(tmp_path)[patched.name], slots_of(patched)
        assert model["StringType"] == f"{mode.upper()} Nodes"
        if patched.dimmer:
            assert starts(tmp_path)[f"{patched.name} dimmer"] == "#{}:{}".format(*slots.pop(0))
        first = channels.index(tuple(map(int, model["StartChannel"][1:].split(":"))))
        assert channels[first : first + patched.cells * width] == slots


@pytest.mark.parametrize(
    ("keys", "grid"),
    [
        ("pixels = 3; reverse = true; skip = 1", ("3", "1", "1,2,3")),
        ("pixels = 5; zigzag = 3", ("3", "2", "1,2,3;4,5,")),
        ("pixels = 5; group = 2", ("5", "1", "1,1,2,2,3")),
        ('map = "map.json"', ("2", "2", ",2;3,")),
        ('map = "map.json"; gaps = false', ("2", "2", ",2;1,")),
        ('map = "map.json"; gaps = false; reverse = true', ("2", "2", ",2;1,")),
    ],
)
def test_nodes_are_numbered_as_their_channels_come(tmp_path, keys, grid):
    (tmp_path / "map.json").write_text('{"map": [-1, 1, 0, -1], "width": 2}')
    export(tmp_path, "xlights", string("ws2801", keys), "out")
    [model] = models(tmp_path).values()
    assert (model["parm1"], model["parm2"], model["CustomModel"]) == grid


def test_a_start_is_an_individual_one_too_which_an_import_keeps(tmp_path):
    export(
        tmp_path, "xlights", string("ws2801", 'name = "A"; pixels = 2; universe = 5; dimmer = true'), "out"
    )
    found = {name: (m["Advanced"], m["CustomStrings"], m["String1"]) for name, m in models(tmp_path).items()}
    assert found == {"A": ("1", "1", "#5:2"), "A dimmer": ("1", "1", "#5:1")}


def two(first, second):
    return string("ws2801", f'name = "A"; {first}') + fixture(f'name = "B"; {second}')


def boxes(*nodes):
    """A fixture of two pixels on each, named after its place in the file."""
    keys = 'name = "F{0}"; pixels = 2; universe = {0}'
    return "".join(string("ws2801", keys.format(n), f'node = "{box}"', n) for n, box in enumerate(nodes, 1))


DDP = "[ddp]\nenabled = true\n"


@pytest.mark.parametrize(
    "text",
    [
        two("pixels = 200; dimmer = true", "pixels = 1"),
        two("pixels = 10", "pixels = 1; universe = 2"),
        two("pixels = 10; universe = 9", "pixels = 1; universe = 2"),
        two("pixels = 10; universe = 2", "pixels = 1; universe = 1") + DDP,
        boxes("right", "left"),
        boxes("right", "right", "left") + DDP,
    ],
)
def test_where_the_orders_agree_nothing_is_said(tmp_path, text):
    assert "file order" not in export(tmp_path, "xlights", text, "out")


def test_the_controllers_come_in_the_order_of_the_show_file(tmp_path):
    said = export(tmp_path, "xlights", boxes("right", "left"), "out")
    assert re.findall(r'controller "(\w+)"', said) == ["right", "left"]
    assert "file order" not in export(tmp_path, "xlights", boxes("right", "left"), "one", "--node", "left")


@pytest.mark.parametrize(
    ("text", "name", "live", "played", "fix"),
    [
        (two("pixels = 10; universe = 2", "pixels = 1; universe = 1"), "A", 4, 1, "ddp.enabled true"),
        (two("pixels = 10", "pixels = 1; address = 101"), "B", 101, 31, "--protocol ddp"),
        (two("pixels = 1; bits = 16", "pixels = 1; universe = 9"), "B", 1, 7, "--protocol ddp"),
        (two("pixels = 10", "pixels = 1") + DDP + "first_channel = 31", "A", 31, 1, "first_channel = 31"),
        (boxes("left", "right", "left") + DDP, "F2", 13, 7, "listed together"),
    ],
)
def test_where_live_and_file_order_differ_both_channels_are_given(tmp_path, text, name, live, played, fix):
    said = export(tmp_path, "xlights", text, "out")
    assert f'starts "{name}" at channel {live}, and the box reads it from {played}.' in said and fix in said


def test_it_says_that_the_cold_white_stays_dark(tmp_path):
    said = export(tmp_path, "xlights", string("ws2805", 'name = "A"; pixels = 1'), "out")
    assert 'the cold white of "A" stays dark' in said


def test_ddp_has_no_gaps_and_no_mirrors(tmp_path):
    text = string("ws2801", 'name = "A"; pixels = 2; universe = 5') + fixture('mirror = "A"')
    text += fixture('name = "B"; pixels = 1; universe = 2') + "[ddp]\nenabled = true\nfirst_channel = 31"
    said = export(tmp_path, "xlights", text, "out")
    assert starts(tmp_path) == {"A": "!pixelbridge:1", "B": "!pixelbridge:7"}
    assert "Channels: 9\n" in said and "start at channel 31" in said and "a mirror takes no" in said


def test_artnet_has_its_own_numbers_and_its_end(tmp_path):
    text = string("ws2801", 'name = "A"; pixels = 1') + fixture("pixels = 1; universe = 40000")
    said = export(tmp_path, "xlights", text, "out", "--protocol", "artnet")
    assert starts(tmp_path) == {"A": "#0:1"} and "Art-Net does not reach" in said
    assert "ddp.enabled true" in export(tmp_path, "xlights", text, "other", "--protocol", "ddp", code=1)


def test_each_box_is_a_controller_also_in_a_shared_universe(tmp_path):
    text = string("ws2801", 'name = "A"; pixels = 2', 'node = "left"')
    text += string("ws2801", 'name = "B"; pixels = 1', 'node = "right"', 1) + fixture(
        'name = "C"; mirror = "A"', 1
    )
    text += '[node.right]\naddress = "pi@10.0.0.5"'
    said = export(tmp_path, "xlights", text, "out")
    assert starts(tmp_path) == {"A": "!left:1", "B": "!right:7", "C": "!right:1"}
    assert '"right":\n  IP Address: 10.0.0.5\n' in said and 'same effects: "C"' in said
    assert '"right"' not in export(tmp_path, "xlights", text, "left", "--node", "left")


@pytest.mark.parametrize(
    ("keys", "why"),
    [('mode = "cct"', "no such pixels"), ("bits = 16", "no 16-bit"), ('mode = "rgb"', "cannot skip")],
)
def test_what_xlights_cannot_hold_is_named(tmp_path, keys, why):
    text = string("ws2805", f'name = "Odd"; pixels = 171; universe = {1 if "rgb" in keys else 2}; {keys}')
    said = export(
        tmp_path, "xlights", text + fixture('name = "A"; pixels = 1; universe = 1; address = 508'), "out"
    )
    assert 'Left out "Odd"' in said and why in said and list(models(tmp_path)) == ["A"]


def test_names_stay_text_and_make_safe_files(tmp_path):
    names = ["../a", "..:A", "NUL", '<b> & "c"', "-", "\U00020000" * 64]
    text = string("ws2801", "pixels = 1") + "".join(fixture(f"pixels = 1; name = '{name}'") for name in names)
    export(tmp_path, "xlights", text, "out")
    assert set(models(tmp_path)) == {"Fixture 1", *names}
    stems = {"Fixture 1", "___a", "___A (2)", "NUL_", "_b_ _ _c_", "_", "\U00020000" * 50}
    assert {path.stem for path in (tmp_path / "out").iterdir()} == stems


def test_one_file_in_the_way_stops_them_all(tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out/A 2.xmodel").write_text("mine")
    assert "--force" in export(
        tmp_path, "xlights", string("ws2801", 'name = "A"; pixels = 1; count = 2'), "out", code=1
    )
    assert [path.read_text() for path in (tmp_path / "out").iterdir()] == ["mine"]


def test_too_many_pixels_are_refused(tmp_path):
    keys = "pixels = 65000; group = 1000"
    text = "".join(string("ws2801", keys, f'device = "virtual"; node = "n{n % 2}"', n) for n in range(47))
    assert "3,055,000 pixels; the limit" in export(tmp_path, "xlights", text, "out", code=1)


def test_and_so_are_too_many_places(tmp_path):
    (tmp_path / "a.json").write_text('{"map": [0, -1], "width": 4000, "height": 4000}')
    text = string("ws2801", 'map = "a.json"; pixels = 1; gaps = false; count = 4')
    assert "64,000,000 places on their grids; the limit" in export(tmp_path, "xlights", text, "out", code=1)
