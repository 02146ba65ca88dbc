"""The limits of docs/site.md."""

import itertools
import os
import shlex
import socket
import struct
import subprocess

import pytest

from tests.helpers import packets
from tests.helpers.box import COMMAND
from tests.helpers.limits import VIRTUAL, cap, command, names, slow
from tests.helpers.namespaces import CONSOLE
from tests.helpers.sequences import fseq
from tests.helpers.shows import fixture, output, string
from tests.helpers.site import script
from tests.helpers.waiting import wait_for

IP_PKTINFO = 8
ON_THE_BOX = f'{VIRTUAL}; node = "left"'


def maps(folder, count):
    for n in range(count):
        (folder / f"{n}.json").write_text('{"map": [0]}')
    fixtures = "".join(fixture(f'map = "{n}.json"') for n in range(count))
    (folder / "site.toml").write_text(output("ws2801", ON_THE_BOX) + fixtures)


def a_recording(folder, size):
    size -= (folder / "site.toml").write_text(string("ws2801", 'pixels = 1; on_loss = "a.fseq"', ON_THE_BOX))
    (folder / "a.fseq").write_bytes(fseq([b"abc"]))
    os.truncate(folder / "a.fseq", size)


def sizes(folder):
    return {file.name: file.stat().st_size for file in folder.iterdir() if not file.name.startswith(".")}


@slow
@pytest.mark.parametrize(("limit", "write"), [(4096, maps), (4_000_000_000, a_recording)])
def test_a_push(make_site, limit, write):
    site = make_site("left")
    (box,), laptop = site.boxes, site.laptop
    for machine in (box, laptop):
        program = machine.programs / "pixelbridge"
        program.write_text(program.read_text().replace(" exec ", f" exec {shlex.join(cap())} "))
    site.start_ssh()
    write(laptop.home, limit)
    result, pushed = laptop.cli("site", "push", "site.toml"), sizes(laptop.home)
    assert result.returncode == 0, result.stdout + result.stderr
    assert sizes(box.home) == pushed
    write(laptop.home, limit + 1)
    result = laptop.cli("site", "push", "site.toml")
    assert (result.returncode, names(result.stderr, limit)) == (1, True), result.stderr
    assert sizes(box.home) == pushed


def black_out(folder, boxes, ssh):
    """A script stands in for ssh."""
    script(folder / "bin/ssh", ssh)
    show = (string("ws2801", "pixels = 1", f'{VIRTUAL}; node = "box{n}"', n) for n in range(boxes))
    (folder / "site.toml").write_text("".join(show))
    return command(
        folder, "site", "blackout", "site.toml", env=os.environ | {"PATH": f"{folder}/bin:/usr/bin:/bin"}
    )


@slow
def test_a_boxs_answer(tmp_path):
    at, over = (
        black_out(tmp_path, 1, f"printf '%{size - 6}s\\nDark.' ''") for size in (8_000_000, 8_000_001)
    )
    assert (at[0], "Dark." in at[1]) == (0, True)
    assert (over[0], names(over[1], 8_000_000)) == (1, True)


@slow
def test_the_boxes_that_are_called_at_once(tmp_path):
    ssh = (
        'echo 1 >>calls; until [ "$(wc -l <calls)" -ge 32 ]; do sleep 0.1; done; echo -1 >>calls; echo Dark.'
    )
    assert black_out(tmp_path, 33, ssh)[0] == 0
    steps = list(map(int, (tmp_path / "calls").read_text().split()))
    assert (steps.count(1), max(itertools.accumulate(steps))) == (33, 32)


@slow
@pytest.mark.parametrize("nodes", [1024, 1025])
def test_the_nodes_that_discover_lists(cable, tmp_path, nodes):
    reply = b"Art-Net\0\0\x21".ljust(26, b"\0") + b"Node".ljust(213, b"\0")
    sock, turns = cable.console.socket(CONSOLE), itertools.cycle(range(nodes))
    with open(tmp_path / "said", "w") as said:
        discover = [*cable.console.enter, *cap(), *COMMAND, "discover", "--seconds", "5"]
        process = subprocess.Popen(discover, stdout=said, stderr=said)

    def has_ended():
        for n in itertools.islice(turns, 100):
            sender = struct.pack("i4s4x", 0, bytes([127, 1, n // 200, n % 200 + 1]))
            sock.sendmsg(
                [reply], [(socket.IPPROTO_IP, IP_PKTINFO, sender)], 0, ("127.0.0.1", packets.ARTNET_PORT)
            )
        return process.poll() is not None

    wait_for(has_ended)
    text = (tmp_path / "said").read_text()
    assert (process.returncode, "1024 nodes answered" in text.replace(",", "")) == (0, True), text[-500:]
    assert ("The list is limited to 1024 nodes." in text) == (nodes > 1024)
