import xml.etree.ElementTree as ET

import pytest
from click.testing import CliRunner

from bridge.cli import cli
from bridge.exchange.qlcplus.workspace import Workspace
from tests.helpers.shows import fixture, load, string


def export(text):
    show = load(text)
    workspace = Workspace(show, {"192.0.2.1": show.universes}, "127.0.0.1")
    files = {name: ET.fromstring(data) for name, data in workspace.files().items()}
    return files.pop("pixelbridge.qxw"), files, " ".join(workspace.notes)


def patched(workspace):
    return [
        [f.findtext(f"{{*}}{tag}") for tag in ("Name", "Universe", "Address", "Channels")]
        for f in workspace.iterfind("*/{*}Fixture")
    ]


def test_a_long_fixture_is_cut_into_parts_and_its_name_stays_text():
    workspace, definitions, notes = export(
        string("ws2805", 'pixels = 250; name = "<a> & ../b"; universe = 3; address = 6')
    )
    assert patched(workspace) == [
        ["<a> & ../b 1", "2", "5", "505"],
        ["<a> & ../b 2", "3", "0", "510"],
        ["<a> & ../b 3", "4", "0", "235"],
    ]
    assert (list(definitions), notes) == ([f"pixelbridge-rgbww-{n}px.qxf" for n in (101, 102, 47)], "")


def test_heads_and_presets():
    _, definitions, _ = export(string("ws2805", "pixels = 2; dimmer = true"))
    (definition,) = definitions.values()
    assert [(c.get("Name"), c.get("Preset")) for c in definition.findall("{*}Channel")][:6] == [
        ("Dimmer", "IntensityMasterDimmer"),
        ("Red 1", "IntensityRed"),
        ("Green 1", "IntensityGreen"),
        ("Blue 1", "IntensityBlue"),
        ("Warm White 1", "IntensityWhite"),
        ("Cold White 1", "IntensityWhite"),
    ]
    assert [[int(c.text) for c in head] for head in definition.iterfind("*/{*}Head")] == [
        [1, 2, 3, 4, 5],
        [6, 7, 8, 9, 10],
    ]


def test_a_matrix_is_a_grid():
    workspace, _, _ = export(string("ws2801", "pixels = 12; zigzag = 4; group = 2"))
    assert workspace.find(".//{*}Size").attrib == {"X": "2", "Y": "3"}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (string("ws2801", "pixels = 200; universe_size = 512"), "split at the end of universe 1"),
        (string("ws2801", "pixels = 2") + fixture("pixels = 1; universe = 1; address = 4"), "overlaps"),
        (string("ws2801", "pixels = 1; universe = 300"), "counts these universes from 1"),
        (string("ws2801", "pixels = 1; universe = 40000"), "--line"),
        (string("ws2801", "pixels = 6; zigzag = 3; group = 2"), "exported as one row"),
    ],
)
def test_what_qlcplus_cannot_express_is_said(text, words):
    assert words in export(text)[2]


def test_nothing_is_overwritten_unasked(tmp_path):
    (tmp_path / "show.toml").write_text(string("ws2801", "pixels = 1"))
    (tmp_path / "pixelbridge.qxw").write_text("a night's work")
    words = ["export", "qlcplus", str(tmp_path / "show.toml"), str(tmp_path)]
    assert CliRunner().invoke(cli, words).exit_code == 1
    assert ((tmp_path / "pixelbridge.qxw").read_text(), list(tmp_path.glob("*.qxf"))) == (
        "a night's work",
        [],
    )
    assert CliRunner().invoke(cli, [*words, "--force"]).exit_code == 0


def test_like_fixtures_share_a_definition_and_mirrors_take_no_channels():
    workspace, definitions, notes = export(
        string("ws2801", 'name = "Tube"; pixels = 50; count = 4; keep_together = true')
        + fixture('mirror = "Tube 1"')
    )
    assert [name for name, *_ in patched(workspace)] == ["Tube 1", "Tube 2", "Tube 3", "Tube 4"]
    assert (list(definitions), notes) == (["pixelbridge-rgb-50px.qxf"], "")


def test_a_map_gives_its_shape_and_its_gaps_have_no_heads(tmp_path):
    (tmp_path / "a.json").write_text('{"width": 3, "height": 2, "map": [-1, 2, -1, 0, -1, 1]}')
    (tmp_path / "b.json").write_text('{"width": 3, "height": 2, "map": [0, 1, 2, -1, -1, -1]}')
    workspace, definitions, _ = export(
        string("ws2801", f'map = "{tmp_path}/a.json"') + fixture(f'map = "{tmp_path}/b.json"')
    )
    group = workspace.find(".//{*}FixtureGroup")
    assert group.find("{*}Size").attrib == {"X": "3", "Y": "2"}
    assert [h.text + h.get("X") + h.get("Y") for h in group.findall("{*}Head")] == ["010", "101", "221"]
    assert [[int(head[0].text) for head in d.iterfind("*/{*}Head")] for d in definitions.values()] == [
        [3, 9, 15],
        [0, 3, 6],
    ]


def test_without_gaps_the_heads_follow_the_wire_and_keep_their_places(tmp_path):
    (tmp_path / "a.json").write_text('{"width": 3, "height": 3, "map": [-1, 2, -1, 0, -1, 1, -1, -1, -1]}')
    workspace, definitions, _ = export(string("ws2801", f'map = "{tmp_path}/a.json"; gaps = false'))
    group = workspace.find(".//{*}FixtureGroup")
    assert group.find("{*}Size").attrib == {"X": "3", "Y": "3"}
    assert [h.text + h.get("X") + h.get("Y") for h in group.findall("{*}Head")] == ["001", "121", "210"]
    assert [[int(head[0].text) for head in d.iterfind("*/{*}Head")] for d in definitions.values()] == [
        [0, 3, 6]
    ]


def test_a_universe_on_two_boxes_needs_the_line():
    show, boxes = load(string("ws2801", "pixels = 1")), {"192.0.2.1": [1], "192.0.2.2": [1]}
    assert "only the first box gets it. Give" in Workspace(show, boxes, "127.0.0.1").notes[0]


def test_the_second_fader_names_each_scene_that_it_reaches():
    scenes = "".join(f'[scene."<{n}>"]\nlevel = 1\n' for n in range(1, 53))
    workspace, definitions, notes = export(
        "[faders]\nuniverse = 9\naddress = 11\n" + scenes + string("ws2801", "pixels = 1")
    )
    assert patched(workspace)[0] == ["Faders", "8", "10", "2"]
    *_, definition = definitions.values()
    choices = [(c.text, c.get("Min"), c.get("Max")) for c in definition.findall("{*}Channel")[1][1:]]
    assert choices[:2] == [("No scene", "0", "4"), ("<1>", "5", "9")]
    assert choices[-2:] == [("<50>", "250", "254"), ("<51>", "255", "255")]
    assert 'leaves out "<52>"' in notes


def test_the_faders_win_an_overlap():
    workspace, _, notes = export("[faders]\nuniverse = 1\n" + string("ws2801", 'name = "A"; pixels = 1'))
    assert [name for name, *_ in patched(workspace)] == ["Faders"]
    assert '"A" (on "Faders")' in notes


def test_the_command_names_the_definition_that_goes_with_the_workspace(tmp_path):
    (tmp_path / "show.toml").write_text(string("ws2801", "pixels = 50"))
    said = CliRunner().invoke(cli, ["export", "qlcplus", str(tmp_path / "show.toml"), str(tmp_path)]).stdout
    assert "QLC+ also needs pixelbridge-rgb-50px.qxf in the same folder" in said
