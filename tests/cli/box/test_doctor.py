from click.testing import CliRunner

from bridge.cli import cli
from tests.helpers.shows import serial, string


def test_it_passes_beside_the_running_daemon(box):
    box.run(string("ws2801", "pixels = 1", 'device = "virtual"'))
    result = box.cli("doctor", box.file)
    assert (result.returncode, "has all that" in result.stdout) == (0, True)


def test_it_fails_with_the_fix_and_run_logs_the_same(box):
    box.run(string("ws2801", "pixels = 300", serial("adalight", box.dir / "absent")))
    result = box.cli("doctor", box.file)
    assert (result.returncode, result.stdout.splitlines()[-1]) == (1, "2 things to fix.")
    for line in result.stdout.splitlines()[:2]:
        box.logs(line.removeprefix("- "))


def test_it_notices_a_daemon_that_was_started_before_an_upgrade(box, monkeypatch):
    box.run(string("ws2801", "pixels = 1", 'device = "virtual"'))
    monkeypatch.setattr("bridge.diagnosis.releases.__version__", "2999.1.1.0")
    result = CliRunner().invoke(cli, ["doctor", str(box.file)], env={"PIXELBRIDGE_SOCKET": str(box.control)})
    assert result.exit_code == 1
    assert f"runs release {box.status()['version']}, but 2999.1.1.0 is installed." in result.stdout
