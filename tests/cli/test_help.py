"""The lists of commands that `--help` prints."""

import pytest
from click.testing import CliRunner

from bridge.cli import cli

GROUPS = ["", "output", "fixture", "import", "export", "site", "timecode"]


@pytest.mark.parametrize("group", GROUPS)
def test_no_summary_is_cut_off_on_80_columns(group):
    """click lists the first sentence of each command's help, and cuts one that does not fit."""
    result = CliRunner().invoke(cli, [*group.split(), "--help"], env={"COLUMNS": "80"}, terminal_width=78)
    summaries = result.stdout.partition("Commands:\n")[2].splitlines()
    assert summaries
    assert [line for line in summaries if line.endswith("...")] == []
