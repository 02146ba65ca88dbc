import codecs
import os

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bridge.show.load import load_show
from bridge.show.rules.line_numbers import key_lines
from bridge.support.errors import UserError
from tests.helpers.shows import load, mistakes, string

SHOW = '# Bühne\nname = "Bühne"\n' + string("ws2805", "pixels = 7")


@pytest.mark.parametrize(
    "raw",
    [
        SHOW.encode("utf-8-sig"),
        SHOW.encode("utf-16"),
        SHOW.encode("utf-16-le"),
        SHOW.encode("utf-16-be"),
        codecs.BOM_UTF16_BE + SHOW.encode("utf-16-be"),
        SHOW.encode("utf-32"),
        SHOW.encode("cp1252"),
        SHOW.replace("\n", "\r\n").encode(),
        SHOW.replace("\n", "\r").encode(),
    ],
)
def test_files_as_editors_save_them_load_alike(tmp_path, raw):
    (tmp_path / "show.toml").write_bytes(raw)
    show = load_show(tmp_path / "show.toml")
    assert (show.name, show.fixtures[0].pixels) == ("Bühne", 7)


def test_a_guessed_code_page_is_owned_up_to(tmp_path):
    (tmp_path / "show.toml").write_bytes(SHOW.encode("cp1252"))
    assert "Windows-1252" in str(load_show(tmp_path / "show.toml").warnings[0])


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("name = \u201cStage\u201d", "typographic quotes"),
        ("name\u00a0= 'Stage'", "non-breaking"),
        ("name = Stage", "Put text in quotes"),
        ("gamma = 2,2", "without commas"),
        ("invert = True", "lower case"),
        ('name = "Stage', "not valid TOML"),
        ("x" * 20_001, "longer than"),
    ],
)
def test_broken_toml_names_the_line_and_the_cause(line, words):
    (found,) = mistakes(f"# first\n{line}\n")
    assert found.startswith("show.toml:2: ")
    assert words in found


def test_what_is_no_show_file_is_refused_at_once(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    (tmp_path / "huge").write_bytes(b"\n" * 4_000_001)
    (tmp_path / "binary").write_bytes(b"\n\n\x81\xff")
    (tmp_path / "deep").write_text("a = " + "[" * 5000)
    (tmp_path / "empty").touch()
    (tmp_path / "japanese").write_bytes('name = "表示"'.encode("cp932"))
    for name, words in {
        "empty": "the file is empty",
        "japanese": "not UTF-8",
        "pipe": "not a regular file",
        ".": "not a regular file",
        "missing": "No such file",
        "huge": "larger than the limit",
        "binary": ":3: this is not text",
        "deep": "nested too deeply",
    }.items():
        with pytest.raises(UserError, match=words):
            load_show(tmp_path / name)


def test_keys_are_found_past_strings_comments_and_long_arrays():
    lines = key_lines(
        'a = """\n[x]\n"""\nb = [ # ]\n[1],\n]\n[[f]]\n[[f]]\n"c d".e = \'#\'\n[o."A.b"]\nk = {z = 1}\n'
    )
    assert {way: lines[way] for way in [("b",), ("f", 0), ("f", 1, "c d", "e"), ("o", "a.b", "k")]} == {
        ("b",): 4,
        ("f", 0): 7,
        ("f", 1, "c d", "e"): 9,
        ("o", "a.b", "k"): 11,
    }
    assert ("x",) not in lines


@given(st.integers(0, len(SHOW)), st.integers(0, 9), st.text('[]="\n.0129-ae{},# ', max_size=6))
def test_a_slip_of_the_keyboard_loads_or_gives_a_message(at, cut, typed):
    try:
        assert load(SHOW[:at] + typed + SHOW[at + cut :]).name
    except UserError as error:
        assert str(error).startswith("show.toml:")
