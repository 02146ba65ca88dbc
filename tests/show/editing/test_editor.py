import pytest

from bridge.show.editing.editor import editing
from bridge.show.load import load_show
from bridge.support.errors import UserError
from tests.helpers.shows import fixture, string

TUBES = string("ws2801", 'name = "Tube"; pixels = 10; count = 5; universe = 3') + "\n# The bar\n"
TUBES += fixture('name = "Bar [1]"; pixels = 1')


@pytest.fixture
def edit(tmp_path):
    path = tmp_path / "show.toml"
    path.write_text(TUBES)

    def edit(method, *arguments):
        with editing(path) as editor:
            getattr(editor, method)("fixture", *arguments)
            editor.save()
        assert '# The bar\n[[fixture]]\noutput = "o0"\nname = "Bar' in path.read_text()
        return load_show(path).fixtures

    edit.path = path
    return edit


def test_one_of_a_count_changes_alone_and_nothing_moves(edit):
    before = load_show(edit.path).fixtures
    after = edit("change", "tube 3", {"reverse": True}, [])
    assert [(f.name, f.spans) for f in after] == [(f.name, f.spans) for f in before]
    assert [f.name for f in after if f.reverse] == ["Tube 3"]


def test_its_parts_still_go_by_one_name_and_follow_one_another(edit):
    edit("change", "Tube 3", {"reverse": True}, [])
    after = edit("change", "Tube", {"universe": 9, "pixels": 2}, [])
    assert [f.start for f in after] == [(9, 1), (9, 7), (9, 13), (9, 19), (9, 25), (9, 31)]


@pytest.mark.parametrize(
    ("pattern", "expected"),
    [("tube*", "11111."), ("Tube *", "11111."), ("*1*", "1....1"), ("*[1]", ".....1"), ("*", "111111")],
)
def test_a_star_stands_for_any_text(edit, pattern, expected):
    assert "".join(".1"[f.reverse] for f in edit("change", pattern, {"reverse": True}, [])) == expected


def test_a_whole_entry_stays_one(edit):
    edit("change", "Tube *", {"reverse": True}, [])
    assert edit.path.read_text().count("[[fixture]]") == 2


def test_when_some_are_removed_the_others_keep_their_names_and_their_universe(edit):
    edit("remove", "Tube 1")
    assert {f.name: f.start for f in edit("remove", "Tube 4")} == {
        "Tube 2": (3, 1),
        "Tube 3": (3, 31),
        "Tube 5": (3, 61),
        "Bar [1]": (3, 91),
    }


def test_a_new_name_is_exact_and_mirrors_follow_it(edit):
    edit("add", "M", {"output": "o0", "mirror": "Tube 2"})
    after = edit("change", "Tube 2", {"name": "Door"}, [])
    assert [f.name for f in after[:3]] == ["Tube 1", "Door", "Tube 3"]
    assert after[-1].mirror == "Door"


def test_a_refusal_changes_nothing_and_is_one_line(edit):
    edit.path.write_text(TUBES + fixture("pixels = 1") * 114)
    with pytest.raises(UserError) as caught:
        edit("change", "*", {"order": "rgbw"}, [])
    assert "116 times" in str(caught.value)
    assert str(caught.value).count("\n") == 1
    assert edit.path.read_text() == TUBES + fixture("pixels = 1") * 114


def test_a_split_renames_no_fixture_that_has_no_name(edit):
    edit.path.write_text(TUBES + fixture("pixels = 1"))
    assert edit("change", "Tube 3", {"reverse": True}, [])[-1].name == "Fixture 3"


LISTED = "balance = [\n  1,  # red\n  0.8,  # green is strong\n  0.9,  # blue\n]  # measured\n"


def test_a_list_keeps_its_lines_and_its_comments(edit):
    edit.path.write_text(TUBES + LISTED)
    edit("change", "Bar [1]", {"balance": [1, 0.7, 0.9]}, [])
    assert edit.path.read_text() == TUBES + LISTED.replace("0.8", "0.7")


@pytest.mark.parametrize(("keys", "unset"), [({"on_loss": "black"}, []), ({}, ["on_loss"])])
def test_the_comments_of_a_list_outlast_it(edit, keys, unset):
    edit.path.write_text(TUBES + "on_loss = [\n  1,  # red\n  2,  # green\n  3,\n]  # dim\n")
    edit("change", "Bar [1]", keys, unset)
    assert all(edit.path.read_text().count(comment) == 1 for comment in ("# red", "# green", "# dim"))


@pytest.mark.parametrize("names", [["Tube 1"], ["Tube 1", "Tube 2", "Tube 3", "Tube 4"]])
def test_a_list_keeps_its_comments_at_another_length(edit, names):
    edit.path.write_text(TUBES + '[scene.a]\nfixtures = [\n  "Tube 1",  # left\n  "Tube 5",  # right\n]\n')
    with editing(edit.path) as editor:
        editor.set(("scene", "a"), {"fixtures": names})
        assert list(editor.save()[0].scenes["a"].fixtures) == names
    assert all(edit.path.read_text().count(comment) == 1 for comment in ("# left", "# right"))
