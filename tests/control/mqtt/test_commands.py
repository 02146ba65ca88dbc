import contextlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bridge.control.actions import ACTIONS, action_of
from bridge.control.mqtt.commands import action_for, is_for_other_boxes
from bridge.support.errors import UserError
from tests.helpers.shows import ONE_PIXEL, load, scene, string

SHOW = load(scene("3000K", "kelvin = 2900") + ONE_PIXEL)


def parsed(name, payload):
    return action_for(name, payload, SHOW)


@pytest.mark.parametrize(
    ("name", "payload", "keys"),
    [
        ("scene", b"party\n", {"name": "party", "until_next": True}),
        ("scene", b"#ff8000", {"colour": "#ff8000", "until_next": True}),
        ("scene", b"2700K", {"kelvin": 2700, "until_next": True}),
        ("scene", b"3000K", {"name": "3000K", "until_next": True}),
        ("scene", b'{"name": "a", "seconds": 5}', {"name": "a", "seconds": 5, "until_next": True}),
        ("scene", b'{"name": "a", "until_next": false}', {"name": "a"}),
        ("dim", b"0.2", {"level": 0.2}),
        ("dim", b"20%", {"level": 0.2}),
        ("blackout", b"ON", {}),
        ("blackout", b"0", {"release": True}),
        ("identify", b'{"target": "A"}', {"target": "A"}),
        ("test", b"on", {}),
        ("release", b"", {}),
        ("release", b"PRESS", {}),
        ("trigger", b"door", {"name": "door"}),
    ],
)
def test_text_and_json_are_the_common_actions(name, payload, keys):
    assert parsed(name, payload).model_dump() == action_of(name, keys).model_dump()


def test_clearing_a_retained_message_is_no_command():
    assert parsed("blackout", b"") is None


@pytest.mark.parametrize(
    ("name", "payload", "words"),
    [
        ("dimm", b"1", "The actions are scene, dim"),
        ("dim", b"20", "from 0% to 100%"),
        ("dim", b"nan", "from 0 to 1"),
        ("dim", b"1" + b" " * 1024, "1025 bytes; the limit is 1024"),
        ("scene", b"\xff", "not UTF-8"),
        ("blackout", b"maybe", "ON, OFF or a JSON object"),
        ("light", b'{"brightness": 256}', "brightness"),
        ("light", b'{"colour": "red"}', "colour"),
        ("light", b'{"color": {"h": 1, "s": 2}}', "color"),
        ("light", b'{"a":' + b"[" * 1000, "Invalid JSON"),
    ],
)
def test_a_bad_message_says_why(name, payload, words):
    with pytest.raises(UserError, match=words):
        parsed(name, payload)


def test_what_home_assistant_passes_on_is_taken_as_meant():
    assert parsed("light", b'{"color_temp": 40000}').look == {"kelvin": 15000}
    assert parsed("light", b'{"color_temp": 3000, "effect": "a"}').look == {"name": "a"}
    assert not parsed("light", b'{"brightness": 0}').on


@given(st.sampled_from(list(ACTIONS)), st.binary() | st.text().map(str.encode))
def test_any_payload_is_an_action_or_a_mistake(name, payload):
    with contextlib.suppress(UserError):
        assert parsed(name, payload) is not None or not payload


def test_a_fixture_of_another_box_is_no_mistake_but_one_of_no_box_is():
    site = string("ws2801", 'name = "A"; pixels = 1', 'node = "a"')
    site += string("ws2801", 'name = "B"; pixels = 1', 'node = "b"', 1)
    show = load(site).for_node("a")
    assert [is_for_other_boxes(action_of("blackout", {"target": t}), show) for t in "ABC"] == [
        False,
        True,
        False,
    ]
