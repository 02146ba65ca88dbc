"""docs/show-file.md has a row for every key of the schema, with its default."""

import re
from pathlib import Path

import pytest

from bridge.show.rules import schema
from bridge.show.rules.key_types import Table

MANUAL = (Path(__file__).parents[3] / "docs/show-file.md").read_text()
LISTS: dict[str, type[Table]] = {
    "schedule": schema.ScheduleKeys,
    "trigger": schema.TriggerKeys,
    "timecode": schema.TimecodeKeys,
}
TABLES = schema.TABLES | schema.NAMED | LISTS
SETTINGS = schema.SettingKeys.model_fields.keys()
# These defaults are placeholders: the manual says "required without `map` or `mirror`", and "all".
IN_WORDS = {("fixture", "pixels"), ("scene", "fixtures")}


def defaults_after(words: str) -> dict[str, str]:
    """Of the first table of keys after those words. A row may have several keys, with a default for each."""
    rows = re.search(rf"{words}.*?\| Key \| Default \| Meaning \|\n\S+\n(.*?)\n\n", MANUAL, re.DOTALL)
    assert rows
    found: dict[str, str] = {}
    for row in rows[1].replace("`", "").splitlines():
        names, default = row.removeprefix("| ").split(" | ")[:2]
        keys, each = names.split(", "), default.split(", ")
        found |= zip(keys, each if len(each) == len(keys) else [default] * len(keys), strict=True)
    return found


def check(name: str, table: type[Table], keys: set[str], written: dict[str, str]) -> None:
    assert written.keys() == keys
    for key in keys:
        default = table.model_fields[key].default
        if key in table.required:
            assert written[key] == "required", key
        elif default is not None and (name, key) not in IN_WORDS:
            assert written[key] == str(default).lower(), key


@pytest.mark.parametrize("name", TABLES)
def test_a_table_has_its_rows(name: str) -> None:
    table = TABLES[name]
    keys = table.model_fields.keys() - (SETTINGS if issubclass(table, schema.SettingKeys) else set())
    check(name, table, keys, defaults_after(rf"table,? `\[+{name}(?:\.NAME)?\]"))


def test_the_settings_have_their_rows() -> None:
    check("settings", schema.SettingKeys, set(SETTINGS), defaults_after("## Settings"))


def test_the_top_of_the_file_has_its_rows() -> None:
    keys = schema.TopKeys.model_fields.keys() - TABLES.keys()
    check("top", schema.TopKeys, keys, defaults_after("## The box"))
