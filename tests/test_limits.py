"""Each stated limit of a file, at it and just over it, with the command's memory capped."""

import contextlib
import json
import socket
import subprocess

import pytest

from tests.support.box import COMMAND
from tests.support.needs import needs_program
from tests.support.sequences import fseq
from tests.support.shows import fixture, output, string
from tests.support.waiting import wait_for

CAPPED = ["prlimit", "--data=500000000"]
VIRTUAL = 'device = "virtual"'


def universes(count):
    sizes = [min(256, count - first) for first in range(0, count, 256)]
    return "".join(string("ws2801", f"pixels = {170 * size}", VIRTUAL, bus) for bus, size in enumerate(sizes))


@pytest.mark.parametrize(
    ("limit", "show"),
    [
        pytest.param(4_000_000, lambda n: ("#" * 99 + "\n") * 40_000 + "\n" * (n - 4_000_000), id="bytes"),
        pytest.param(20_000, lambda n: "#" * n, id="characters in a line"),
        pytest.param(64, lambda n: f'name = "{"x" * n}"', id="characters in a name"),
        pytest.param(
            1024,
            lambda n: "".join(string("ws2805", "pixels = 1", VIRTUAL, bus) for bus in range(n)),
            id="outputs",
        ),
        pytest.param(20_000, lambda n: output("ws2801", VIRTUAL) + fixture("pixels = 1") * n, id="fixtures"),
        pytest.param(16_384, universes, id="universes"),
        pytest.param(65_536, lambda n: string("ws2805", f"pixels = 1; skip = {n - 1}", VIRTUAL), id="pixels"),
        pytest.param(63_999, lambda n: string("ws2801", f"pixels = 1; universe = {n}"), id="universe number"),
    ],
)
def test_a_show_file(tmp_path, limit, show):
    needs_program("prlimit", "util-linux")
    for size, status in ((limit, 0), (limit + 1, 1)):
        (tmp_path / "show.toml").write_text(show(size))
        result = subprocess.run(
            [*CAPPED, *COMMAND, "check", tmp_path / "show.toml"], capture_output=True, text=True
        )
        assert result.returncode == status, result.stderr
    assert str(limit) in result.stderr.replace(",", "")


def test_a_recordings_channels(tmp_path):
    needs_program("prlimit", "util-linux")
    (tmp_path / "show.toml").write_text(string("ws2801", 'pixels = 1; on_loss = "a.fseq"'))
    for channels, status in ((8_388_608, 0), (8_388_609, 1)):
        (tmp_path / "a.fseq").write_bytes(fseq([bytes(channels)], compression=1))
        result = subprocess.run(
            [*CAPPED, *COMMAND, "check", tmp_path / "show.toml"], capture_output=True, text=True
        )
        assert result.returncode == status, result.stderr
    assert "8388608" in result.stderr


def test_a_requests_length_and_the_number_of_streams(box):
    needs_program("prlimit", "util-linux")
    box.write_show(string("ws2801", "pixels = 1"))
    box.start(*CAPPED, *COMMAND, "run", box.file)
    wait_for(lambda: " runs " in box.log(), box.log)
    with contextlib.ExitStack() as stack:

        def answer(request):
            sock = stack.enter_context(socket.socket(socket.AF_UNIX))
            sock.connect(str(box.dir / "control.sock"))
            sock.sendall(request.encode() + b"\n")
            return next(iter(json.loads(stack.enter_context(sock.makefile("rb")).readline())))

        assert [answer('{"command": "status"}'.ljust(size)) for size in (4096, 4097)] == ["result", "error"]
        assert [answer('{"command": "record"}') for _ in range(5)] == ["result"] * 4 + ["error"]
