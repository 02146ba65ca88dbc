"""Three boxes, each with a real sshd. A script stands in for ssh where only the words matter."""

import json
import re
import socket

import pytest
from click.testing import CliRunner

from bridge.cli import cli
from bridge.show.load import load_show
from bridge.site import each_box
from bridge.site.ssh import Answer
from tests.helpers.sequences import fseq
from tests.helpers.shows import scene, string
from tests.helpers.site import script
from tests.helpers.waiting import wait_for

NODES = ("left", "middle", "right")
ODD_NAME = "-o'; touch $HOME/ran #\\"
CUES = scene("a", "") + scene("b", "") + '[[trigger]]\nname = "go"\nscene = ["a", "b"]\n'
OSC = "[osc]\nenabled = true\n"


def show(pixels=1, more=""):
    return more + "".join(
        string("ws2801", f"pixels = {pixels}; universe = {n + 1}", f'device = "virtual"; node = "{node}"', n)
        for n, node in enumerate(NODES)
    )


@pytest.fixture
def site(make_site):
    site = make_site(*NODES)
    site.start_ssh()
    return site


def run_everywhere(site, text):
    for machine in (site.laptop, *site.boxes):
        machine.file.write_text(text)
    for box in site.boxes:
        box.start_daemon()
    (version,) = {box.status()["show_version"] for box in site.boxes}
    return version


def rows(result):
    cells = (re.split(r"\s{2,}", line.strip()) for line in result.stdout.splitlines())
    return {row[0]: row[1:] for row in cells if row[0] in NODES}


def pixels(box):
    return box.status()["outputs"][0]["pixels"]


def test_a_push_with_one_box_down_and_one_refusing(site):
    (left, middle, right), laptop = site.boxes, site.laptop
    old = run_everywhere(site, show())
    middle.stop("sshd")
    taken = right.namespace.socket("0.0.0.0", 4048, socket.SOCK_DGRAM)
    (laptop.home / "maps").mkdir()
    (laptop.home / "maps/a b.json").write_text('{"map": [1, 0]}')
    laptop.file.write_text(show(2, "[ddp]\nenabled = true\n") + 'map = "maps/a b.json"\n')

    result = laptop.cli("site", "push", "site.toml")
    new = left.status()["show_version"]
    assert (result.returncode, rows(result)) == (
        1,
        {
            "left": ["reloaded", f"this file ({new})", str(left.file)],
            "middle": ["not reached", "dead", "-"],
            "right": ["refused", f"another ({old})", str(right.file)],
        },
    )
    assert "right: UDP port 4048 is in use" in result.stdout and "Connection refused" in result.stdout
    assert [pixels(box) for box in site.boxes] == [2, 1, 1]
    assert (left.home / "maps/a b.json").read_text() == '{"map": [1, 0]}'
    files = (path for path in right.home.rglob("*") if path.is_file() and path.parent.suffix != ".history")
    kept = {path.name: path.read_text() for path in files}
    assert (kept.keys(), kept["site.toml"]) == ({"site.toml", "pixelbridge"}, show())
    assert "reload_refused" not in str(right.status()["problems"])

    result = laptop.cli("site", "status", "site.toml")
    assert (result.returncode, [row[:2] for row in rows(result).values()]) == (
        1,
        [["yes", f"this file ({new})"], ["no", "dead"], ["yes", f"another ({old})"]],
    )

    taken.close()
    middle.start_sshd(site.key)
    assert laptop.cli("site", "push", "site.toml").returncode == 0
    assert [pixels(box) for box in site.boxes] == [2, 2, 2]


def test_boxes_that_are_new_or_were_set_up_by_hand(site):
    (left, middle, right), laptop = site.boxes, site.laptop
    elsewhere = left.dir / "it's here.toml"
    elsewhere.write_text(show() + "# tuned on the ladder\n")
    left.start_daemon("--node", "left", file=elsewhere)
    right.file.write_text(show())
    right.start_daemon("--node", "middle")
    left.status(), right.status()
    laptop.file.write_text(show(2, '[node.left]\naddress = "root@192.0.2.1"\n'))

    result = laptop.cli("site", "push", "site.toml")
    assert [row[0] for row in rows(result).values()] == ["reloaded", "copied", "reloaded"]
    assert elsewhere.read_text() == middle.file.read_text() == laptop.file.read_text()
    (backup,) = left.dir.glob("*.bak")
    assert "ladder" in backup.read_text() and str(backup) in result.stdout
    assert f"sudo pixelbridge setup {middle.file} --node middle" in result.stdout
    assert (result.returncode, 'right: It does not run as "right"' in result.stdout) == (1, True)


def test_identify_and_blackout_reach_the_boxes_that_have_the_name(site):
    run_everywhere(site, show() + f'name = "{ODD_NAME}\\"\n')

    def overrides_after(*words):
        result = site.laptop.cli("site", words[0], "site.toml", *words[1:])
        assert result.returncode == 0, result.stdout + result.stderr
        return [[(o["kind"], o["target"]) for o in box.status()["overrides"]] for box in site.boxes]

    assert overrides_after("blackout") == [[("blackout", None)]] * 3
    assert overrides_after("blackout", "--release") == [[]] * 3
    assert overrides_after("identify", "--seconds", 900, "--", ODD_NAME) == [[], [], [("identify", ODD_NAME)]]
    assert overrides_after("blackout", "Left")[:2] == [[("blackout", None)], []]
    said = site.laptop.cli("site", "status", "site.toml").stdout
    assert "on all fixtures. `pixelbridge site blackout site.toml left --release` ends that." in said
    said = site.laptop.cli("site", "blackout", "site.toml", "middle").stdout
    assert "until `pixelbridge site blackout site.toml middle --release`." in said
    assert list(site.dir.rglob("ran")) == []
    assert 'Did you mean "middle"' in site.laptop.cli("site", "identify", "site.toml", "midle").stderr


def test_a_push_carries_a_scenes_recording_and_the_actions_reach_every_box(site):
    laptop = site.laptop
    run_everywhere(site, show())
    (laptop.home / "clips").mkdir()
    (laptop.home / "clips/a.fseq").write_bytes(recording := fseq([b"abcdefghi"] * 4))
    laptop.file.write_text(show(more=CUES + scene("clip", 'play = "clips/a.fseq"')))

    def after(command, *words):
        result = laptop.cli("site", command, "site.toml", *words)
        assert result.returncode == 0, result.stdout + result.stderr
        return result.stdout

    def lights():
        return {(light["scene"], light["dimmer"]) for light in (box.status()["light"] for box in site.boxes)}

    after("push")
    assert [(box.home / "clips/a.fseq").read_bytes() for box in site.boxes] == [recording] * 3
    assert "`pixelbridge site scene site.toml --release`" in after(
        "scene", "clip", "--until-next", "--fade", 0
    )
    after("dim", "20%")
    assert lights() == {("clip", 0.2)}
    assert [row[-2] for row in rows(laptop.cli("site", "status", "site.toml")).values()] == [
        "dimmer 20% and scene clip"
    ] * 3
    after("trigger", "go")
    wait_for(lambda: lights() == {("a", 0.2)}, lights)
    after("release")
    assert lights() == {(None, 0.2)}


def test_with_osc_a_trigger_reaches_a_box_that_ssh_does_not(site):
    run_everywhere(site, show(more=OSC + CUES))
    site.boxes[0].stop("sshd")

    def scenes():
        return {box.status()["light"]["scene"] for box in site.boxes}

    result = site.laptop.cli("site", "trigger", "site.toml", "go")
    assert (result.returncode, "middle tells the other boxes" in result.stdout) == (0, True)
    wait_for(lambda: scenes() == {"a"}, scenes)


@pytest.fixture
def calling(tmp_path, monkeypatch):
    """Runs a site command, and gives the words that each box was called with."""

    def run(text, command, *words, **faults):
        called = {}

        def call_all(calls):
            called.update({node: " ".join(call.words) for node, call in calls.items()})
            return {node: faults.get(node, Answer(True, "Done.")) for node in calls}

        monkeypatch.setattr(each_box, "call_all", call_all)
        (path := tmp_path / "site.toml").write_text(show(more=text))
        return CliRunner().invoke(cli, ["site", command, str(path), *words]), called

    return run


@pytest.mark.parametrize(
    ("typed", "sent"),
    [
        ("scene add", "scene -- add"),
        ("scene --release", "scene --release --"),
        ("scene a --level 0", "scene --level=0.0 -- a"),
        ("scene a --until-next --fade 0", "scene --until-next --fade-seconds=0.0 -- a"),
        ("dim 7%", "dim -- 0.07"),
        ("dim 0 --fade 2", "dim --fade-seconds=2.0 -- 0.0"),
        ("release", "release --"),
        ("trigger go", "trigger -- go"),
    ],
)
def test_every_box_gets_only_the_options_that_were_given(calling, typed, sent):
    result, called = calling(CUES, *typed.split())
    assert (result.exit_code, called) == (0, dict.fromkeys(NODES, sent))


OFF, STOPPED = Answer(False, fault="Connection refused."), Answer(True, fault="No daemon is running.")


@pytest.mark.parametrize(
    ("faults", "asked", "status", "said"),
    [
        ({}, 1, 0, "left tells the other boxes"),
        ({"left": OFF, "middle": STOPPED}, 3, 0, "left: Connection refused."),
        ({"left": Answer(False, fault="No answer.", is_late=True)}, 1, 1, "left may have fired"),
        (dict.fromkeys(NODES, OFF), 3, 1, "No box has fired"),
    ],
)
def test_with_osc_a_trigger_is_fired_on_one_box(calling, faults, asked, status, said):
    result, called = calling(OSC + CUES, "trigger", "go", **faults)
    assert (tuple(called), result.exit_code, said in result.output) == (NODES[:asked], status, True)


def test_an_unknown_trigger_calls_no_box(calling):
    result, called = calling(CUES, "trigger", "goo")
    assert (result.exit_code, called, 'Did you mean "go"' in result.stderr) == (1, {}, True)


@pytest.fixture
def answering(tmp_path, monkeypatch):
    """Runs a site command on boxes whose status has these problems, and says which of them were called."""
    monkeypatch.setenv("PATH", f"{tmp_path}:/usr/bin:/bin")
    script(
        tmp_path / "ssh", f'while [ "$1" != -- ]; do shift; done; cd {tmp_path}; touch "$2.called"; cat "$2"'
    )

    def run(command, text, problems=(), **more):
        (path := tmp_path / "site.toml").write_text(text)
        for n, node in enumerate(NODES):
            source = {"name": "Desk\x1b[2J", "address": "192.0.2.9", "winning": True}
            report = {
                "version": f"2026.12.{n + 1}.90000",
                "show": "site.toml",
                "show_version": load_show(path).version,
                "problems": [{"severity": severity, "text": text} for severity, text in problems],
                "overrides": [{"kind": "test", "target": "Bar", "shown": False}],
                "universes": [{"sources": [source]}, {"sources": []}],
                "outputs": [{"name": f"o{n}", "rate_hz": 39.8}],
            }
            (tmp_path / node).write_text(json.dumps(report | more))
        result = CliRunner().invoke(cli, ["site", command, str(path)])
        return result, sorted(path.stem for path in tmp_path.glob("*.called"))

    return run


def test_a_note_leaves_a_site_well_and_a_name_stays_text(answering):
    result, _ = answering("status", show(), [("note", "By the way.")])
    assert (result.exit_code, rows(result)["left"][2:]) == (
        0,
        ["none", r"Desk\x1b[2J", "1 of 2", "40", "?", "test of Bar (beaten)", "2026.12.1.90000"],
    )


def test_what_all_boxes_say_is_said_once_and_the_rest_is_counted(answering):
    result, _ = answering("status", show(), [("warning", f"Number\n{n}.") for n in range(8)])
    assert (result.exit_code, rows(result)["right"][2]) == (1, "8 warnings")
    assert result.stdout.splitlines()[-2:] == [
        r"left, middle and right: Warning: Number\n4.",
        "left, middle and right: And 3 more.",
    ]


def test_no_box_is_called_if_the_file_will_not_do_for_one(answering):
    result, called = answering("push", show() + 'on_loss = "missing.fseq"\n')
    assert (result.exit_code, called, result.stderr.startswith("right: ")) == (1, [], True)


def test_what_time_code_plays_is_told_whole_and_apart_from_the_other_looks(answering):
    showing = [
        {"layer": "scene", "name": "the second act", "timecode": "01:00:02:24 from 192.168.100.200"},
        {"layer": "loss", "name": "black"},
    ]
    result, _ = answering("status", show(), showing=showing, playback={"recordings": ["act2.fseq"]})
    assert rows(result)["left"][6].split("; ") == [
        'the scene "the second act", following time code (01:00:02:24 from 192.168.100.200)',
        "darkness, because no source is sending (on_loss is black)",
        "playing act2.fseq",
    ]
