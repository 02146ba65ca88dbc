"""What Home Assistant is told of a box, by its device discovery, and what must be taken back."""

import ipaddress
import json
import re
from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

from pydantic import BaseModel, ConfigDict, ValidationError

from bridge import __version__
from bridge.control.mqtt.topics import LIGHT, ONLINE, PROBLEMS, STATES, Topics, digest
from bridge.show.model import Show
from bridge.show.names import name_key

Config = dict[str, Any]

_KELVINS_BY_COLOURS = 2000.0, 6500.0


class Retained(NamedTuple):
    topic: str
    payload: str  # an empty one takes the topic off the broker


def config_of(show: Show, topics: Topics) -> Config:
    components = {"light": _light(show, topics), "problem": _problem(topics)}
    components["release"] = _button("Back to the schedule", topics.command("release"), {})
    for trigger in show.triggers:
        key = f"trigger-{digest(name_key(trigger.name))}"
        components[key] = _button(trigger.name, topics.command("trigger"), {"name": trigger.name})
    device = {
        "identifiers": [f"pixelbridge-{topics.id}"],
        "name": show.name,
        "model": "pixelbridge",
        "serial_number": topics.id,
        "sw_version": __version__,
    }
    if show.web and not ipaddress.ip_address(show.web.bind).is_loopback:
        device["configuration_url"] = show.web.url
    return {
        "device": device,
        "origin": {"name": "pixelbridge", "sw_version": __version__},
        "availability_topic": topics.state(ONLINE),
        "components": {
            key: component | {"unique_id": f"pixelbridge-{topics.id}-{key}"}
            for key, component in components.items()
        },
    }


def _light(show: Show, topics: Topics) -> Config:
    kelvins = {
        kelvin
        for own in (fixture.settings for fixture in show.fixtures)
        for kelvin in ((own.warm_kelvin, own.cold_kelvin) if "c" in own.order else _KELVINS_BY_COLOURS)
    } or {*_KELVINS_BY_COLOURS}
    return {
        "platform": "light",
        "name": None,  # it takes the device's
        "schema": "json",
        "command_topic": topics.command("light"),
        "state_topic": topics.state(LIGHT),
        "brightness": True,  # or Home Assistant would dim by scaling the colour
        "supported_color_modes": ["rgb", "color_temp"],
        "color_temp_kelvin": True,
        "min_kelvin": round(min(kelvins)),
        "max_kelvin": round(max(kelvins)),
        "effect": bool(show.scenes),
        "effect_list": [scene.name for scene in show.scenes.values()],
        "flash": False,
    }


def _problem(topics: Topics) -> Config:
    return {
        "platform": "binary_sensor",
        "device_class": "problem",
        "entity_category": "diagnostic",
        "state_topic": topics.state(PROBLEMS),
        "value_template": "{{ 'ON' if value_json.count else 'OFF' }}",
        "json_attributes_topic": topics.state(PROBLEMS),
    }


def _button(name: str, topic: str, arguments: Config) -> Config:
    return {
        "platform": "button",
        "name": name,
        "command_topic": topic,
        "payload_press": json.dumps(arguments),
    }


def removal(topics: Topics) -> list[Retained]:
    return [Retained(topic, "") for topic in (topics.config(), *map(topics.state, STATES))]


class _Earlier(BaseModel):
    model_config = ConfigDict(cache_strings=False)

    availability_topic: str
    components: dict[str, Any]


def corrections(
    topic: str, payload: bytes, config: Config, topics: Topics, others: Collection[str]
) -> Iterator[Retained]:
    """For a config of this machine that the broker has kept. It outlasts a restart, so we need keep no record.

    `others` are the ids of the boxes that this machine may be running too.
    """
    try:
        earlier = _Earlier.model_validate_json(payload)
    except ValidationError:
        return
    found = re.fullmatch(
        rf"([\w/-]{{1,100}})/([\w-]{{1,20}})/state/{ONLINE}", earlier.availability_topic, re.A
    )
    if not found or topic != (old := topics._replace(prefix=found[1], id=found[2])).config():
        return
    if old.id != topics.id:
        if old.prefix == topics.prefix and old.id not in others:  # another prefix is another site
            yield from removal(old)
        return
    if old.prefix != topics.prefix:
        yield from (Retained(old.state(kind), "") for kind in STATES)
    # A component that is only left out stays in Home Assistant. One with nothing but its platform goes.
    gone = [
        key for key in earlier.components if key.startswith("trigger-") and key not in config["components"]
    ]
    if gone:
        components = config["components"] | {key: {"platform": "button"} for key in gone}
        yield Retained(topic, json.dumps(config | {"components": components}))
