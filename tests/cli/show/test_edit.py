import shlex
import socket
from pathlib import Path

import pytest
from click.shell_completion import ShellComplete
from click.testing import CliRunner

from bridge.cli import cli
from bridge.show.chips.profiles import shipped
from bridge.show.load import load_show
from tests.helpers.shows import fixture, output, serial, string

SHOW = """\
# The top
[output.a]  # first
chip = "ws2805"
device = "virtual"

# About One
[[fixture]]
name = "One"
output = "a"
# Counted twice
PIXELS = 10  # of 12

[output.b]
chip = "ws2801"
device = "virtual"

# About the second
[[fixture]]
output = "b"
pixels = 1
"""
FILE = Path("show.toml")


@pytest.fixture(autouse=True)
def in_a_folder_with_a_show(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    FILE.write_text(SHOW)


def run(words, status=0):
    result = CliRunner().invoke(cli, shlex.split(words), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result.output


def test_from_nothing_to_a_show():
    run("init new.toml")
    assert load_show(Path("new.toml")).outputs == ()
    run(
        "output add new.toml 'the cove' --chip ws2805 --device /dev/spidev0.0 --max-amps 2.5 --speed_hz 6_250_000"
    )
    run(
        """fixture add new.toml 'A "b"' --output 'the cove' --pixels 3 --reverse --balance 1,.5,1,1,1 --on-loss black"""
    )
    show = load_show(Path("new.toml"))
    cove, added = show.outputs[0], show.fixtures[0]
    assert (cove.max_amps, cove.speed_hz) == (2.5, 6_250_000)
    assert (added.name, added.reverse, added.settings.balance[1], added.settings.on_loss) == (
        'A "b"',
        True,
        0.5,
        "black",
    )
    assert "the cove" in run("output list new.toml")
    assert "1/15" in run("fixture list new.toml")


def test_init_starts_from_a_ready_show_and_overwrites_only_when_asked():
    assert "--force" in run("init show.toml --from ws2805-cove", 1)
    assert FILE.read_text() == SHOW
    run("init show.toml --from ws2805-cove --force")
    assert FILE.read_text() == shipped("shows")["ws2805-cove"].read_text()


def test_set_changes_its_lines_and_no_other():
    assert "1 fixture now starts at other addresses: Fixture 2" in run(
        "fixture set show.toml one --pixels 12 --gamma 2.2"
    )
    assert FILE.read_text() == SHOW.replace("10  # of 12\n", "12  # of 12\ngamma = 2.2\n")
    run("fixture set show.toml One --pixels 10 --unset gamma")
    assert FILE.read_text() == SHOW


def test_remove_keeps_every_comment_line():
    run("fixture remove show.toml One")
    assert [line for line in FILE.read_text().splitlines() if line.startswith("#")] == [
        "# The top",
        "# About One",
        "# Counted twice",
        "# About the second",
    ]
    run("output remove show.toml a")
    assert [kept.name for kept in load_show(FILE).outputs] == ["b"]


def test_the_file_keeps_its_encoding_and_line_ends():
    FILE.write_bytes(SHOW.replace("\n", "\r\n").encode("utf-16"))
    run("output set show.toml b --invert")
    expected = SHOW.replace('"virtual"\n\n# About the', '"virtual"\ninvert = true\n\n# About the')
    assert FILE.read_bytes() == expected.replace("\n", "\r\n").encode("utf-16")


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        ("output add show.toml c --chip ws2850 --device virtual", 1, 'Did you mean "ws2805"'),
        ("output add show.toml A --chip ws2805 --device virtual", 1, "already"),
        ("output add show.toml c --chip ws2805", 2, "--device"),
        ("output set show.toml a --unset chip", 1, "this key is missing"),
        ("output set show.toml a --unset chips", 1, 'Did you mean "chip"'),
        ("output set show.toml a", 2, "at least one key"),
        ("output remove show.toml a", 1, "still has One"),
        ("fixture set show.toml Once --pixels 1", 1, 'Did you mean "One"'),
        ("fixture set show.toml One --pixels many", 2, "--pixels"),
        ("fixture set show.toml One --gamma nan", 1, "0.1 to 5"),
        ("fixture add show.toml 'a\nb' --output a --pixels 1", 1, "1 to 64 characters"),
        ("fixture add show.toml 'a\udcffb' --output a --pixels 1", 1, "not changed"),
        ("fixture add nowhere/show.toml X --output a --pixels 1", 1, "cannot open its folder"),
    ],
)
def test_a_bad_edit_changes_nothing(words, status, message):
    assert message in run(words, status)
    assert FILE.read_text() == SHOW


def test_a_broken_file_can_be_mended_one_mistake_at_a_time():
    FILE.write_text(SHOW.replace("= 10", "= 0").replace("ws2801", "ws9999"))
    assert "Still wrong" in run("fixture set show.toml One --pixels 5")
    run("output set show.toml b --chip ws2801")
    assert load_show(FILE).outputs[0].pixels == 5


def test_an_inline_table_is_left_to_an_editor():
    FILE.write_text('output.a = {chip = "ws2801", device = "virtual"}\n')
    assert "inline" in run("output set show.toml a --invert", 1)


@pytest.mark.parametrize(
    ("words", "typed", "offered"),
    [
        ("", "blac", ["blackout"]),
        ("output add show.toml c --chip", "ws280", ["ws2801", "ws2801s", "ws2805"]),
        ("fixture set show.toml", "O", ["One"]),
        ("fixture add show.toml X --output", "", ["a", "b"]),
        ("fixture add show.toml X --mode", "c", ["cct"]),
        ("fixture set missing.toml", "", []),
    ],
)
def test_completion(words, typed, offered):
    assert [
        item.value for item in ShellComplete(cli, {}, "pixelbridge", "").get_completions(words.split(), typed)
    ] == offered


def test_a_half_mended_mistake_is_saved_and_a_second_like_it_is_not():
    FILE.write_text(string("ws2805", "pixels = 4000") + fixture("pixels = 4000"))
    run("fixture set show.toml 'Fixture 1' --pixels 400")
    FILE.write_text(string("ws2805", "pixels = 0") + fixture("pixels = 1"))
    run("fixture set show.toml 'Fixture 2' --pixels 0", 1)


def test_an_expanders_outputs_change_their_port_together():
    Path("link").symlink_to("/dev/ttyUSB7")
    FILE.write_text(
        "".join(output("ws2805", f"{serial('pixelblaze', '/dev/ttyUSB7')}; channel = {n}", n) for n in (0, 1))
    )
    run(f"output set show.toml o0 --device {Path('link').absolute()} --baud 1000000")
    assert {(Path(o.port.device).name, o.port.baud) for o in load_show(FILE).outputs} == {("link", 1_000_000)}


def test_odd_but_valid_files():
    FILE.write_text(
        SHOW.replace("[[fixture]]", "[[Fixture]]").replace(
            "pixels = 1\n", "pixels = 1\ngamma = 2  # by eye\n"
        )
    )
    run("fixture add show.toml New --output a --pixels 1")
    run("fixture set show.toml 'Fixture 2' --unset gamma")
    assert "# by eye" in FILE.read_text()
    FILE.write_text(output("ws2801"))
    run("""output add show.toml '12" ring' --chip ws2801 --device virtual""")
    run("""output remove show.toml '12" ring'""")
    run("output remove show.toml o0")
    assert load_show(FILE).outputs == ()


def test_a_recording_that_is_not_there_yet_is_warned_of():
    assert 'on_loss of "One": Cannot play' in run("output set show.toml a --on-loss typo.fseq")


@pytest.mark.parametrize("ready", ["", *shipped("shows")])
def test_init_leaves_the_page_on_and_on_loopback(ready):
    run(f"init new.toml {f'--from {ready}' * bool(ready)}")
    assert load_show(Path("new.toml")).web.bind == "127.0.0.1"


def test_an_edit_counts_the_fixtures_that_it_moves_on_each_box():
    FILE.write_text(
        string("ws2801", 'name = "T"; pixels = 1; count = 21', 'node = "left"')
        + string("ws2801", 'name = "U"; pixels = 1; count = 37', 'node = "right"', bus=1)
    )
    said = run("fixture set show.toml 'T 1' --pixels 2")
    assert "57 fixtures now start at other addresses (20 on left and 37 on right)" in said
    assert "T 9 and 49 more" in said


def test_many_are_added_changed_and_removed_at_once():
    assert "Added 40 fixtures" in run(
        "fixture add show.toml Tube --output a --pixels 5 --count 40 --keep-together"
    )
    assert "Changed 11 fixtures" in run("fixture set show.toml 'tube 1*' --reverse")
    assert "Removed 40 fixtures" in run("fixture remove show.toml 'Tube *'")
    assert FILE.read_text() == SHOW


def test_set_reaches_every_table():
    for words in (
        "name 2026",
        "web.bind 0.0.0.0",
        "WEB.Port 80",
        "web.token 1234",
        "network.interfaces eth0,wlan0",
        "sacn.loss-seconds 1.5",
        "ddp.enabled true",
        "output.a.node left.lan",
        "node.left.lan.address pi@10.0.0.5",
        "fixture.One.balance '[1, 0.5, 1, 1, 1]'",
        "fixture.One.on_loss fade",
        "web.port --unset",
    ):
        run(f"set show.toml {words}")
    show = load_show(FILE)
    assert (show.name, show.web.url, show.web.token) == (
        "2026",
        f"http://{socket.gethostname()}:8080/",
        "1234",
    )
    assert (show.network.interfaces, show.sacn.loss_seconds, show.ddp.enabled) == (
        ["eth0", "wlan0"],
        1.5,
        True,
    )
    assert (show.ssh_target("left.lan"), show.address_of("left.lan")) == ("pi@10.0.0.5", "10.0.0.5")
    assert (show.fixtures[0].settings.balance[1], show.fixtures[0].settings.on_loss) == (0.5, "fade")
    assert [line for line in FILE.read_text().split("\n") if line in SHOW.split("\n") and line] == [
        line for line in SHOW.split("\n") if line
    ]


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("web.bnid x", 'Did you mean "web.bind"'),
        ("web.port eighty", "a whole number from 1 to 65535"),
        ("web.port 0", "a whole number from 1 to 65535"),
        ("node.a.address -oProxyCommand=x", "a host name or an IP address"),
        ("web.port --unset", "does not set web.port"),
    ],
)
def test_set_refuses_and_changes_nothing(words, said):
    assert said in run(f"set show.toml {words}", status=1)
    assert FILE.read_text() == SHOW


def test_a_number_with_a_unit_and_a_list_as_people_type_it():
    assert '"2700K" is not a number' in run("fixture set show.toml One --warm-kelvin 2700K", status=2)
    run("fixture set show.toml One --on-loss '(255 80; 0, 0 0)'")
    assert load_show(FILE).fixtures[0].settings.on_loss == (255, 80, 0, 0, 0)


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        (
            "output add c show.toml --chip ws2805 --device dpi",
            "output add show.toml c --chip ws2805 --device dpi",
        ),
        ("fixture set 'The one' show.toml --pixels 3", "fixture set show.toml 'The one' --pixels 3"),
        ("set web.port 80 show.toml", "set show.toml web.port 80"),
        ("import csv sheet.csv show.toml", "import csv show.toml sheet.csv"),
        ("export qlcplus folder show.toml", "export qlcplus show.toml folder"),
    ],
)
def test_swapped_arguments_are_put_in_order(typed, meant):
    Path("sheet.csv").write_text("Fixture,Output,Pixels\n")
    assert run(typed, 1) == f"The show file comes first: pixelbridge {meant}\n"


@pytest.mark.parametrize(
    ("typed", "hint"),
    [
        ("output add show.toml c --chip /dev/spidev0.0 --device ws2805", "which belongs in device"),
        ("output add show.toml c --chip ws2805 --device GPIO18", 'device = "dpi" and gpio = 18'),
        ("output add missing.toml c --chip show.toml --device dpi", "missing.toml: cannot read it"),
        ("set show.toml schedule.from dusk", "schedule.1.from"),
    ],
)
def test_other_slips_get_a_hint(typed, hint):
    assert hint in run(typed, 1)
