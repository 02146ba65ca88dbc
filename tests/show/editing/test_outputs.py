import tomllib

import pytest

from bridge.show.editing.editor import Editor
from bridge.show.editing.outputs import rename_output
from bridge.support.errors import UserError
from bridge.support.textfile import TextFile
from tests.helpers.shows import string

SHOW = string("ws2801", 'pixels = 1; name = "A"') + "# The far one\n"
SHOW += string("ws2801", 'pixels = 1; name = "B"', bus=1)


def editor_of(tmp_path, text=SHOW, **options):
    return Editor(tmp_path / "show.toml", TextFile(text), **options)


def test_fixtures_and_scenes_follow_an_outputs_new_name(tmp_path):
    scenes = '[scene.named]\nfixtures = "O0"\n[scene.caught]\nfixtures = ["o*"]\n[scene.all]\n'
    rename_output(editor := editor_of(tmp_path, SHOW + scenes), "o0", "cove")
    saved = tomllib.loads(editor.encoded().decode())
    assert list(saved["output"]) == [each["output"] for each in saved["fixture"]] == ["cove", "o1"]
    assert saved["scene"] == {"named": {"fixtures": ["cove"]}, "caught": {"fixtures": ["o*", "A"]}, "all": {}}
    with pytest.raises(UserError, match='has the output "O1" already'):
        rename_output(editor, "cove", "O1")


def test_a_named_table_moves_with_its_comment(tmp_path):
    tables = editor_of(tmp_path).tables
    tables.move("output", tables.named("output")["o1"], 0)
    assert list(tables.named("output")) == list(tomllib.loads(tables.text())["output"]) == ["o1", "o0"]
    assert "# The far one\n[output.o1]" in tables.text()


def test_a_path_is_checked_before_it_is_read(tmp_path):
    def refuse(typed):
        raise UserError(f"Not {typed}.")

    editor = editor_of(tmp_path, check_path=refuse)
    editor.change("fixture", "A", {"map": "missing.json"})
    with pytest.raises(UserError, match=r"^Not missing\.json\.$"):
        editor.result()
