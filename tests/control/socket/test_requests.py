import pytest

from bridge.support.errors import UserError
from tests.helpers.shows import fixture, output, string

TWO = string("ws2801", 'pixels = 1; name = "A"') + fixture('pixels = 1; name = "B"')


def test_nothing_lights_under_a_blackout_and_the_answers_say_so(box):
    box.run(TWO)
    box.ask("blackout")
    box.until(bytes(6))
    for kind, keys in (("identify", {}), ("test", {"pattern": "count"})):
        assert "not shown, because the blackout wins" in box.ask(kind, **keys)
    assert [(o["kind"], o["shown"], o["beaten_by"]) for o in box.status()["overrides"]] == [
        ("blackout", True, []),
        ("identify", False, ["blackout"]),
        ("test", False, ["blackout"]),
    ]
    assert "The test is active on all fixtures. It is not shown" in box.problems()
    assert "Still active: blackout on all" in box.ask("identify", release=True)
    assert set(box.frames()) == {bytes(6)}
    box.ask("blackout", release=True)
    box.until(bytes([96] * 6))


def test_blackouts_add_up_and_one_whose_fixture_has_gone_ends(box):
    box.run(TWO)
    box.until(b"abcdef", lambda: box.sacn(1, b"abcdef"))
    box.ask("blackout", target="A"), box.ask("blackout", target="B")
    box.until(bytes(6))
    assert 'Still active: blackout on "B"' in box.ask("blackout", target="a", release=True)
    box.until(b"abc\0\0\0", lambda: box.sacn(1, b"abcdef"))
    box.write_show(TWO.replace('"B"', '"C"'))
    box.ask("reload")
    assert box.status()["overrides"] == []


def test_a_fixture_or_an_output_of_another_box_is_named_as_such(box):
    far = string("ws2801", 'pixels = 1; name = "Far"', 'node = "b"', bus=1)
    box.run(string("ws2801", "pixels = 1", 'node = "a"') + far, "--node=a")
    for kind, target in (("identify", "far"), ("test", "o1")):
        with pytest.raises(UserError, match='is on the box "b"'):
            box.ask(kind, target=target)


def test_a_star_in_a_name_is_any_text_unless_it_is_a_fixtures_own(box):
    names = ['name = "Tube"; count = 2', 'name = "D*"', 'name = "Door"']
    box.run(output("ws2801") + "".join(fixture(f"pixels = 1; {name}") for name in names))
    box.ask("blackout", target="Tube")
    box.until(bytes(6) + b"a" * 6, lambda: box.sacn(1, b"a" * 12))
    box.ask("blackout", release=True)
    box.ask("blackout", target="tube *"), box.ask("blackout", target="D*")
    box.until(bytes(9) + b"aaa", lambda: box.sacn(1, b"a" * 12))
    box.ask("blackout", target="Tube *", release=True)
    box.until(b"a" * 6 + bytes(3) + b"aaa")
