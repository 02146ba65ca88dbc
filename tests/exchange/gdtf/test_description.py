import xml.etree.ElementTree as ET
import zipfile

import pygdtf
import pytest

from tests.helpers.colorimetry import black_body_xy
from tests.helpers.exports import export
from tests.helpers.shows import fixture, string


def written(folder, settings, chip="ws2805"):
    export(folder, "gdtf", string(chip, settings), "out")
    [path] = (folder / "out").iterdir()
    return path


def description(folder, settings, chip="ws2805"):
    return ET.fromstring(zipfile.ZipFile(written(folder, settings, chip)).read("description.xml"))


@pytest.mark.parametrize(
    ("mode", "whites"),
    [("rgbww", {"ColorAdd_WW": 3000, "ColorAdd_CW": 5700}), ("rgbw", {"ColorAdd_W": 4000})],
)
def test_the_whites_have_their_real_colours(tmp_path, mode, whites):
    root = description(
        tmp_path, f'pixels = 1; mode = "{mode}"; warm_kelvin = 3000; cold_kelvin = 5700; white_kelvin = 4000'
    )
    for attribute, kelvin in whites.items():
        emitter = root.find(f".//ChannelFunction[@Attribute='{attribute}']").get("Emitter")
        x, y, _ = map(float, root.find(f".//Emitter[@Name='{emitter}']").get("Color").split(","))
        assert (x, y) == pytest.approx(black_body_xy(kelvin), abs=0.002)


def test_a_temperature_runs_from_warm_to_cold(tmp_path):
    function = description(tmp_path, 'pixels = 1; mode = "cct"').find(".//ChannelFunction[@Attribute='CTC']")
    assert (function.get("PhysicalFrom"), function.get("PhysicalTo")) == ("2700", "6500")


@pytest.mark.parametrize(
    ("settings", "followers"),
    [
        ('mode = "ww"; bits = 16', ["WW", "CW"]),
        ('mode = "rgb+cct"', ["R", "G", "B", "W"]),
        ('mode = "cct"', []),
        ('mode = "cct"; dimmer = true', []),
        ('mode = "rgb"; dimmer = true', []),
    ],
)
def test_one_dimmer_gives_light_and_is_virtual_where_none_is_real(tmp_path, settings, followers):
    root = description(tmp_path, f"pixels = 2; {settings}")
    functions, virtual = {}, []
    for channel in root.iter("DMXChannel"):
        attribute = channel[0].get("Attribute")
        name = f"{channel.get('Geometry')}_{attribute}"
        functions[link := f"{name}.{attribute}.{channel[0][0].get('Name')}"] = channel[0][0]
        assert channel.get("InitialFunction") == link
        virtual += [name] * (channel.get("Offset") == "None")
    assert len(virtual) == bool(followers)
    assert [
        (r.get("Master"), functions[r.get("Follower")].get("Attribute")) for r in root.iter("Relation")
    ] == [(virtual[0], f"ColorAdd_{colour}") for colour in followers]
    levels = [function for function in functions.values() if function.get("Attribute") != "CTC"]
    assert [f.get("Attribute") for f in levels if f.get("Default") not in ("255/1", "65535/2")] == ["Dimmer"]


@pytest.mark.parametrize(
    ("settings", "places"),
    [
        ("pixels = 5; zigzag = 3", {1: (-1, -0.5), 2: (0, -0.5), 3: (1, -0.5), 4: (-1, 0.5), 5: (0, 0.5)}),
        ("pixels = 4; group = 2", {1: (-1, 0), 2: (1, 0)}),
        ('map = "map.json"', {2: (0.5, -0.5), 3: (-0.5, 0.5)}),
        ('map = "map.json"; gaps = false', {1: (-0.5, 0.5), 2: (0.5, -0.5)}),
    ],
)
def test_cells_lie_in_their_shape(tmp_path, settings, places):
    (tmp_path / "map.json").write_text('{"map": [-1, 1, 0, -1], "width": 2}')
    body = pygdtf.FixtureType(str(written(tmp_path, settings))).geometries.get_geometry_by_name("Body")
    found = {
        cell.name: tuple(round(60 * row[3], 1) for row in cell.position.matrix[:2])
        for cell in body.geometries
        if cell.geometry.startswith("Beam")
    }
    assert found == {f"Pixel {number}": place for number, place in places.items()}


@pytest.mark.parametrize(
    ("chip", "mode", "model", "number"), [("ws2805", "cct", 5, 5), ("ws2801", "rgbw", 3, 2)]
)
def test_the_rdm_link_names_the_personality(tmp_path, chip, mode, model, number):
    root = description(tmp_path, f'pixels = 1; mode = "{mode}"', chip)
    assert [int(root.find(".//FTRDM").get(key), 16) for key in ("ManufacturerID", "DeviceModelID")] == [
        0x7FF0,
        model,
    ]
    [personality] = root.iter("DMXPersonality")
    assert int(personality.get("Value"), 16) == number
    assert personality.get("DMXMode") == root.find(".//DMXMode").get("Name")


def test_like_fixtures_share_a_type_that_is_the_same_each_time(tmp_path):
    text = string("ws2801", 'name = "Tube"; pixels = 50; count = 300; keep_together = true')
    said = export(tmp_path, "gdtf", text, "first")
    export(tmp_path, "gdtf", string("ws2801", "pixels = 50; universe = 9"), "second")
    [first], [second] = (tmp_path / "first").iterdir(), (tmp_path / "second").iterdir()
    assert (first.name, first.read_bytes()) == (second.name, second.read_bytes())
    assert f"Tube 300: {first.name} at 100.301\n" in said


def test_another_split_or_white_is_another_type(tmp_path):
    text = string("ws2805", "pixels = 2") + fixture("pixels = 2; warm_kelvin = 2200")
    export(tmp_path, "gdtf", text + fixture("pixels = 2; address = 505"), "out")
    kinds = [pygdtf.FixtureType(str(path)) for path in (tmp_path / "out").iterdir()]
    assert len({kind.fixture_type_id for kind in kinds}) == len({kind.name for kind in kinds}) == 3


@pytest.mark.parametrize(
    ("settings", "why"),
    [
        ("pixels = 171; universe_size = 512", "split a pixel"),
        ("pixels = 256; universe_size = 3", "255 universes"),
    ],
)
def test_what_gdtf_cannot_hold_is_named(tmp_path, settings, why):
    text = string("ws2801", f'name = "Odd"; {settings}')
    assert why in export(tmp_path, "gdtf", text, "out", code=1) and not (tmp_path / "out").exists()
    said = export(tmp_path, "gdtf", text + fixture("pixels = 1"), "out")
    assert 'Left out "Odd"' in said and why in said and "Wrote 1 fixture type" in said


def test_too_many_cells_are_refused(tmp_path):
    text = "".join(string("ws2801", f"pixels = {42_000 + n}", 'device = "virtual"', n) for n in range(6))
    assert "252,015 cells; the limit is 250,000" in export(tmp_path, "gdtf", text, "out", code=1)
