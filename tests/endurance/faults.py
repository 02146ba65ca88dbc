"""Each fault is a generator: it does its harm, and yields once for each frame that it lasts."""

import contextlib
import signal
import socket

from tests.endurance.traffic import UNIVERSES
from tests.support import packets
from tests.support.namespaces import NODE
from tests.support.websocket import WebSocket


def _frames(run, least_s=1, most_s=4):
    return range(round(run.dice.uniform(least_s, most_s) * run.fps))


def _mangled(run, mangle):
    run.main.mangle = mangle
    yield from _frames(run)
    run.main.mangle = None


def loss(run):
    def mangle(sent):
        kept = [packet for packet in sent if run.dice.random() > 0.05]
        return kept, kept != sent

    yield from _mangled(run, mangle)


def duplicates_and_shuffling(run):
    def mangle(sent):
        sent += run.dice.sample(sent, 3)
        return run.dice.sample(sent, len(sent)), False

    yield from _mangled(run, mangle)


def late_packets(run):
    late = []

    def mangle(sent):
        due = late[:]
        late[:] = [sent.pop(run.dice.randrange(len(sent)))] if run.dice.random() < 0.3 else []
        return sent + due, bool(late)

    yield from _mangled(run, mangle)


def main_vanishes(run):
    run.main.is_on = False
    yield from _frames(run, 3.2, 5)
    run.expect(run.backup)
    run.main.is_on = True


def visitor_comes_and_terminates(run):
    run.visitor.is_on = True
    yield from _frames(run)
    run.expect(run.visitor)
    run.visitor.is_on = False
    run.visitor.send(run.visitor.packets(run.frame, options=packets.TERMINATED) * 3)


def damaged_packets(run):
    for _ in _frames(run):
        datagram = run.dice.choice([run.main.packets(run.frame)[0][1], packets.art_dmx(0, bytes(510))])
        port = packets.ARTNET_PORT if datagram.startswith(b"Art") else packets.SACN_PORT
        for broken in (datagram[: run.dice.randrange(18)], b"?" + datagram[1:], run.dice.randbytes(300)):
            run.backup.sock.sendto(broken, (NODE, port))
        yield


def flood(run):
    """Five times the load: as much again at a low priority, and the rest for other nodes."""
    for _ in _frames(run):
        for n in range(5 * 2 * len(UNIVERSES)):
            universe = n + 1 if n < len(UNIVERSES) else run.dice.randrange(100, 60000)
            datagram = packets.sacn_data(universe, b"\xff" * 510, run.frame, source=9, priority=1)
            run.backup.sock.sendto(datagram, (NODE, packets.SACN_PORT))
        yield


def link_down(run):
    run.cable.node.ip("link set eth0 down")
    yield from _frames(run, 0.5, 5)
    run.cable.node.ip("link set eth0 up")


def spi_pulled(run):
    watch = run.dice.choice(run.spi)
    run.box.spi(watch.bus).unlink()
    yield from _frames(run)
    run.expect(run.main, but=watch)
    watch.replug()


def spi_stalled(run):
    watch = run.dice.choice(run.spi)
    (stall := run.box.spi(watch.bus).with_suffix(".0.stalled")).touch()
    yield from _frames(run, 1, 5)
    run.expect(run.main, but=watch)
    stall.unlink()


def serial_pulled_or_stalled(run):
    watch, is_pulled = run.serial, run.dice.random() < 0.5
    watch.is_reading = False
    if is_pulled:
        watch.adapter.unplug()
    yield from _frames(run, 2, 5)
    run.expect(run.main, but=watch)
    watch.adapter, watch.is_reading = run.box.plug_serial() if is_pulled else watch.adapter, True


def reloads(run):
    for _ in range(3):
        good = run.show(on_loss=run.dice.choice(["hold", "fade"]), spare_pixels=run.dice.randint(1, 900))
        run.box.write_show(run.dice.choice([good, good, good.replace("pixels", "pixles"), "[output"]))
        run.box.process.send_signal(signal.SIGHUP)
        yield from _frames(run, 0.2, 1)


def page_clients_hang(run):
    with contextlib.ExitStack() as stack:
        for n in range(80):
            sock = stack.enter_context(run.cable.node.socket("127.0.0.1", kind=socket.SOCK_STREAM))
            sock.connect(("127.0.0.1", 8080))
            if n % 20:
                sock.sendall([b"GET /metrics HTTP/1.1\r\nHost: localhost\r\n\r\n", b"GET / HT", b""][n % 3])
            else:
                viewer = stack.enter_context(contextlib.closing(WebSocket(sock, "/page/live")))
                for _ in range(100):
                    viewer.send("")
            yield
        yield from _frames(run)


FAULTS = [
    *(
        loss,
        duplicates_and_shuffling,
        late_packets,
        main_vanishes,
        visitor_comes_and_terminates,
        damaged_packets,
    ),
    *(flood, link_down, spi_pulled, spi_stalled, serial_pulled_or_stalled, reloads, page_clients_hang),
]
