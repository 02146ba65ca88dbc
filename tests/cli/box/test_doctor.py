from tests.helpers.shows import serial, string


def test_it_passes_beside_the_running_daemon(box):
    box.run(string("ws2801", "pixels = 1", 'device = "virtual"'))
    result = box.cli("doctor", box.file)
    assert (result.returncode, "has all that" in result.stdout) == (0, True)


def test_it_fails_with_the_fix_and_run_logs_the_same(box):
    box.run(string("ws2801", "pixels = 300", serial("adalight", box.dir / "absent")))
    result = box.cli("doctor", box.file)
    assert (result.returncode, result.stdout.splitlines()[-1]) == (1, "2 things to put right.")
    for line in result.stdout.splitlines()[:2]:
        box.logs(line.removeprefix("- "))
