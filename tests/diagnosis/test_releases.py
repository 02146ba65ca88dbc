import pytest

from bridge import __version__
from bridge.diagnosis.releases import hidden_package, old_daemon
from tests.helpers.pi import UNIT, made_up

PACKAGE = {"usr/bin/pixelbridge": "", "usr/lib/pixelbridge/bridge/release.txt": "2027.1.2.503\n"}
VENV = "/opt/pixelbridge/bin/pixelbridge"
LINK = "usr/local/bin/pixelbridge"


def unit(program):
    return {UNIT: f"[Service]\nExecStart={program} run /srv/show.toml\n"}


@pytest.fixture
def pi(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", "/home/pi/.local/bin:/usr/bin:/opt/pixelbridge/bin")
    monkeypatch.setattr("bridge.box.unit.own_program", lambda: "/usr/bin/pixelbridge")
    return lambda files: made_up(tmp_path, 4, files)


def test_a_venv_without_the_package_and_the_package_without_a_venv_are_well(pi):
    assert list(hidden_package(pi(unit(VENV) | {LINK: ""}))) == []
    assert list(hidden_package(pi(PACKAGE | unit("/usr/bin/pixelbridge") | {LINK: None, VENV[1:]: ""}))) == []


@pytest.mark.parametrize("path", [LINK, "home/pi/.local/bin/pixelbridge"])
def test_a_command_that_is_found_first_hides_the_package(pi, path):
    (problem,) = hidden_package(pi(PACKAGE | {path: ""}))
    assert (problem.code, f"`sudo rm /{path}`" in problem.fix) == ("hidden_package", True)


@pytest.mark.parametrize("target", ["../../bin/pixelbridge", "../../../opt/gone"])
def test_a_link_to_the_package_or_to_nothing_hides_nothing(pi, target):
    system = pi(PACKAGE | {LINK: None})
    system.path(LINK).symlink_to(target)
    assert list(hidden_package(system)) == []


def test_a_unit_that_runs_a_venv_is_told_once_and_only_the_packages_setup_mends_it(pi, monkeypatch):
    system = pi(PACKAGE | unit(VENV))
    (problem,) = [*hidden_package(system), *old_daemon("0.1.0", system)]
    assert problem.text == f"The service runs {VENV}, and not the package, which has release 2027.1.2.503."
    assert problem.remedy and "`sudo /usr/bin/pixelbridge setup`" in problem.fix
    monkeypatch.setattr("bridge.box.unit.own_program", lambda: VENV)
    assert [problem.remedy for problem in hidden_package(system)] == [None]


@pytest.mark.parametrize(
    ("files", "installed", "fix"),
    [
        (PACKAGE | unit("/usr/bin/pixelbridge"), "2027.1.2.503", "`sudo systemctl restart pixelbridge`"),
        (unit("/usr/bin/pixelbridge"), __version__, "`sudo systemctl restart pixelbridge`"),
        (unit(VENV), __version__, f"The service runs {VENV}. `sudo /usr/bin/pixelbridge setup`"),
        ({}, __version__, "Stop it, and start it again."),
    ],
)
def test_a_daemon_of_another_release_than_is_installed(pi, files, installed, fix):
    (problem,) = old_daemon("0.1.0", pi(files))
    assert (problem.code, problem.fix[: len(fix)]) == ("old_release", fix)
    assert problem.text == f"The daemon runs release 0.1.0, but {installed} is installed."
    assert list(old_daemon(installed, pi(files))) == []
