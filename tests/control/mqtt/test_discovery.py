import json

import pytest

from bridge.control.mqtt.discovery import config_of, corrections
from bridge.control.mqtt.topics import Topics
from tests.helpers.shows import load, string

MQTT = '[mqtt]\nhost = "broker"\n'


def announced(top="", node="left", machine="10000000abcdef01", mqtt=MQTT):
    show = load(top + mqtt + string("ws2801", "pixels = 1", f'node = "{node}"')).for_node(node)
    return (topics := Topics.of(show, machine)), config_of(show, topics)


def test_an_id_follows_only_the_machine_and_the_node():
    topics, config = announced()
    assert announced('name = "New"\n', mqtt=MQTT + 'prefix = "other"\n')[0].id == topics.id
    assert len({topics.id, announced(node="right")[0].id, announced(machine="2")[0].id}) == 3
    assert "abcdef01" not in json.dumps(config)


def test_ids_stay_from_release_to_release():
    """By sha256sum, of "pixelbridge 1" and of "left"."""
    assert announced(machine="1")[0].id == "4ff8f12f-360f8403"


def test_a_name_is_one_level_of_a_topic():
    assert announced(node="a/b +#")[0].commands[1] == "pixelbridge/a_b___/+"


def test_the_whites_are_those_that_the_leds_have():
    show = load(MQTT + string("ws2805", "pixels = 1; warm_kelvin = 2400; cold_kelvin = 6000"))
    light = config_of(show, Topics.of(show, "1"))["components"]["light"]
    assert (light["min_kelvin"], light["max_kelvin"]) == (2400, 6000)


@pytest.mark.parametrize(
    ("prefix", "is_running", "is_removed"),
    [("pixelbridge", False, True), ("pixelbridge", True, False), ("garden", False, False)],
)
def test_another_box_of_the_machine_is_removed_only_if_it_has_left_this_site(prefix, is_running, is_removed):
    old, earlier = announced(node="old", mqtt=MQTT + f'prefix = "{prefix}"\n')
    topics, config = announced()
    found = corrections(old.config(), json.dumps(earlier).encode(), config, topics, [old.id] * is_running)
    assert ((old.config(), "") in found) == is_removed


@pytest.mark.parametrize(
    "payload", [b"", b"[]", b'{"availability_topic": "boiler/x/state/online", "components": {}}']
)
def test_a_config_that_is_not_ours_clears_nothing(payload):
    topics, config = announced()
    assert list(corrections(topics.config(), payload, config, topics, [])) == []
