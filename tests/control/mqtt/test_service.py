"""The real daemon and a real mosquitto."""

import json
import signal
import socket
import subprocess

from tests.helpers.box import Box
from tests.helpers.needs import needs_program
from tests.helpers.shows import ONE_PIXEL, scene, string
from tests.helpers.waiting import TIMEOUT_S, wait_for

RED, BLUE, DARK = b"\xff\0\0", b"\0\0\xff", bytes(3)
SCENES = scene("red", 'colour = "#ff0000"; fade_seconds = 0') + scene(
    "blue", 'colour = "#0000ff"; fade_seconds = 0'
)
SHOW = SCENES + ONE_PIXEL


def trigger(name):
    return f'[[trigger]]\nname = "{name}"\nscene = "blue"\n'


def reload(box, text):
    box.write_show(text)
    box.ask("reload")


def says(box, words):
    wait_for(lambda: words in box.problems(), box.problems)


def press(broker, name):
    (button,) = (part for part in broker.configs()[0]["components"].values() if part.get("name") == name)
    broker.publish(button["command_topic"], button["payload_press"])


def test_the_light_is_announced_is_run_and_follows_the_other_sides(box, broker):
    box.run(broker.start().table() + trigger("door") + SHOW)
    light = broker.configs()[0]["components"]["light"]
    assert light["effect_list"] == ["red", "blue"]
    broker.until(light["state_topic"], {"state": "OFF"})
    broker.publish(light["command_topic"], {"state": "ON", "effect": "red", "brightness": 51})
    box.until(b"\x33\0\0")
    box.ask("dim", level=1)
    broker.until("/light", {"state": "ON", "effect": "red", "brightness": 255})
    press(broker, "door")
    box.until(BLUE)
    press(broker, "Back to the schedule")
    broker.until("/light", {"state": "OFF", "effect": None})
    wait_for(lambda: box.sacn(1, b"abc") or '"ON"' in broker.heard("/light")[-1][1])

    broker.until("/problems", {"count": 0})
    broker.publish("pixelbridge/scene", "bleu\x1b")
    says(box, 'There is no scene "bleu\\x1b"')
    wait_for(lambda: "bad_message" in broker.heard("/problems")[-1][1])

    broker.publish("homeassistant/status", "online")
    wait_for(lambda: len(broker.heard("/config")) == 2)
    assert box.stop() == 0
    broker.until("/online", "offline")
    wait_for(
        lambda: any("pixelbridge-" in line and "disconnected" in line for line in broker.log().split("\n"))
    )


def test_two_daemons_of_one_host_are_two_lights_with_topics_for_each_and_for_both(box, broker):
    site = broker.start().table('prefix = "garden"') + SCENES
    site += string("ws2801", "pixels = 1", 'node = "left"') + string(
        "ws2801", "pixels = 1", 'node = "right"', 1
    )
    with Box() as other:
        box.run(site, "--node", "left")
        other.run(site, "--node", "right")
        ids = [part["unique_id"] for config in broker.configs(2) for part in config["components"].values()]
        assert len(set(ids)) == 6
        broker.publish("garden/scene", "red")
        box.until(RED), other.until(RED, bus=1)
        broker.publish("garden/right/scene", "blue")
        broker.publish("garden/dim", "20%")
        box.until(b"\x33\0\0"), other.until(b"\0\0\x33", bus=1)
        other.process.kill()
        broker.until("/online", "offline")  # its will
    assert sorted(broker.latest("/online").values()) == ["offline", "online"]


def test_what_is_renamed_or_removed_does_not_linger(box, broker):
    box.run(broker.start().table() + trigger("door") + SHOW)
    (door,) = (key for key, part in broker.configs()[0]["components"].items() if part.get("name") == "door")
    box.stop()
    box.run(broker.table('prefix = "new"') + trigger("gate") + SHOW)
    wait_for(lambda: len(broker.heard("/config")) == 3, broker.heard)
    _, farewell, last = (json.loads(text)["components"] for _, text in broker.heard("/config"))
    assert (farewell[door], door in last) == ({"platform": "button"}, False)
    wait_for(
        lambda: {topic.partition("/")[0] for topic in broker.kept()} == {"homeassistant", "new"}, broker.kept
    )

    box.stop()
    named = SCENES + string("ws2801", "pixels = 1", 'node = "porch"')
    box.run(broker.table('prefix = "new"') + named, "--node", "porch")
    wait_for(lambda: any("porch" in text for text in broker.latest("/config").values()))
    assert len(broker.configs(1)) == 1
    reload(box, named)
    wait_for(lambda: broker.kept() == set(), broker.kept)
    reload(box, broker.table() + scene("third", "level = 1") + named)
    assert broker.configs()[0]["components"]["light"]["effect_list"] == ["third", "red", "blue"]


def test_retained_huge_and_countless_messages_do_no_harm(box, broker):
    broker.start().publish("pixelbridge/blackout", "ON", "-r")
    box.run(broker.table() + SHOW)
    box.logs("old command on pixelbridge/blackout")
    broker.publish("pixelbridge/scene", "x" * 2000)
    says(box, "2000 bytes; the limit is 1024")
    broker.publish("pixelbridge/scene", "x" * 5_000_000)
    broker.publish("pixelbridge/scene", "red")
    box.until(RED)
    assert "5000000" not in box.problems()
    broker.publish("pixelbridge/dim", [f"0.{n}" if n % 2 else "?" for n in range(800)] + ["0.2"])
    box.until(b"\x33\0\0")
    assert box.log().count("was refused") <= box.log().count("Connected to") == 1


def test_a_broker_that_is_late_or_restarts_is_found(box, broker):
    box.run(broker.table() + SHOW)
    says(box, "cannot be reached: Connection refused")
    for _ in range(2):
        broker.start().until("/online", "online")
        broker.configs(), broker.until("/light", {"brightness": 255})
        assert "mqtt" not in box.codes()
        broker.stop()
        wait_for(lambda: "mqtt" in box.codes())


def test_a_wrong_login_is_told_without_the_password(box, broker):
    subprocess.run(
        ["mosquitto_passwd", "-c", "-b", broker.folder / "users", "lights", "right-word"], check=True
    )
    (broker.folder / "rights").write_text("user lights\ntopic readwrite pixelbridge/#\n")
    box.run(broker.start("password_file users\nacl_file rights").table() + SHOW)
    says(box, "Give both username and password")
    reload(box, broker.table('username = "lights"\npassword = "wrong-word"') + SHOW)
    says(box, "has refused the user name or the password")
    told = json.dumps(box.status())
    reload(box, broker.table('username = "lights"\npassword = "right-word"') + SHOW)
    says(box, "denies the box some of its topics")
    broker.publish("pixelbridge/scene", "red")
    box.until(RED)
    assert "-word" not in told + box.log() + str(broker.heard())


def test_tls_needs_a_trusted_certificate_for_that_host(box, broker):
    command = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key.pem -out cert.pem"
    command += " -subj /CN=broker -addext subjectAltName=IP:127.0.0.1"
    subprocess.run([needs_program("openssl", "openssl"), *command.split()], cwd=broker.folder, check=True)
    box.env["SSL_CERT_FILE"] = str(trusted := broker.folder / "trusted.pem")
    box.run(broker.start().table("tls = true") + SHOW)
    says(box, "has not agreed to TLS")
    broker.stop()
    broker.start("allow_anonymous true\ncertfile cert.pem\nkeyfile key.pem")
    says(box, "a certificate that this box does not trust")
    trusted.write_bytes((broker.folder / "cert.pem").read_bytes())
    reload(box, broker.table("tls = true", host="localhost") + SHOW)
    says(box, "not valid for 'localhost'")
    reload(box, broker.table("tls = true") + SHOW)
    broker.until("/online", "online")


def test_a_broker_that_hangs_holds_up_neither_a_reload_nor_the_exit(box, broker):
    box.run(broker.start().table() + SHOW)
    broker.configs()
    broker.process.send_signal(signal.SIGSTOP)
    box.ask("scene", name="red")
    reload(box, broker.table('prefix = "new"') + SHOW)
    box.until(RED)
    assert box.stop() == 0


def test_the_exit_does_not_wait_for_a_name_server(box):
    """The look-up is replaced, so that no packet leaves the machine."""
    (box.dir / "sitecustomize.py").write_text(
        "import socket, threading, pathlib\n"
        "def look_up(host, *_, **__):\n"
        "    if host == 'unknown': raise socket.gaierror(-2, 'Name or service not known')\n"
        "    pathlib.Path('asked').touch(), threading.Event().wait()\n"
        "socket.getaddrinfo = look_up\n"
    )
    box.env["PYTHONPATH"] = f"{box.dir}:{box.env.get('PYTHONPATH', '')}"
    box.run('[mqtt]\nhost = "unknown"\n' + SHOW)
    says(box, "does not know that name")
    reload(box, '[mqtt]\nhost = "slow"\n' + SHOW)
    wait_for((box.dir / "asked").exists)
    assert box.stop() == 0


def test_a_broker_without_mqtt_5_is_named(box):
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(TIMEOUT_S)
        box.run(f'[mqtt]\nhost = "127.0.0.1"\nport = {server.getsockname()[1]}\n' + SHOW)
        with server.accept()[0] as connection:
            connection.recv(1000)
            connection.sendall(
                bytes.fromhex("20020001")
            )  # MQTT 3.1.1, 3.2.2.3: unacceptable protocol version
            says(box, "does not speak MQTT 5")


def test_a_show_without_the_table_does_not_import_the_library(box):
    box.env["PYTHONPROFILEIMPORTTIME"] = "1"
    box.run(SHOW)
    box.ask("reload")
    assert ("mqtt.service" in box.log(), "paho" in box.log()) == (True, False)
