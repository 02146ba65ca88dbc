import random
import shlex

import pytest
from click.testing import CliRunner

from bridge.cli import cli
from bridge.show.load import load_show
from tests.helpers.shows import fixture, output, string

TUBES = string("ws2801", 'name = "T"; pixels = 2; count = 4; universe = 3') + string(
    "ws2801", 'name = "Far"; pixels = 5', bus=1
)


class Rig:
    def __init__(self, path, text):
        self.path = path
        path.write_text(text)

    def run(self, line, status=0):
        """`fixture VERB SHOW ...`"""
        verb, *words = shlex.split(line)
        before = self.path.read_text()
        result = CliRunner().invoke(cli, ["fixture", verb, str(self.path), *words], catch_exceptions=False)
        assert result.exit_code == status, result.output
        assert status == 0 or self.path.read_text() == before
        return " ".join(result.output.split())

    @property
    def strings(self):
        return " | ".join(",".join(f.name for f in o.fixtures) for o in load_show(self.path).outputs)

    @property
    def channels(self):
        return [(f.name, f.spans, f.offset) for f in load_show(self.path).fixtures]

    @property
    def skips(self):
        return [[f.skip for f in o.fixtures] for o in load_show(self.path).outputs]


@pytest.fixture
def rig(tmp_path):
    return lambda text=TUBES: Rig(tmp_path / "show.toml", text)


@pytest.mark.parametrize(
    ("line", "strings"),
    [
        ("swap 'T 2' far", "T 1,Far,T 3,T 4 | T 2"),
        ("swap 'T 4' 'T 1'", "T 4,T 2,T 3,T 1 | Far"),
        ("set 'T 3' --position 1", "T 3,T 1,T 2,T 4 | Far"),
        ("set 'T 1' --position 3", "T 2,T 3,T 1,T 4 | Far"),
        ("set 'T 1' --position 99", "T 2,T 3,T 4,T 1 | Far"),
        ("set Far --output o0 --position 2", "T 1,Far,T 2,T 3,T 4 | "),
        ("set T --output o1 --position 2", " | Far,T 1,T 2,T 3,T 4"),
    ],
)
def test_a_move_keeps_every_channel(rig, line, strings):
    rig = rig()
    channels = rig.channels
    assert "Warning" not in rig.run(line)
    assert (rig.strings, rig.channels) == (strings, channels)


@pytest.mark.parametrize(
    ("line", "strings"),
    [
        ("add N --output o0 --pixels 1", "T 3,T 4,T 2,T 1,N | Far"),
        ("add N --output o0 --pixels 1 --count 2 --position 2", "T 3,N 1,N 2,T 4,T 2,T 1 | Far"),
        ("remove 'T 3'", "T 4,T 2,T 1 | Far"),
        ("set 'T 2' --output o1", "T 3,T 4,T 1 | T 2,Far"),
        ("set 'T 1' --output o1", "T 3,T 4,T 2 | T 1,Far"),
        ("set Far --output o0", "T 3,T 4,T 2,T 1,Far | "),
        ("set 'T 2' --name X --count 2 --count-from 1", "T 3,T 4,X 1,X 2,T 1 | Far"),
        ("set 'T 2' --name X --position 1", "X,T 3,T 4,T 1 | Far"),
        ("set 'T 4' --reverse", "T 3,T 4,T 2,T 1 | Far"),
        ("set '*' --unset position", "T 1,T 2,T 3,T 4 | Far"),
    ],
)
def test_later_edits_leave_the_others_in_their_order(rig, line, strings):
    rig = rig()
    rig.run("set 'T 1' --position 4"), rig.run("set 'T 2' --position 3")
    rig.run(line)
    assert rig.strings == strings


def test_an_entry_with_a_position_is_split_and_grown_in_place(rig):
    rig = rig(
        string("ws2801", 'name = "A"; pixels = 1; position = 4')
        + fixture('name = "T"; pixels = 1; count = 3; position = 1')
    )
    rig.run("set T --count 4"), rig.run("set 'T 2' --reverse")
    assert rig.strings == "T 1,T 2,T 3,T 4,A"


def test_only_what_moves_gets_the_key_and_a_way_back_removes_it(rig):
    rig = rig()
    assert 'The order along "o0" is now T 4, T 1, T 2 then T 3.' in rig.run("set 'T 4' --position 1")
    assert rig.path.read_text().count("position") == 1
    assert "T 4 o0 1 2" in rig.run("list")
    rig.run("set 'T 4' --position 4")
    assert "position" not in rig.path.read_text() and "Position" not in rig.run("list")


def test_dark_pixels_stay_on_the_string(rig):
    rig = rig(TUBES.replace("pixels = 5", "pixels = 5\nskip = 7"))
    rig.run("set 'T 1' --skip 1")
    assert '"T 1" has skip = 7 and "Far" has skip = 1' in rig.run("swap 'T 1' Far")
    assert rig.skips == [[1, 0, 0, 0], [7]]
    rig.run("set 'T 4' --position 1"), rig.run("add N --output o1 --pixels 1 --position 1")
    assert rig.skips == [[1, 0, 0, 0], [7, 0]]
    rig.run("set 'T 4' --position 2 --skip 3")
    assert rig.skips == [[1, 3, 0, 0], [7, 0]]


def test_mirrors_and_fixtures_without_names_swap_between_boxes(rig):
    rig = rig(
        string("ws2801", "pixels = 1; count = 2", 'node = "left"')
        + string("ws2801", 'mirror = "Fixture 1"; count = 2', 'node = "right"', 1)
    )
    channels = rig.channels
    assert "site push" in rig.run("swap 'Fixture 1 1' 'Fixture 2 2'")
    assert (rig.strings, rig.channels) == ("Fixture 2 2,Fixture 1 2 | Fixture 2 1,Fixture 1 1", channels)


def test_a_swap_keeps_the_mode_and_names_the_settings_that_change(rig):
    five = string("ws2805", 'name = "B"; pixels = 1; mode = "rgb"', "gamma = 2.2", 1)
    rig = rig(string("ws2801", 'name = "A"; pixels = 2') + five + fixture('name = "C"; pixels = 1', 1))
    channels = rig.channels
    said = rig.run("swap A B")
    assert (rig.strings, rig.channels) == ("B | A,C", channels)
    assert 'On "o1", "A" has order' in said and "gamma 2.2 instead of 1" in said
    assert '"C" has the mode "rgbww", which ws2801' in rig.run("swap B C", 1)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("swap Far far", "Name two fixtures"),
        ("swap T Far", "matches T 1, T 2, T 3 and T 4"),
        ("swap 'T 1' o1", 'no fixture "o1"'),
        ("swap 'T 1' Fra", 'no fixture "Fra"'),
        ("set Far --position 0", "position: found 0"),
        ("add N --output o0 --pixels 1 --position -2", "position: found -2"),
    ],
)
def test_a_refusal_changes_nothing(rig, line, words):
    assert words in rig().run(line, 1)


def test_a_clash_is_mended_by_a_position_and_by_nothing_else(rig):
    both = "".join(fixture(f'name = "{name}"; pixels = 1; position = 1') for name in "AB")
    rig = rig(output("ws2801") + output("ws2801", bus=1) + both)
    assert "Correct these first" in rig.run("swap A B", 1)
    assert "Still wrong" in rig.run("add N --output o1 --pixels 1")
    rig.run("set B --position 2")
    assert rig.strings == "A,B | N"


@pytest.mark.parametrize("seed", range(4))
def test_any_moves_are_those_of_two_plain_lists(rig, seed):
    rig, dice = rig(TUBES.replace("count = 4", "count = 7")), random.Random(seed)
    lists, channels = [[f"T {n}" for n in range(1, 8)], ["Far"]], rig.channels
    for _ in range(25):
        (i, m), (j, n) = dice.sample([(i, m) for i in (0, 1) for m in range(len(lists[i]))], 2)
        if dice.random() < 0.5:
            rig.run(f"swap '{lists[i][m]}' '{lists[j][n]}'")
            lists[i][m], lists[j][n] = lists[j][n], lists[i][m]
        else:
            rig.run(f"set '{lists[i][m]}' --output o{j} --position {n + 1}")
            lists[j].insert(n, lists[i].pop(m))
        assert (rig.strings, rig.channels) == (" | ".join(map(",".join, lists)), channels)
