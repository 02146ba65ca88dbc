"""Three boxes, each with a real sshd."""

import re
import socket

import pytest

from tests.support.shows import string

NODES = ("left", "middle", "right")
ODD_NAME = "-o'; touch $HOME/ran #\\"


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
            "middle": ["not reached", "?", "-"],
            "right": ["refused", f"another ({old})", str(right.file)],
        },
    )
    assert "right: UDP port 4048 is in use" in result.stdout and "Connection refused" in result.stdout
    assert [pixels(box) for box in site.boxes] == [2, 1, 1]
    assert (left.home / "maps/a b.json").read_text() == '{"map": [1, 0]}'
    kept = {path.name: path.read_text() for path in right.home.rglob("*") if path.is_file()}
    assert (kept.keys(), kept["site.toml"]) == ({"site.toml", "pixelbridge"}, show())
    assert "reload_refused" not in str(right.status()["problems"])

    result = laptop.cli("site", "status", "site.toml")
    assert (result.returncode, [row[:2] for row in rows(result).values()]) == (
        1,
        [["yes", f"this file ({new})"], ["no", "?"], ["yes", f"another ({old})"]],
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
    assert list(site.dir.rglob("ran")) == []
    assert 'Did you mean "middle"' in site.laptop.cli("site", "identify", "site.toml", "midle").stderr
