import os
import re
import subprocess

from tests.helpers.box import COMMAND


def test_in_a_pipe_it_prints_a_plain_summary(box):
    result = box.cli("demo", "--seconds", 1)
    assert result.returncode == 0
    assert "\x1b" not in result.stdout
    assert "QLC+" in result.stdout
    assert re.findall(r"^(\w+): [1-9]\d* frames", result.stdout, re.MULTILINE) == [
        "ws2801",
        "ws2805",
        "ws2818b",
    ]


def test_on_a_terminal_it_draws_both_whites_in_true_colour(box):
    master, terminal = os.openpty()
    env = box.env | {"TERM": "xterm-256color", "COLORTERM": "truecolor", "COLUMNS": "80", "LINES": "24"}
    env.pop("NO_COLOR", None)
    process = subprocess.Popen(
        [*COMMAND, "demo", "--seconds", "1"], stdout=terminal, stderr=terminal, env=env
    )
    os.close(terminal)
    screen = b""
    try:
        while chunk := os.read(master, 65536):
            screen += chunk
    except OSError:  # how a pseudo-terminal says that its other end has closed
        os.close(master)
    assert process.wait() == 0
    cove = screen.rpartition(b"Cove")[2].partition(b"Wall")[0]
    blues = [int(blue) for red, blue in re.findall(rb"38;2;(\d+);\d+;(\d+)m", cove) if int(red) > 250]
    assert min(blues) < 120  # warm
    assert max(blues) > 245  # cold
