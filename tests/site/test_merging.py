"""The box's edits are made by the real commands where they can be. The expected files are written out."""

import tomllib
from pathlib import Path

import pytest
from click.testing import CliRunner

from bridge.cli import cli
from bridge.site.merging import merge
from tests.helpers.shows import entry, fixture, load, output, scene

OUTPUT = output("ws2801")
A, B, C, D = (fixture(f'name = "{name}"; pixels = 1') for name in "ABCD")
TUBES = OUTPUT + fixture('name = "Tube"; pixels = 2; count = 6; universe = 3')


def merged(pushed, box, own):
    return merge(Path("show.toml"), pushed, box, own)


@pytest.fixture
def edited(tmp_path):
    def run(text, *edits):
        (path := tmp_path / "show.toml").write_text(text)
        for kind, verb, *rest in edits:
            result = CliRunner().invoke(cli, [kind, verb, str(path), *rest])
            assert result.exit_code == 0, result.output
        return path.read_text()

    return run


def test_both_sides_keys_meet_and_every_comment_stays():
    pushed = OUTPUT + A + "gamma = 2.0\nbrightness = 0.5\n"
    own = f"# Mine\n{OUTPUT}\n# By the door\n{A}gamma = 2.2\nbrightness = 0.5  # glare\n"
    result = merged(pushed, OUTPUT + A + "gamma = 2.0\nbrightness = 0.4\nreverse = true\n", own)
    assert (result.text, result.conflicts) == (own.replace("0.5", "0.4") + "reverse = true\n", [])


@pytest.mark.parametrize(
    ("box", "own", "conflict"),
    [
        (A + "gamma = 2\n", A + "gamma = 3\n", ('fixture "A" has gamma = 2', "this file has gamma = 3")),
        (A + "gamma = 2\n", "", ('fixture "A" has gamma = 2', "this file has removed it")),
        ("", A + "gamma = 3\n", ('fixture "A" is removed', "this file has changed it")),
        (
            A + '[web]\ntoken = "theirs"\n',
            A + '[web]\ntoken = "ours"\n',
            ("[web] has a token of its own", "this file has a token of its own"),
        ),
    ],
)
def test_a_conflict_is_named_and_changes_nothing(box, own, conflict):
    result = merged(OUTPUT + B + A, OUTPUT + B + box, OUTPUT + B + own)
    assert (result.text, result.conflicts, result.merged) == (OUTPUT + B + own, [conflict], [])


NIGHT, DAY, NOON = entry("22:00", "06:00", "a"), entry("08:00", "10:00", "b"), entry("12:00", "13:00", "c")
GO = '[[trigger]]\nname = "go"\nscene = "a"\n'


@pytest.mark.parametrize(
    ("pushed", "box", "own", "expected"),
    [
        (A + C, A + B + C, A + C + D, A + B + C + D),
        (A + B + C, A + C, D + A + B + C, D + A + C),
        (A + B + C, C + A + B, A + B + C + D, C + A + B + D),
        (A, 'name = "x"\n' + A, "remember = true\n" + A, 'remember = true\nname = "x"\n' + A),
        (A + "[ddp]\nport = 1\n", A + "[web]\n", A + "[ddp]\nport = 1\n", A + "[web]\n"),
        (scene("a", ""), scene("b", "level = 1"), scene("a", "") + A, A + scene("b", "level = 1")),
        (NIGHT + DAY, NIGHT + DAY.replace("10:", "11:"), NOON + DAY, NOON + DAY.replace("10:", "11:")),
        (NIGHT, NOON + NIGHT, NIGHT + DAY, NOON + NIGHT + DAY),
        (GO, GO + "seconds = 5\n", GO.replace('"a"', '"b"'), GO.replace('"a"', '"b"') + "seconds = 5\n"),
    ],
)
def test_tables_come_go_and_move_and_a_second_merge_adds_nothing(pushed, box, own, expected):
    result = merged(pushed, box, own)
    assert (tomllib.loads(result.text), result.conflicts) == (tomllib.loads(expected), [])
    again = merged(pushed, box, result.text)
    assert (again.text, again.merged, again.conflicts) == (result.text, [], [])


@pytest.mark.parametrize(
    ("there", "here"),
    [
        (["set", "Tube 3", "--reverse"], ["set", "Tube", "--gamma", "2.2"]),
        (["set", "Tube", "--reverse"], ["set", "Tube 6", "--gamma", "2.2"]),
        (["set", "Tube 2", "--universe", "9"], ["set", "Tube 5", "--reverse"]),
        (["set", "Tube 3", "--name", "Door"], ["set", "Tube 3", "--reverse"]),
        (["remove", "Tube 1"], ["set", "Tube 4", "--reverse"]),
        (["remove", "Tube 6"], ["set", "Tube 4", "--reverse"]),
        (["remove", "Tube 3"], ["set", "Tube 5", "--name", "Door"]),
    ],
)
def test_fixtures_of_one_entry_merge_as_if_both_commands_had_run_here(edited, there, here):
    def patch(text):
        return [(f.name, f.spans, f.settings) for f in load(text).fixtures]

    there, here = ["fixture", *there], ["fixture", *here]
    result = merged(TUBES, edited(TUBES, there), edited(TUBES, here))
    assert (patch(result.text), result.conflicts) == (patch(edited(TUBES, here, there)), [])
