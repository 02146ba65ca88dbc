import csv
import io
import subprocess

import pytest

from bridge.exchange.sheets.writer import patch_sheet
from tests.helpers.box import COMMAND
from tests.helpers.shows import load, string


def rows(settings):
    return list(csv.DictReader(io.StringIO(patch_sheet(load(string("ws2805", settings))))))


def test_a_row_for_each_universe_with_both_numbers():
    columns = ("sACN universe", "Art-Net universe", "Art-Net Net", "Art-Net Sub-Net", "Art-Net Uni")
    columns += ("Dimmer address", "First address", "Last address", "First pixel", "Last pixel")
    found = rows("pixels = 205; group = 2; dimmer = true; universe = 292")
    assert [[row[column] for column in columns] for row in found] == [
        ["292", "291", "1", "2", "3", "1", "1", "511", "1", "204"],
        ["293", "292", "1", "2", "4", "", "1", "5", "205", "205"],
    ]


def test_past_artnet_its_columns_are_empty():
    assert rows("pixels = 1; universe = 40000")[0]["Art-Net universe"] == ""


@pytest.mark.parametrize("name", ["=1+1", "+1", "-1", "@SUM(A1)", " =1", "\uff1d1"])
def test_no_name_is_a_formula(name):
    assert rows(f'pixels = 1; name = "{name}"')[0]["Fixture"] == f"'{name}"


def test_commas_and_quotes_stay_in_their_cell():
    assert rows("""pixels = 1; name = 'a, "b"'""")[0]["Fixture"] == 'a, "b"'


def test_a_file_is_marked_for_excel_and_a_pipe_only_when_asked(tmp_path):
    (tmp_path / "show.toml").write_text(string("ws2801", 'pixels = 1; name = "B\\u00fchne"'))
    command = [*COMMAND, "export", "csv", tmp_path / "show.toml"]
    with open(tmp_path / "sheet.csv", "wb") as file:
        subprocess.run(command, stdout=file, check=True)
    plain = subprocess.check_output(command)
    assert plain.startswith(b'"Fixture"')
    assert (
        (tmp_path / "sheet.csv").read_bytes()
        == subprocess.check_output([*command, "--bom"])
        == b"\xef\xbb\xbf" + plain
    )
