import sys
from pathlib import Path

import pytest

from bridge.box import unit
from bridge.box.system import System
from bridge.diagnosis.service import unit_problems
from bridge.show.load import load_show
from tests.helpers.shows import string


@pytest.mark.parametrize("name", ["shows", "my shows"])
def test_doctor_finds_a_unit_that_is_older_than_the_token(tmp_path, name):
    path, system = tmp_path / name / "show.toml", System(tmp_path)
    for folder in (path.parent, system.path(unit.PATH).parent):
        folder.mkdir(parents=True)

    def show(web):
        path.write_text(string("ws2801", "pixels = 1", 'device = "virtual"') + f"[web]\n{web}\n")
        return load_show(path)

    def findings(installed, running):
        system.path(unit.PATH).write_text(unit.unit_text(installed, None, tmp_path.owner(), system))
        return [problem.text for problem in unit_problems(running, system)]

    plain, with_token = show(""), show('token = "t"')
    assert findings(plain, plain) == findings(with_token, with_token) == []
    assert findings(plain, with_token) == [
        f"{unit.PATH} does not let the page or a console edit the show file."
    ]


@pytest.mark.parametrize("node", [None, "left", "stage left"])
@pytest.mark.parametrize("name", ["show.toml", "run", 'my "50%" $HOME\\x41\n é.toml'])
def test_the_show_and_the_node_are_read_back_from_a_unit(tmp_path, name, node):
    path, system = tmp_path / name, System(tmp_path)
    path.write_text(string("ws2801", "pixels = 1"))
    system.path(unit.PATH).parent.mkdir(parents=True)
    system.path(unit.PATH).write_text(unit.unit_text(load_show(path), node, None, system))
    assert unit.Installed(system).arguments == (path, node)


@pytest.mark.parametrize(
    "folder", ["/", "/home", "/home/anybody", "/root", "/etc", "/boot", "/usr", sys.prefix]
)
def test_a_folder_that_holds_more_than_a_show_is_shared(folder):
    assert unit.is_shared(Path(folder).resolve())
    assert not unit.is_shared(Path(folder, "shows/mine").resolve())
