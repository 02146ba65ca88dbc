import contextlib
import json

import pytest

from tests.helpers.shows import ONE_PIXEL


def test_only_the_owner_and_the_group_may_use_it_and_it_goes_with_the_daemon(box):
    box.run(ONE_PIXEL)
    assert box.control.stat().st_mode & 0o777 == 0o660
    box.stop()
    assert not box.control.exists()


def test_rubbish_gets_an_error_and_changes_nothing(box):
    box.run(ONE_PIXEL)
    for rubbish in [
        b"\xff\xfe",
        b"[" * 4000,
        b"x" * 5000,
        b'{"command": "format"}',
        b'{"command": "blackout", "seconds": NaN}',
        b'{"command": "blackout", "target": "\\ud800"}',
        b'{"command": "test", "pattern": "strobe"}',
    ]:
        with box.connect() as sock:
            sock.sendall(rubbish + b"\n")
            assert list(json.loads(sock.recv(4096))) == ["error"]
    assert box.status()["overrides"] == []


def test_clients_that_hang_lock_nobody_out_and_hold_up_no_frame(box):
    box.run(ONE_PIXEL)
    with contextlib.ExitStack() as stack:
        for n in range(200):
            stack.enter_context(box.connect())
            if n % 50 == 0:
                box.until(bytes([n] * 3), lambda n=n: box.sacn(1, bytes([n] * 3)))
        assert box.status()["outputs"][0]["state"] == "running"
        assert box.stop() == 0


@pytest.mark.parametrize("command", ["status", "monitor", "test", "identify", "blackout", "reload"])
def test_without_a_daemon_each_command_says_so_in_one_line(box, command):
    result = box.cli(command)
    assert (result.returncode, result.stderr.count("\n")) == (1, 1)
    assert result.stderr.startswith("No pixelbridge daemon is running")
