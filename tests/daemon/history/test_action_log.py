import pytest

from bridge.daemon.history.action_log import ActionLog
from bridge.support.log import listening


@pytest.fixture
def told():
    with listening((told := []).append):
        yield told


def stream(name, keys_at, seconds):
    action_log = ActionLog()
    for tick in range((seconds + 3) * 10):
        if tick < seconds * 10:
            action_log.note_action(name, keys_at(tick), "OSC", tick / 10)
        action_log.keep_house(tick / 10)


def test_a_fader_makes_one_event_with_its_last_value_and_that_values_time(told):
    stream("dim", lambda tick: {"level": tick / 1000}, 20)
    assert [(each.text, round(each.ago_s)) for each in told] == [("By OSC: dim, level = 0.199.", 2)]


def test_a_fader_that_never_rests_makes_one_a_minute(told):
    stream("scene", lambda tick: {"kelvin": 2700.0 + tick}, 150)
    assert [each.text for each in told] == [f"By OSC: scene, kelvin = {k}." for k in (3300, 3901, 4199)]


def test_a_repeat_counts_once(told):
    stream("blackout", lambda tick: {}, 150)
    assert [each.text for each in told] == ["By OSC: blackout."]


def test_a_short_blackout_is_not_lost(told):
    stream("blackout", lambda tick: {"release": True} if tick else {}, 1)
    assert [each.text for each in told] == ["By OSC: blackout.", "By OSC: blackout, release."]


def test_many_senders_share_a_ration_and_none_is_forgotten(told):
    action_log = ActionLog()
    for number in range(200):
        action_log.note_action("release", {}, f"OSC from 192.0.2.{number}", 0)
    assert len(told) == 200 - 64
    action_log.tell_all(0)
    assert (len(told), {each.topic for each in told}) == (200, {"action by OSC"})
