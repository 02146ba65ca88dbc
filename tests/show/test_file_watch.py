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
