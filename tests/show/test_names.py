import pytest

from bridge.exchange.sheets.importer import import_sheet
from bridge.show.editing.editor import Editor
from bridge.show.editing.side_effects import newly_lit
from bridge.show.names import Names
from bridge.support.errors import UserError
from bridge.support.textfile import TextFile
from tests.helpers.shows import entry, fixture, load, string

TYPED = "Caf\u00e9 d'or - left"
ALIKE = [
    "CAF\u00c9 D'OR - LEFT",
    "Cafe\u0301 d'or - left",
    "Caf\u00e9\u00a0d'or -\u202fleft",
    "Caf\u00e9  d'or - left ",
    "Caf\u00e9 d\u2019or \u2013 left",
    "\u200bCaf\u00e9 d'or - left",
]


def editor_of(text):
    return Editor(load(text).path, TextFile(text))


def lit(show, scene="s"):
    return sorted(show.lit_by(show.scene(scene)))


@pytest.mark.parametrize("stored", ALIKE)
def test_names_that_look_alike_are_one_wherever_they_are_used(stored):
    text = f'[output."!{stored}"]\nchip = "ws2801"\ndevice = "virtual"\nnode = "{stored}"\n'
    text += f'[[fixture]]\noutput = "!{TYPED}"\nname = "{stored}"\npixels = 1\n'
    text += f'[[fixture]]\noutput = "!{TYPED}"\nname = "Twin"\nmirror = "{TYPED}"\n'
    text += f'[scene."{stored}"]\nfixtures = ["{TYPED}"]\n[place]\ntimezone = "UTC"\n'
    text += f'[node."{TYPED}"]\naddress = "box"\n' + entry("1:00", "2:00", TYPED)
    show = load(text).for_node(TYPED)
    assert (show.warnings, show.ssh_target(show.node), show.schedule[0].items[0].name) == ((), "box", stored)
    assert lit(show, TYPED) == sorted([stored, "Twin"])
    assert [f.name for f in show.by_name.select("caf\u00e9 D'*t")] == [stored]
    editor = editor_of(text)
    assert editor.change("fixture", TYPED, {"pixels": 2}, []) == [stored]
    editor.set(("scene", TYPED), {"level": 0.5})
    assert [scene.level for scene in editor.result()[0].scenes.values()] == [0.5]
    with pytest.raises(UserError, match="already"):
        editor.add("fixture", TYPED, {"output": f"!{TYPED}", "pixels": 1})
    with pytest.raises(UserError, match="already"):
        editor.change("fixture", "Twin", {"name": TYPED}, [])


def test_a_stored_show_with_two_that_look_alike_opens_and_each_can_be_renamed():
    text = string("ws2801", 'name = "A 1"; pixels = 1') + fixture('name = "A\u00a01"; pixels = 1')
    assert [warning.code for warning in load(text).warnings] == ["alike_names"]
    (editor := editor_of(text)).change("fixture", "A\u00a01", {"name": "B"}, [])
    show = editor.result()[0]
    assert ([f.name for f in show.fixtures], show.warnings) == (["A 1", "B"], ())


TUBES = string("ws2801", 'name = "Tube"; pixels = 1; count = 3') + fixture('name = "Door"; pixels = 1')


@pytest.mark.parametrize(
    ("pattern", "expected"),
    [("tube", "Tube 1,Tube 2,Tube 3"), ("T* 2", "Tube 2"), ("O0", "Door,Tube 1,Tube 2,Tube 3"), ("Tub", "")],
)
def test_a_name_is_that_of_a_fixture_a_family_or_an_output(pattern, expected):
    assert ",".join(sorted({f.name for f in load(TUBES).by_name.select(pattern)})) == expected


@pytest.mark.parametrize(
    ("patterns", "old", "new", "written"),
    [
        ('["door", "Tube 1"]', "Door", "Gate", ("Gate", "Tube 1")),
        ('"Door"', "Door", "Gate", ("Gate",)),
        ('["Tube *"]', "Tube 2", "Gate", ("Tube *", "Gate")),
        ('["Tube"]', "Tube 2", "Gate", ("Tube", "Gate")),
        ('["Tube *", "Door"]', "Tube", "Pipe", ("Pipe", "Door")),
        ('["Tube 2", "Gone"]', "Tube", "Pipe", ("Pipe 2", "Gone")),
        ('["o0"]', "Door", "Gate", ("o0",)),
    ],
)
def test_a_scene_follows_a_new_name(patterns, old, new, written):
    editor = editor_of(f"{TUBES}[scene.s]\nfixtures = {patterns}\n")
    editor.change("fixture", old, {"name": new}, [])
    show = editor.result()[0]
    assert show.scenes["s"].fixtures == written
    assert len(lit(show)) == len(lit(editor.before))


def test_a_scene_that_catches_a_new_name_is_pointed_out():
    editor = editor_of(f'{TUBES}[scene.s]\nfixtures = ["Tube *"]\n')
    editor.change("fixture", "Door", {"name": "Tube door"}, [])
    assert newly_lit(editor.before, editor.result()[0]) == ['The scene "s" now lights Tube door too.']


@pytest.mark.parametrize(
    ("old", "new", "originals"),
    [("Tube 1", "Gate", ["Gate", "Tube 2", "Tube 3"]), ("Tube", "Pipe", ["Pipe 1", "Pipe 2", "Pipe 3"])],
)
def test_mirrors_that_go_number_for_number_follow_it(old, new, originals):
    editor = editor_of(TUBES + fixture('name = "Twin"; mirror = "Tube"; count = 3'))
    editor.change("fixture", old, {"name": new}, [])
    assert [f.mirror for f in editor.result()[0].fixtures if f.mirror] == originals


def test_a_fixture_that_is_called_by_its_number_keeps_that_name_when_an_earlier_one_is_removed():
    editor = editor_of(string("ws2801", "pixels = 1") + fixture("pixels = 2") + fixture("pixels = 3"))
    editor.remove("fixture", "Fixture 2")
    assert {f.name: f.pixels for f in editor.result()[0].fixtures} == {"Fixture 1": 1, "Fixture 3": 3}


@pytest.mark.parametrize("cell", ALIKE)
def test_a_sheet_finds_a_fixture_and_an_output_that_look_alike(tmp_path, cell):
    text = f'[output."!{TYPED}"]\nchip = "ws2801"\ndevice = "virtual"\n'
    editor = editor_of(text + f'[[fixture]]\noutput = "!{TYPED}"\nname = "{TYPED}"\npixels = 1\n')
    (tmp_path / "a.csv").write_text(f"Fixture,Output,Pixels\n{cell},!{cell},5\n")
    import_sheet(editor, tmp_path / "a.csv")
    assert [(f.name, f.pixels) for f in editor.result()[0].fixtures] == [(TYPED, 5)]


@pytest.mark.parametrize(
    ("typed", "near"), [("a", [0, 1, 2, 3]), ("TUBE 050x", [49, 50, 51, 52]), ("z", [96, 97, 98, 99])]
)
def test_the_names_around_a_mistyped_one(typed, near):
    assert Names((f"Tube {n:03}", n) for n in reversed(range(100))).around(typed, most=4) == near
