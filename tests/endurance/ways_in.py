"""People and programs who run the light while the consoles send. They are faults, as in `faults.py`.

There is no button, since DPI takes every pin. The simulated month has one.
"""

import contextlib
import json
import time

from tests.endurance.page import ask
from tests.endurance.run import FADERS_UNIVERSE, LAMP_SCENES
from tests.endurance.timetable import Timetable
from tests.endurance.traffic import LAMP_UNIVERSE
from tests.helpers import osc, packets
from tests.helpers.namespaces import NODE

_OSC = (NODE, 9000)
_RED, _BLUE, _BLACK = LAMP_SCENES["red"] * 170, LAMP_SCENES["blue"] * 170, bytes(510)
_RECONNECT_S = 20  # by docs/home-assistant.md, the pauses are up to 10 s. A try may take 5 s more
_LOWEST = 0.2  # below it, one look could be taken for another


def _lamp_shows(run, look, asking):
    """With None, it is back at the console's look."""
    run.lamp.chosen |= {look} - {None}
    yield from asking
    yield from run.until(lambda: run.lamp.chosen_shown == look, f"the lamp shows {look and look[:3]}")
    run.lamp.chosen &= {look}
    yield from run.frames(0.2, 0.5)
    run.expect(run.main, but=run.lamp)


@contextlib.contextmanager
def _dimming(run):
    for watch in run.watches:
        watch.may_be_dimmed = True
    yield
    for watch in run.watches:
        watch.may_be_dimmed = False


def _is_at(run, level):
    return all(abs(watch.level - level) < 0.002 for watch in run.strings)


def _fader_moves(run, dim):
    """A stream of levels, of which the last must stay. Then back to full."""
    with _dimming(run):
        for _ in range(30):
            yield from dim(level := run.dice.randint(round(_LOWEST * 255), 230) / 255)
        for wanted in (level, 1):
            yield from dim(1) if wanted == 1 else ()
            yield from run.until(lambda wanted=wanted: _is_at(run, wanted), f"all is dimmed to {wanted}")
            yield from run.frames(0.5, 1)
            assert _is_at(run, wanted), [watch.level for watch in run.strings]


def _operate(run, do):
    """`do` takes an action's name and its keys."""
    yield from _lamp_shows(run, _RED, do("scene", name="red"))
    yield from _lamp_shows(run, _BLUE, do("trigger", name="door"))
    yield from _lamp_shows(run, _BLACK, do("blackout", target="Lamp"))
    run.lamp.chosen.add(_BLUE)  # which the blackout has only hidden
    yield from _lamp_shows(run, None, do("release"))
    yield from _fader_moves(run, lambda level: do("dim", level=level, fade_seconds=0))


def actions_by_http(run):
    yield from ask(run, "/api/scene", {"name": "none such"}, is_refused=True)
    yield from _operate(run, lambda action, **keys: ask(run, f"/api/{action}", keys))


def actions_by_osc(run):
    def do(action, **keys):
        run.guests.sock.sendto(osc.message(f"/pixelbridge/{action}", *keys.values()), _OSC)
        yield

    yield from _operate(run, do)


def osc_rubbish(run):
    """4,000 datagrams a second: damaged ones, those for other programs, and scenes that the show lacks."""
    for n in run.frames(2, 3):
        wrong = osc.message(f"/pixelbridge/scene/{n}")
        for datagram in [wrong, wrong[:-3], osc.message("/eos/out", n), run.dice.randbytes(200)] * 25:
            run.guests.sock.sendto(datagram, _OSC)
        yield
    assert "bad_message" in run.box.codes()


def _is_online(run):
    def is_online():
        return "mqtt" not in run.box.codes() and list(run.broker.latest("/online").values()) == ["online"]

    yield from run.until(is_online, "the box is at the broker", _RECONNECT_S, every=10)


def actions_by_mqtt(run):
    def do(action, **keys):
        run.broker.publish(f"pixelbridge/{action}", json.dumps(keys))
        yield

    yield from _is_online(run)
    yield from _operate(run, do)


def broker_goes_away(run):
    """It comes back with nothing retained, and is told the box's state anew."""
    yield from _is_online(run)
    run.broker.stop()
    yield from run.until(lambda: "mqtt" in run.box.codes(), "the broker is missed", every=10)
    yield from run.frames(1.5, 4)
    run.expect(run.main)
    run.broker.start()
    yield from _is_online(run)
    yield from run.until(lambda: run.broker.latest("/config"), "Home Assistant could find the box")
    yield from run.frames(1.5, 1.5)  # the history hears of a problem's end within a second


def a_desk_with_two_faders(run):
    """It leaves with its dimmer down, which must not stay so."""

    def send(dimmer, scene, options=0):
        levels = bytes([round(dimmer * 255), scene])
        datagram = packets.sacn_data(FADERS_UNIVERSE, levels, run.frame, source=20, options=options)
        run.guests.sock.sendto(datagram, (NODE, packets.SACN_PORT))
        yield

    def hold(dimmer, scene):
        for _ in run.frames(0.3, 0.3):
            yield from send(dimmer, scene)

    for look, scene in ((_RED, 7), (_BLUE, 12), (None, 0)):
        yield from _lamp_shows(run, look, hold(1, scene))
    yield from _fader_moves(run, lambda level: send(level, 0))
    with _dimming(run):
        yield from hold(0.4, 0)
        yield from run.until(lambda: _is_at(run, 0.4), "the desk has dimmed all")
        yield from send(0.4, 0, packets.TERMINATED) if run.dice.random() < 0.5 else ()
        yield from run.until(lambda: _is_at(run, 1), "the dimmer has returned")
        yield from run.frames(0.5, 0.5)


def time_code(run):
    """At 25 frames a second, for a recording of 40. It runs for 1.6 s, jumps back, is held, and drops out."""
    song = Timetable.looks(LAMP_UNIVERSE)[1:]

    def send(frames):
        run.guests.sock.sendto(packets.art_time_code(1, 0, *divmod(frames, 25)), (NODE, packets.ARTNET_PORT))

    run.lamp.chosen |= set(song)
    began_at, sent, shown = time.monotonic(), None, []
    while (due := int((time.monotonic() - began_at) * 25)) < 40:
        if due != sent:
            send(sent := due)
        yield
        shown += [song.index(run.lamp.chosen_shown)] if run.lamp.chosen_shown else []
    assert shown == sorted(shown) and abs(shown[-1] - 1.6 * 40) <= 8, f"the song's frames were {shown}"
    for _ in run.frames(1, 1):
        send(11)
        yield
    assert run.lamp.chosen_shown == song[17], "it does not hold the frame at 0.44 s"
    yield from _lamp_shows(run, None, ())


WAYS_IN = [
    time_code,
    actions_by_http,
    actions_by_osc,
    osc_rubbish,
    actions_by_mqtt,
    broker_goes_away,
    a_desk_with_two_faders,
]
