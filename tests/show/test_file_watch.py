import asyncio
import contextlib

import pytest

from bridge.show import file_watch
from bridge.show.load import load_show
from bridge.support.errors import UserError
from tests.helpers.shows import string


def test_status_says_that_the_file_or_its_map_is_edited_until_it_is_reloaded_or_put_back(box):
    ledmap = box.dir / "map.json"
    ledmap.write_text('{"map": [0, 1]}')
    box.run(string("ws2801", 'map = "map.json"'))
    text = box.file.read_text()
    box.file.write_text(text)
    assert "not_reloaded" not in box.codes()
    box.file.write_text(text + "[")
    assert "would not start again" in box.problems()
    box.file.write_text(text)
    assert "not_reloaded" not in box.codes()
    ledmap.write_text('{"map": [1, 0]}')
    assert "edited but not reloaded" in box.problems()
    box.logs("edited but not reloaded")
    box.cli("reload")
    assert "not_reloaded" not in box.codes()
    assert box.log().count("WARNING The show file, or a file that it names, has been edited") == 1


@pytest.mark.parametrize(("meanwhile", "readings"), [("nothing", 0), ("an edit", 1), ("a refusal", 1)])
def test_what_a_reload_has_read_is_not_read_again(tmp_path, monkeypatch, meanwhile, readings):
    path, watch, read = tmp_path / "show.toml", file_watch.FileWatch(), []
    monkeypatch.setattr(file_watch, "load_show", lambda path: read.append(path) or load_show(path))

    async def reload():
        path.write_text(string("ws2801", "pixels = 1"))
        watch.configure(load_show(path))
        path.write_text(string("ws2801", "pixels = 20"))
        with contextlib.suppress(UserError), watch.reloading():
            show = load_show(path)
            await watch.catch_up()
            if meanwhile == "an edit":
                path.write_text(string("ws2801", "pixels = 100"))
            if meanwhile == "a refusal":
                raise UserError("no")
            watch.configure(show)
        await watch.catch_up()

    asyncio.run(reload())
    assert (len(read), watch.is_edited) == (readings, bool(readings))
