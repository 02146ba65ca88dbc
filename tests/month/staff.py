"""Those at the box itself: the control socket's clients, and whoever changes the show file."""

import re
import signal
import socket

from bridge.control.socket.client import FRAME_TIME
from bridge.support.errors import UserError
from tests.month import shows
from tests.month.consoles import sources


def overrides(box, strangers):
    text = box.path.read_text()
    fixture, scene = re.search(r"fixture-\d+", text)[0], re.search(r"evening-\d+", text)[0]
    for command in ("identify", "blackout", "test"):
        box.control.ask(command, target=fixture, seconds=30)
        assert command in [override["kind"] for override in box.status()["overrides"]]
        yield "overrides and scenes"
    for own in ({}, {"kelvin": shows.new_kelvin()}):
        box.control.ask("scene", name=scene, seconds=30, **own)
        assert box.status()["playback"]["scene"] == scene
        yield "overrides and scenes"
    box.skip(60)
    box.expect(lambda status: not status["overrides"] and not status["playback"]["scene"])


def streams(box, strangers):
    """What is played must reach both a recorder and a monitor."""
    frame = b"\x55" * shows.CHANNELS
    with box.control.talk("record") as (_, recorded), box.control.talk("play") as (_, played):
        before = box.control.ask("pixels")["levels"]
        played.write(frame)
        played.flush()
        assert any(recorded.read(FRAME_TIME.size + len(frame)).endswith(frame) for _ in range(200))
        box.expect(lambda status: sources(status) and box.control.ask("pixels")["levels"] != before)
    box.expect(lambda status: not sources(status))
    yield "records, plays and monitors"


def silent_client(box, strangers):
    with socket.socket(socket.AF_UNIX) as sock:
        sock.settimeout(5)
        sock.connect(str(box.control.path))
        box.status()  # so that the daemon has accepted it
        box.skip(60)
        assert sock.recv(1) == b""
    yield "silent control clients"


def reloads(box, strangers):
    """A larger show with a controller that is not plugged in, a broken one, and the everyday one by SIGHUP."""
    unplugged = f"device = '{box.path.with_name(shows.new_name('tty'))}'\nprotocol = 'tpm2'"
    box.load(shows.everyday(box, extra_outputs=2) + shows.output(shows.fixture("pixels = 9"), port=unplugged))
    box.expect(lambda status: [output["state"] == "failed" for output in status["outputs"]] == [0] * 7 + [1])
    yield "good reloads"
    key = shows.new_name("key")
    try:
        box.load(shows.everyday(box) + f"{key} = 1\n")
    except UserError as error:
        assert key in str(error)
        yield "refused reloads"
    else:
        raise AssertionError("a broken show was loaded")
    box.path.write_text(text := shows.everyday(box))
    box.process.send_signal(signal.SIGHUP)
    box.expect(lambda status: status["name"] in text and len(status["outputs"]) == 5)
    yield "good reloads"
