import re
from pathlib import Path

from bridge.diagnosis.problem import Code, error, note, warning, worst_first

ROOT = Path(__file__).parents[2]


def test_the_manual_lists_every_code_and_no_other():
    table = (ROOT / "docs/dark.md").read_text().partition("## The codes")[2]
    first_cells = " ".join(re.findall(r"^\| (`.*?) \|", table, re.MULTILINE))
    assert sorted(re.findall(r"`(\w+)`", first_cells)) == sorted(Code)


def test_the_show_files_doubts_have_known_codes():
    source = "".join(path.read_text() for path in (ROOT / "bridge/show").rglob("*.py"))
    codes = re.findall(r'(?:document\.warn\(\s*\([^)]*\)|ShowWarning\(message),\s*"(\w+)"', source)
    assert len(codes) == source.count("document.warn(") + 1
    assert set(codes) <= set(Code)


def test_a_long_list_is_cut_and_says_by_how_many():
    overlaps = [warning(Code.OVERLAP, f"Overlap {n}.") for n in range(114)]
    listed = worst_first(
        [note(Code.ONLY_ZEROS, "Zeros."), *overlaps, *overlaps, error(Code.INTERNAL, "Bug.")]
    )
    assert [str(problem) for problem in listed] == [
        "Bug.",
        *(f"Overlap {n}." for n in range(20)),
        "And 94 more like this.",
        "Zeros.",
    ]
