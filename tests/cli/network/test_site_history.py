"""`site history`, with a stand-in for ssh that runs each box's script."""

import json
import os

import pytest
from click.testing import CliRunner

from bridge.cli import cli
from tests.helpers.shows import string

SSH = """#!/bin/sh
while [ "$1" != -- ]; do shift; done
cat > "$0.$2.asked"
. "$0.$2"
"""


def says(*events):
    listed = [{"at": f"2027-01-05T{at}", "code": "start", "severity": "note", "text": t} for at, t in events]
    return f"echo '[motd] Welcome'; cat <<'END'\n{json.dumps(listed, indent=2)}\nEND\n"


@pytest.fixture
def site_history(tmp_path, monkeypatch):
    (tmp_path / "ssh").write_text(SSH)
    (tmp_path / "ssh").chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")

    def run(*options, **scripts):
        show = ""
        for number, (node, script) in enumerate(scripts.items()):
            (tmp_path / f"ssh.{node}").write_text(script)
            show += string("ws2801", "pixels = 1", f'device = "virtual"; node = "{node}"', number)
        (tmp_path / "show.toml").write_text(show)
        return CliRunner().invoke(cli, ["site", "history", str(tmp_path / "show.toml"), *options])

    return run


def test_boxes_are_merged_by_time_across_zones(site_history, tmp_path):
    left, right = says(("01:00:00Z", "a"), ("03:00:00Z", "c")), says(("04:00:00+02:00", "b"))
    result = site_history("--json", "--since", "2027-01-05T00:00Z", left=left, right=right)
    told = [(event["node"], event["text"]) for event in json.loads(result.stdout)]
    assert (result.exit_code, told) == (0, [("left", "a"), ("right", "b"), ("left", "c")])
    assert (tmp_path / "ssh.left.asked").read_text().startswith("history\n--json\n--since=2027-01-0")


def test_a_box_that_gives_none_is_named_and_the_others_are_printed(site_history):
    result = site_history(
        well=says(("01:00:00Z", "a\x1b[2J")),
        dead="echo 'No route to host' >&2; exit 255",
        old="echo \"Error: No such command 'history'.\" >&2; exit 2",
        odd=says(("noon", "b")),
    )
    assert (result.exit_code, result.stdout[19:]) == (1, "  well  note     a\\x1b[2J\n")
    for words in (
        "dead is missing: No route",
        "old is missing: It runs an older",
        "odd is missing: Its answer",
    ):
        assert words in result.stderr
