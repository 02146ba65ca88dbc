"""Each fault is a generator: it does its harm, and yields once for each frame that it lasts."""

import select
import signal

from tests.endurance.traffic import UNIVERSES
from tests.helpers import packets
from tests.helpers.console import ACK
from tests.helpers.namespaces import NODE

_SPARE_PORT_ADDRESS = 12
_ABSENCE_S = (
    10  # by docs/controllers.md, an absence is noticed after about 4 s, and its problem ends after 5 s
)
_DEVICE_INFO, _START_ADDRESS, _SLOT_INFO, _IDENTIFY = 0x0060, 0x00F0, 0x0120, 0x1000


def _mangled(run, mangle):
    run.main.mangle = mangle
    yield from run.frames()
    run.main.mangle = None


def loss(run):
    yield from _mangled(run, lambda own: [packet for packet in own if run.dice.random() > 0.05])


def duplicates_and_shuffling(run):
    yield from _mangled(run, lambda own: run.dice.sample(own + run.dice.sample(own, 3), len(own) + 3))


def late_packets(run):
    late = []

    def mangle(own):
        due = late[:]
        late[:] = [own.pop(run.dice.randrange(len(own)))] if run.dice.random() < 0.3 else []
        return own + due

    yield from _mangled(run, mangle)


def stalls_inside_a_frame(run):
    """After a long one, the next frame follows without a pause."""

    def mangle(own):
        if run.dice.random() < 0.1:
            at = run.dice.randrange(1, len(own))
            own[at] = own[at]._replace(pause_s=run.dice.choice([0.003, 0.006, 0.015, 0.03, 0.15]))
        return own

    yield from _mangled(run, mangle)


def main_vanishes(run):
    run.main.is_on = False
    yield from run.frames(3.2, 5)
    run.expect(run.backup)
    run.main.is_on = True


def silence_until_the_timeout(run):
    """Both consoles come back just as they time out, the main one with a stall inside its frame."""
    run.main.is_on = run.backup.is_on = False
    yield from range(run.dice.randrange(100, 103))
    run.main.is_on = run.backup.is_on = True
    run.main.mangle = lambda own: [own[0], own[1]._replace(pause_s=0.003), *own[2:]]
    yield
    run.main.mangle = None


def visitor_comes_and_terminates(run):
    run.visitor.is_on = True
    yield from run.frames()
    run.expect(run.visitor)
    run.visitor.terminate(run.frame)


def damaged_packets(run):
    for _ in run.frames():
        datagram = run.dice.choice([run.main.packets(run.frame)[0].datagram, packets.art_dmx(0, bytes(510))])
        port = packets.ARTNET_PORT if datagram.startswith(b"Art") else packets.SACN_PORT
        for broken in (datagram[: run.dice.randrange(18)], b"?" + datagram[1:], run.dice.randbytes(300)):
            run.backup.sock.sendto(broken, (NODE, port))
        yield


def flood(run):
    """Five times the load: as much again at a low priority, and the rest for other nodes."""
    for _ in run.frames():
        for n in range(5 * 2 * len(UNIVERSES)):
            universe = UNIVERSES[n] if n < len(UNIVERSES) else run.dice.randrange(100, 60000)
            datagram = packets.sacn_data(universe, b"\xff" * 510, run.frame, source=9, priority=1)
            run.backup.sock.sendto(datagram, (NODE, packets.SACN_PORT))
        yield


def link_down(run):
    for watch in run.controllers:
        watch.wire.may_lose = True
    run.cable.node.ip("link set eth0 down")
    yield from run.frames(0.5, 5)
    run.cable.node.ip("link set eth0 up")


def spi_pulled(run):
    watch = run.dice.choice(run.spi)
    run.box.spi(watch.wire.bus).unlink()
    yield from run.frames()
    run.expect(run.main, but=watch)
    watch.wire.replug()


def spi_stalled(run):
    watch = run.dice.choice(run.spi)
    (stall := run.box.spi(watch.wire.bus).with_suffix(".0.stalled")).touch()
    yield from run.frames(1, 5)
    run.expect(run.main, but=watch)
    stall.unlink()


def serial_pulled_or_stalled(run):
    wire, is_pulled = run.serial.wire, run.dice.random() < 0.5
    wire.is_reading = False
    if is_pulled:
        wire.adapter.unplug()
    yield from run.frames(2, 5)
    run.expect(run.main, but=run.serial)
    wire.adapter, wire.is_reading = run.box.plug_serial() if is_pulled else wire.adapter, True


def _controller_is_away(run, go, come_back):
    watch = run.dice.choice(run.controllers)

    def is_named():
        return watch.wire.address in run.box.problems()

    yield from run.until(lambda: not is_named(), "an earlier absence is over", _ABSENCE_S, every=10)
    watch.wire.may_lose = True
    go(watch.wire)
    yield from run.until(is_named, "the controller is missed", _ABSENCE_S, every=10)
    run.expect(run.main, but=watch)
    come_back(watch.wire)
    yield from run.until(lambda: not run.behind(run.main), "the controller lights")
    yield from run.until(lambda: not is_named(), "the problem has ended", _ABSENCE_S, every=10)


def controller_restarts(run):
    """Its port is closed meanwhile."""
    yield from _controller_is_away(run, lambda wire: wire.stop_listening(), lambda wire: wire.listen())


def controller_switched_off(run):
    """The box's kernel is made to forget it at once, which would otherwise take up to 45 s."""

    def go(wire):
        run.cable.console.ip(f"address delete {wire.address}/24 dev eth0")
        run.cable.node.ip(f"neighbour flush to {wire.address}")

    yield from _controller_is_away(
        run, go, lambda wire: run.cable.console.ip(f"address add {wire.address}/24 dev eth0")
    )


def reloads(run):
    """The last is a good one, as the daemon edits no other file."""
    for is_last in (False, False, True):
        good = run.show(on_loss=run.dice.choice(["hold", "fade"]), spare_skip=run.dice.randint(0, 100))
        texts = [good, good.replace("pixels", "pixles"), "[output"]
        run.box.write_show(good if is_last else run.dice.choice(texts))
        run.box.process.send_signal(signal.SIGHUP)
        yield from run.frames(0.2, 1)


def rdm_bursts(run):
    """A new address and an identify, and then 4,000 questions a second."""
    desk, address = run.desk, run.dice.randint(1, 500)
    (uid,) = desk.table(_SPARE_PORT_ADDRESS)
    for pid, data in ((_START_ADDRESS, address.to_bytes(2)), (_IDENTIFY, b"\1"), (_IDENTIFY, b"\0")):
        assert desk.ask(uid, pid, data, True, _SPARE_PORT_ADDRESS)[0] == ACK
        yield from run.frames(0.1, 0.5)
    questions = [packets.art_rdm(_SPARE_PORT_ADDRESS, uid, pid) for pid in (_DEVICE_INFO, _SLOT_INFO)]
    answers = 0
    for n in (*run.frames(), *[None] * 4):
        for question in questions * 50 * (n is not None):
            desk.send(question)
        while select.select([desk.socket], [], [], 0)[0]:
            answers += uid in desk.socket.recv(2000)[30:40]
        yield
    desk.heard.clear()
    assert answers > 400, f"{answers} answers"
    yield from run.until(lambda: f"address = {address}\n" in run.box.file.read_text(), "the address is saved")


FAULTS = [
    loss,
    duplicates_and_shuffling,
    late_packets,
    stalls_inside_a_frame,
    main_vanishes,
    silence_until_the_timeout,
    visitor_comes_and_terminates,
    damaged_packets,
    flood,
    link_down,
    spi_pulled,
    spi_stalled,
    serial_pulled_or_stalled,
    controller_restarts,
    controller_switched_off,
    reloads,
    rdm_bursts,
]
