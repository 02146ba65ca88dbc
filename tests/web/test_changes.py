import os
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from bridge.daemon import saving
from bridge.show.load import load_show
from bridge.support.errors import UserError
from tests.helpers.page import ALLOWED, JSON, TOKEN, fetch, post, run
from tests.helpers.shows import fixture, string

SHOW = string("ws2801", 'pixels = 1; name = "A"')


def edit(box, keys, name="A", headers=ALLOWED):
    return post(box, "/page/fixture", {"fixture": name, "keys": keys}, headers)


def test_without_a_token_in_the_show_nobody_edits_or_reads_its_mistakes(box):
    run(box, SHOW)
    assert edit(box, {"pixels": 2})[0] == 403
    box.file.write_text(box.file.read_text() + 'token = "s3cret')
    status, text = fetch(box, "/page/reload", "{}", JSON)
    assert (status, "refused" in text, "s3cret" in text) == (400, True, False)


def test_a_refused_edit_leaves_the_file_and_the_show_as_they_were(box):
    run(box, SHOW, TOKEN)
    before = box.file.read_bytes(), box.status()["show_version"]
    for headers, status in [
        (JSON, 401),
        (ALLOWED | {"Origin": "http://evil.example"}, 403),
        (ALLOWED | {"Content-Type": "text/plain"}, 415),
    ]:
        assert edit(box, {"pixels": 2}, headers=headers)[0] == status
    assert fetch(box, "/page/reload", "{}", JSON)[0] == 401
    for name, keys, words in [
        *(("A", {key: "x"}, "can change") for key in ("map", "on_loss", "device", "output", "name")),
        ("A", {}, "can change"),
        ("A", {"pixels": "2"}, "integer"),
        ("A", {"order": 'rgb"\nmap = "x'}, "order"),
        ("A", {"pixels": 0}, "65536"),
        ("A", {"pixels": 10**30}, "65536"),
        ("A", {"brightness": 1.5}, 'The fixture "A", Brightness'),
        ("*", {"pixels": 2}, "no fixture"),
        ("o0", {"pixels": 2}, "an output"),
    ]:
        status, text = edit(box, keys, name)
        assert (status, words in text, "`" in text) == (400, True, False), text
    assert (box.file.read_bytes(), box.status()["show_version"]) == before
    assert not box.codes() & {"reload_refused", "not_reloaded"}


def test_an_edit_that_only_this_box_cannot_run_is_taken_back(box):
    box.write_show(f"{SHOW}[web]\nport = {box.web_port}\n{TOKEN}\n")
    small_kernel = "from bridge.daemon import serve; serve.read_bufsiz = lambda: 4096"
    box.start(sys.executable, "-c", f"{small_kernel}; from bridge.cli import cli; cli()", "run", box.file)
    box.logs(" runs ")
    before = box.file.read_bytes()
    status, text = edit(box, {"pixels": 2000})
    assert (status, "bufsiz is 4096" in text, box.file.read_bytes()) == (400, True, before)
    assert not box.codes() & {"reload_refused", "not_reloaded"}


def test_it_edits_one_fixture_of_many_alike_and_never_several(box):
    show = string("ws2801", 'pixels = 1; name = "Tube"; count = 3') + fixture('pixels = 1; name = "T*"')
    run(box, show, TOKEN)
    assert edit(box, {"pixels": 5}, "tube 2")[0] == 200
    edit(box, {"pixels": 9}, "T*")
    assert [fixture.pixels for fixture in load_show(box.file).fixtures[:3]] == [1, 5, 1]


def test_an_edit_does_not_take_up_what_somebody_else_has_left_in_the_file(box):
    run(box, SHOW, TOKEN)
    box.file.write_text(box.file.read_text() + fixture('pixels = 5; name = "Unfinished"'))
    left = box.file.read_bytes()
    status, text = edit(box, {"pixels": 2})
    assert (status, "Reload first" in text, box.file.read_bytes()) == (400, True, left)
    assert box.status()["outputs"][0]["pixels"] == 1
    assert fetch(box, "/page/reload", "{}", ALLOWED)[0] == 200
    assert edit(box, {"pixels": 2})[0] == 200
    assert box.status()["outputs"][0]["pixels"] == 7


def test_on_a_site_it_edits_its_own_fixtures_and_says_that_the_copies_differ(box):
    show = string("ws2801", 'pixels = 1; name = "A"', 'node = "a"')
    show += string("ws2801", 'pixels = 1; name = "B"', 'node = "b"', bus=1)
    run(box, show, TOKEN, "--node=a")
    assert 'on the box "b"' in edit(box, {"pixels": 2}, "B")[1]
    text = edit(box, {"pixels": 2})[1]
    assert ("1 on b" in text, "Only this box's copy" in text) == (True, True)


def test_a_reload_that_replaces_the_page_is_finished(box):
    run(box, SHOW, TOKEN)
    box.file.write_text(box.file.read_text().replace("s3cret", "other"))
    with pytest.raises(ConnectionError):
        fetch(box, "/page/reload", "{}", ALLOWED)
    box.logs("Reloaded")
    assert edit(box, {"pixels": 2})[0] == 401


def test_under_a_unit_that_allows_no_writing_it_names_the_unit(monkeypatch):
    monkeypatch.setattr(os, "access", lambda path, mode: False)
    monkeypatch.setattr(os, "statvfs", lambda path: SimpleNamespace(f_flag=os.ST_RDONLY))
    monkeypatch.setattr(saving, "this_box", lambda: SimpleNamespace(is_service=True))
    with pytest.raises(UserError, match="unit was written before the show allowed edits"):
        saving.check_writable(Path(__file__))
