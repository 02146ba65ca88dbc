"""Those that ask and command over the network: pollers, RDM controllers and MultiSync masters."""

from contextlib import ExitStack

from bridge.protocols import multisync
from bridge.protocols.rdm import Pid
from tests.helpers import packets
from tests.helpers.console import ACK, OVERFLOW, POLL_REPLY, Console
from tests.helpers.sequences import fseq
from tests.helpers.waiting import wait_for
from tests.month.shows import CHANNELS, new_name

_WANTS_NEWS = b"\2\0"


class Controller(Console):
    def __init__(self, strangers):
        self.socket, self.heard = strangers.socket(packets.ARTNET_PORT, packets.ARTNET_PORT), []

    def send(self, datagram):
        self.socket.send(datagram)


def pollers(box, strangers):
    with ExitStack() as stack:
        controllers = [Controller(strangers) for _ in range(20)]
        for controller in controllers:
            stack.enter_context(controller.socket).send(packets.art_poll()[:-2] + _WANTS_NEWS)
        for controller in controllers:
            controller.next(POLL_REPLY)
            # The slots take several answers, of which the rest is never fetched.
            assert controller.ask(*controller.table(0), Pid.SLOT_INFO)[0] == OVERFLOW
            yield from ("polls", "RDM gets")
    box.skip(60)


def rdm(box, strangers):
    """It leaves a fixture identifying itself."""
    controller = Controller(strangers)
    with controller.socket:
        (uid,) = controller.table(0)
        for pid in (Pid.DEVICE_INFO, Pid.DEVICE_LABEL, Pid.SUPPORTED_PARAMETERS):
            assert len(controller.ask(uid, pid)[1]) > 2
            yield "RDM gets"
        assert controller.set(uid, Pid.IDENTIFY_DEVICE, b"\1")[0] == ACK and box.status()["overrides"]
        yield "RDM sets"
    box.skip(700)
    box.expect(lambda status: not status["overrides"])


def rdm_label(box, strangers):
    controller, label, version = Controller(strangers), new_name("label"), box.status()["show_version"]
    with controller.socket:
        assert controller.set(*controller.table(0), Pid.DEVICE_LABEL, label.encode())[0] == ACK
    box.skip(3)
    box.expect(lambda status: status["show_version"] != version)
    assert label in box.path.read_text()
    yield "RDM sets"


def master(box, strangers):
    """It plays a song that the box lacks, and one that it has."""
    song = box.path.with_name("songs") / f"{new_name('song')}.fseq"
    song.write_bytes(fseq([bytes([n]) * CHANNELS for n in range(200)], step_ms=250))
    missing, name = new_name("missing"), song.name.encode()
    with strangers.socket(multisync.PORT) as sock:
        playing = {"address": sock.getsockname()[0], "sequence": song.name}
        sock.send(packets.multisync(missing.encode(), multisync.Action.START))
        wait_for(lambda: missing in str(box.status()["problems"]))
        sock.send(packets.multisync(name, multisync.Action.START))
        sock.send(packets.multisync(name, multisync.Action.SYNC, seconds=2))
        box.expect(lambda status: status["playback"]["master"] == playing)
        sock.send(packets.multisync(name, multisync.Action.STOP))
        box.expect(lambda status: status["playback"]["master"]["sequence"] is None)
    song.unlink()
    yield "MultiSync songs"
