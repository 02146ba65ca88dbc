"""New renders, edits on the boxes and a dead box, with a real sshd on each."""

import json

import pytest

from tests.helpers.sequences import fseq
from tests.helpers.shows import scene, string
from tests.helpers.site import SYSTEMCTL, script

SHOW = "".join(
    string(
        "ws2801",
        f'name = "{name}"; pixels = 1; universe = {n + 1}',
        f'device = "virtual"; node = "{node}"',
        n,
    )
    for n, (name, node) in enumerate([("A", "left"), ("B", "right")])
)
SONGS = '[multisync]\nenabled = true\nfolder = "songs"\n' + scene("clip", 'play = "clip.fseq"')
OLD, NEW = fseq([b"abcdef"] * 4), fseq([b"ghijkl"] * 4)


@pytest.fixture
def running(make_site):
    def start(*spares):
        site = make_site("left", "right", *spares)
        site.start_ssh()
        for machine in (site.laptop, *site.boxes[:2]):
            machine.file.write_text(SHOW)
        for box in site.boxes[:2]:
            box.start_daemon()
        for box in site.boxes[:2]:
            box.status()
        return site

    return start


def said(machine, status, *words):
    result = machine.cli(*words)
    assert result.returncode == status, result.stdout + result.stderr
    return result.stdout + result.stderr


def test_songs_and_new_renders_go_where_they_are_lacking(running):
    site = running()
    (left, right), laptop = site.boxes, site.laptop
    laptop.file.write_text(SONGS + SHOW)
    (laptop.home / "songs").mkdir()
    for name in ("clip.fseq", "songs/a.fseq", "songs/a-Left.fseq", "songs/a.mp3"):
        (laptop.home / name).write_bytes(OLD)
    said(laptop, 0, "site", "push", "site.toml")
    songs = [sorted(song.name for song in (box.home / "songs").iterdir()) for box in site.boxes]
    assert songs == [["a-Left.fseq", "a.fseq"], ["a.fseq"]]

    (laptop.home / "songs/a.fseq").write_bytes(NEW)
    (laptop.home / "songs/a-Left.fseq").unlink()
    said(left, 0, "scene", "clip")
    text = said(laptop, 1, "site", "status", "site.toml")
    assert (
        "left and right: Its copy of songs/a.fseq differs" in text
        and 'the scene "clip"; playing clip.fseq' in text
    )

    assert "left: It plays songs/a-Left.fseq instead of the song" in text

    # An earlier release has no inventory.
    program = right.programs / "pixelbridge"
    refusal = '\n[ "$2" = inventory ] && echo No such command >&2 && exit 2\n'
    program.write_text(program.read_text().replace("\n", refusal, 1))
    text = said(laptop, 0, "site", "push", "site.toml")
    assert "left: Sent songs/a.fseq." in text and "right: Sent clip.fseq and songs/a.fseq." in text
    assert [(box.home / "songs/a.fseq").read_bytes() for box in site.boxes] == [NEW] * 2
    assert list(site.dir.rglob("songs/*.bak")) == []


def test_edits_are_pulled_and_a_push_names_the_one_that_it_undoes(running):
    site = running()
    (left, right), laptop = site.boxes, site.laptop
    said(laptop, 0, "site", "push", "site.toml")
    left.file.write_text(SHOW + "reverse = true\n")
    right.file.write_text(SHOW + "gamma = 1.8\n")
    laptop.file.write_text(own := SHOW + "gamma = 2.2  # measured\n")
    text = said(laptop, 1, "site", "pull", "site.toml")
    assert 'right: Conflict: fixture "B" has gamma = 1.8 there, but this file has gamma = 2.2.' in text
    assert (laptop.file.read_text(), right.file.read_text()) == (
        own + "reverse = true\n",
        SHOW + "gamma = 1.8\n",
    )
    text = said(laptop, 0, "site", "push", "site.toml")
    assert '\nright: This push has undone what was edited there: fixture "B" has gamma = 1.8.' in text
    assert text.count("undone") == 1
    assert "right: A file had been edited" in text and "left: A file" not in text


def test_the_history_has_every_box_also_one_whose_daemon_is_down(running):
    site = running()
    (left, right), laptop = site.boxes, site.laptop
    said(laptop, 0, "site", "blackout", "site.toml", "A")
    right.stop("daemon")
    told = json.loads(laptop.cli("site", "history", "site.toml", "--json", "--since", "1h").stdout)
    story = [(event["node"], event["code"]) for event in told if event["code"] in ("action", "stop")]
    assert story == [("left", "action"), ("right", "stop")]
    left.stop("sshd")
    text = said(laptop, 1, "site", "history", "site.toml")
    assert "right  note     Stopped." in text and "The history of left is missing" in text


def test_a_dead_box_is_called_dead_and_a_spare_takes_its_place(running):
    site = running("spare")
    (left, right, spare), laptop = site.boxes, site.laptop
    assert "host name" not in said(laptop, 0, "check", "site.toml")
    right.stop("sshd")
    left.stop("daemon")
    boxes = json.loads(laptop.cli("site", "status", "site.toml", "--json").stdout)
    assert [(box["node"], box["reached"], box["state"], box["status"]) for box in boxes] == [
        ("left", True, "no daemon", None),
        ("right", False, "dead", None),
    ]
    left.start_daemon()
    left.status()
    assert 'not as "right"' in said(laptop, 1, "site", "replace", "site.toml", "right", left.address)
    assert laptop.file.read_text() == SHOW

    said(laptop, 1, "site", "push", "site.toml")
    left.file.write_text(SHOW + "reverse = true\n")
    (sudo := spare.dir / "bin/sudo").rename(spare.dir / "sudo")
    script(sudo, "echo sudo: a password is required >&2; exit 1")
    text = said(laptop, 1, "site", "replace", "site.toml", "right", spare.address)
    assert f"ssh -t {spare.address} 'sudo pixelbridge setup {spare.file} --node=right --yes'" in text
    assert "to keep the edits there: left" in text and "reverse" in left.file.read_text()

    left.file.write_text(SHOW)
    (spare.dir / "sudo").replace(sudo)
    said(laptop, 0, "site", "replace", "site.toml", "right")
    boxes = json.loads(laptop.cli("site", "status", "site.toml", "--json").stdout)
    assert [(box["faults"], box["status"]["outputs"][0]["name"]) for box in boxes] == [([], "o0"), ([], "o1")]
    assert "--node=right" in (spare.etc / "systemd/system/pixelbridge.service").read_text()


def test_a_spare_that_was_set_up_as_a_blank_box_takes_a_place_too(running):
    site = running("spare")
    (_, right, spare), laptop = site.boxes, site.laptop
    right.stop("sshd")
    spare.file.write_text("# no output yet\n")
    spare.start_daemon()
    spare.status()
    stop = f"kill {spare.processes['daemon'].pid}; while [ -S {spare.socket} ]; do sleep 0.1; done"
    script(spare.dir / "bin/systemctl", f'if [ "$1" = restart ]; then {stop}; fi\n{SYSTEMCTL}')
    said(laptop, 0, "site", "replace", "site.toml", "right", spare.address)
    spare.stop("daemon")  # the first, which has ended
    assert [output["name"] for output in spare.status()["outputs"]] == ["o1"]


def test_an_edit_on_a_box_advises_a_pull(running):
    site = running()
    said(site.laptop, 0, "site", "push", "site.toml")
    edit = "fixture", "set", "site.toml", "A", "--reverse"
    assert ["site pull" in said(machine, 0, *edit) for machine in (site.laptop, site.boxes[0])] == [
        False,
        True,
    ]


def test_a_slip_in_the_laptops_ssh_settings_makes_no_box_dead(make_site):
    laptop = make_site("left", "right").laptop
    laptop.file.write_text(SHOW)
    (settings := laptop.home / ".ssh/config").touch(0o600)
    settings.write_text("Usre pi\n")
    boxes = json.loads(laptop.cli("site", "status", "site.toml", "--json").stdout)
    assert [box["state"] for box in boxes] == ["unknown"] * 2
    assert "bad configuration options" in boxes[0]["faults"][0]
