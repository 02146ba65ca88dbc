"""Those who run the light: by HTTP, OSC and MQTT, with two faders or time code, and with a button and a sensor."""

import json
import os
import re
from pathlib import Path

from tests.helpers import osc, packets
from tests.helpers.gpio import HIGH, LOW, OPEN
from tests.helpers.waiting import wait_for
from tests.month.browsers import fetch
from tests.month.shows import BUTTON_GPIO, FADERS_UNIVERSE, OSC_PORT, SENSOR_GPIO, new_kelvin, new_name


def _name(box, kind):
    return re.search(rf"{kind}-\d+", box.path.read_text())[0]


def _shows(box, scene, dimmer=1):
    box.expect(lambda now: now["playback"]["scene"] == scene and abs(now["light"]["dimmer"] - dimmer) < 0.003)


def _is_refused(box, send):
    """`send` asks for a scene that the show lacks."""
    send(name := new_name("scene"))
    box.expect(lambda status: name in str(status["problems"]))
    box.skip(2)  # the history hears of a problem within a second
    box.skip(70)


def _operate(box, do):
    """`do` takes an action's name and its keys."""
    day, evening = _name(box, "day"), _name(box, "evening")
    for action, keys, scene, dimmer in (
        ("scene", {"name": day}, day, 1),
        ("trigger", {"name": _name(box, "button")}, evening, 1),
        ("dim", {"level": 0.25}, evening, 0.25),
        ("release", {}, None, 0.25),
        ("dim", {"level": 1}, None, 1),
    ):
        do(action, **keys)
        _shows(box, scene, dimmer)
        yield


def by_http(box, strangers):
    for _ in _operate(box, lambda action, **keys: fetch(strangers, f"/api/{action}", keys)):
        yield "actions by HTTP"


def by_osc(box, strangers):
    def send(action, **keys):
        with strangers.socket(OSC_PORT) as sock:
            sock.send(os.urandom(40))
            sock.send(osc.message(f"/pixelbridge/{action}", *keys.values()))

    for _ in range(20):  # the box remembers the latest 64 datagrams, and has them within the warm-up
        send("dim", level=1)
    send("kelvin", kelvin=new_kelvin())
    _shows(box, "custom")
    for _ in _operate(box, send):
        yield "actions by OSC"
    _is_refused(box, lambda name: send("scene", name=name))


def is_at_the_broker(box):
    """It may have left, as a skip of the clock looks like a broker that does not answer."""
    box.expect(lambda status: "mqtt" not in [problem["code"] for problem in status["problems"]])
    established = f":{box.broker.port:04X} 01 "
    wait_for(lambda: established in Path(f"/proc/{box.process.pid}/net/tcp").read_text())
    box.broker.until("/online", "online")


def by_mqtt(box, strangers):
    """The broker is away for an hour first, and comes back with nothing retained."""

    def publish(action, **keys):
        box.broker.publish(f"pixelbridge/{action}", json.dumps(keys))

    box.broker.stop()
    box.expect(lambda status: "mqtt" in [problem["code"] for problem in status["problems"]])
    box.skip(3600)
    box.broker.start()
    wait_for(lambda: box.broker.latest("/online") or box.skip(2))
    is_at_the_broker(box)
    yield "absences of the broker"
    for _ in _operate(box, publish):
        yield "actions by MQTT"
    _is_refused(box, lambda name: publish("scene", name=name))


def faders(box, strangers):
    """The desk goes without a word."""
    with strangers.socket(packets.ARTNET_PORT) as sock:
        for dimmer, level, kind in ((51, 7, "day"), (102, 12, "evening")):
            sock.send(packets.art_dmx(FADERS_UNIVERSE - 1, bytes([dimmer, level])))
            _shows(box, _name(box, kind), dimmer / 255)
            yield "moves of the faders"
    box.skip(60)
    _shows(box, None)


def time_code(box, strangers):
    """It stands still in the middle of the song, and drops out."""
    with strangers.socket(packets.ARTNET_PORT) as sock:
        code = packets.art_time_code(1, 0, 0, 12)
        wait_for(
            lambda: sock.send(code) and "film.fseq" in box.status()["playback"]["recordings"], box.status
        )
    box.skip(60)
    box.expect(lambda status: "film.fseq" not in status["playback"]["recordings"])
    yield "songs on time code"


def pins(box, strangers):
    """The sensor's scene replaces the button's, and runs out."""
    box.order("wire", BUTTON_GPIO, LOW)
    _shows(box, _name(box, "evening"))
    box.order("wire", BUTTON_GPIO, OPEN)
    box.order("wire", SENSOR_GPIO, HIGH)
    _shows(box, _name(box, "day"))
    box.order("wire", SENSOR_GPIO, LOW)
    box.skip(2)
    box.skip(200)
    _shows(box, None)
    yield from ["presses and motions"] * 2
