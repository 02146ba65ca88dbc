import pytest

from bridge import unit
from bridge.diagnosis.service import unit_problems
from bridge.show.load import load_show
from bridge.system import System
from tests.support.shows import string


@pytest.mark.parametrize("name", ["shows", "my shows"])
def test_doctor_finds_a_unit_that_is_older_than_the_token(tmp_path, name):
    path, system = tmp_path / name / "show.toml", System(tmp_path)
    for folder in (path.parent, system.path(unit.PATH).parent):
        folder.mkdir(parents=True)

    def show(web):
        path.write_text(string("ws2801", "pixels = 1", 'device = "virtual"') + f"[web]\n{web}\n")
        return load_show(path)

    def findings(installed, running):
        system.path(unit.PATH).write_text(unit.unit_text(installed, None, None, system))
        return [problem.text for problem in unit_problems(running, system)]

    plain, with_token = show(""), show('token = "t"')
    assert findings(plain, plain) == findings(with_token, with_token) == []
    assert findings(plain, with_token) == [
        f"{unit.PATH} does not let the page or a console edit the show file."
    ]
