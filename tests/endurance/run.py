"""The show, its consoles and its strings, moved on one frame at a time."""

import itertools
import random
import time

from tests.endurance.senders import GUEST_UNIVERSES, Guests
from tests.endurance.timetable import Timetable
from tests.endurance.traffic import FORWARDED_UNIVERSES, LAMP_UNIVERSE, WIRED_UNIVERSES, Console
from tests.endurance.watch import Watch
from tests.endurance.wires import DpiWire, SerialWire, SpiWire
from tests.helpers import console, dpi, receivers
from tests.helpers.namespaces import CONSOLE
from tests.helpers.shows import lane, lines, scene, serial, string, timecode

BACKUP = "192.0.2.3"
BUSES = 6
TOKEN = "endurance"
FADERS_UNIVERSE = 50
LAMP_SCENES = {"red": b"\xc8\x28\x14", "blue": b"\x14\x28\xc8"}
_UNSENT_UNIVERSE = 30
_RETURN_S = 5


class Run:
    fps = 40

    def __init__(self, cable, box, broker, seed, seconds):
        self.broker = broker
        self.cable, self.box, self.dice, self.frame = cable, box, random.Random(seed), 0
        dpi.install(box), dpi.plug(box)
        cable.console.ip(f"address add {BACKUP}/24 dev eth0")
        self.main = Console(cable.console.socket(CONSOLE), 1, 150, is_on=True)
        self.backup = Console(cable.console.socket(BACKUP), 2, 100, is_on=True)
        self.visitor = Console(cable.console.socket(BACKUP), 3, 200)
        self.guests, self.desk = Guests(cable), console.Console(cable)
        self._timetable = timetable = Timetable(seconds)
        in_the_files_order = [*GUEST_UNIVERSES, _UNSENT_UNIVERSE, *itertools.chain(*FORWARDED_UNIVERSES)]
        in_the_files_order += [LAMP_UNIVERSE, *WIRED_UNIVERSES]
        (box.dir / "loop.fseq").write_bytes(timetable.recording(in_the_files_order))
        own = [self.main, self.backup, self.visitor]
        strings = [("ws2801", (1, 2, 3, 4)), ("ws2805", (5, 6)), ("ws2818b", (7, 8))]
        self.spi = [
            Watch(SpiWire(box, bus, chip), universes, own, timetable)
            for bus, (chip, universes) in enumerate(strings)
        ]
        self.serial = Watch(SerialWire(box), (9,), own, timetable)
        self.controllers = [
            Watch(receiver, universes, own, timetable)
            for receiver, universes in zip(
                receivers.one_of_each(cable, 3 * 510), FORWARDED_UNIVERSES, strict=True
            )
        ]
        self.lamp = Watch(SpiWire(box, 5, "ws2801"), (LAMP_UNIVERSE,), own, timetable)
        display_port = Watch(DpiWire(box), (10, 11, 12), own, timetable)
        self.strings = [*self.spi, self.serial, display_port, *self.controllers, self.lamp]
        self.guest_string = Watch(SpiWire(box, 3, "ws2801"), GUEST_UNIVERSES, self.guests.all, timetable)
        scheduled = Watch(SpiWire(box, 4, "ws2801"), (_UNSENT_UNIVERSE,), [], timetable)
        self.watches = [*self.strings, self.guest_string, scheduled]
        self._consoles = [*own, *self.guests.all]
        self._due, self.longest_pause_s = time.monotonic(), 0.0

    def show(self, on_loss="hold", spare_skip=0):
        """Reloads, the page and RDM change the fixture "Spare", which shares DPI with three others.

        Scenes, triggers, time code and blackouts are for the fixture "Lamp".
        """
        fast, port = "speed_hz = 4_000_000", serial("tpm2", self.box.dir / "ttyUSB0")
        return "".join(
            [
                lines(f'[web]; token = "{TOKEN}"; [ddp]; enabled = true'),
                lines("[artnet]; configurable = true; loss_seconds = 2.5"),
                lines(f"[osc]; enabled = true; [faders]; universe = {FADERS_UNIVERSE}"),
                self.broker.table(host=CONSOLE),
                *(
                    scene(name, f'colour = "#{pixel.hex()}"; fixtures = "Lamp"; fade_seconds = 0')
                    for name, pixel in LAMP_SCENES.items()
                ),
                lines('[[trigger]]; name = "door"; scene = "blue"'),
                scene("song", 'play = "loop.fseq"; fixtures = "Lamp"; fade_seconds = 0'),
                timecode("01:00:00:00", "song"),
                self._timetable.text("Clock"),
                string("ws2801", f"pixels = 510; universe = {GUEST_UNIVERSES[0]}", fast, 3),
                string("ws2801", f'name = "Clock"; pixels = 170; universe = {_UNSENT_UNIVERSE}', fast, 4),
                *(
                    string(
                        "ws2801",
                        f"pixels = 510; universe = {watch.universes[0]}",
                        ";".join(watch.wire.keys()),
                        n,
                    )
                    for n, watch in enumerate(self.controllers, 10)
                ),
                string("ws2801", f'name = "Lamp"; pixels = 170; universe = {LAMP_UNIVERSE}', fast, 5),
                string("ws2801", "pixels = 680; universe = 1", fast),
                string("ws2805", "pixels = 204; universe = 5", f"fade_seconds = {1 + spare_skip % 2}", 1),
                string("ws2818b", "pixels = 340; universe = 7", bus=2),
                string("ws2805", "pixels = 102; universe = 9", f"{port}; baud = 2_000_000", 6),
                lane("ws2805", 22, "pixels = 102; universe = 10"),
                lane("ws2818b", 23, "pixels = 170; universe = 11"),
                lane("ws2801", 24, "pixels = 170; universe = 12", "clock_gpio = 25"),
                lane(
                    "ws2818b",
                    26,
                    f'name = "Spare"; pixels = 170; universe = 13; skip = {spare_skip}; on_loss = "{on_loss}"',
                ),
            ]
        )

    def step(self):
        if self.frame:
            self.longest_pause_s = max(self.longest_pause_s, time.monotonic() - self._due)
        self._due = max(self._due + 1 / self.fps, time.monotonic())
        time.sleep(max(0, self._due - time.monotonic()))
        for each in self._consoles:
            each.send_frame(self.frame)
        self.frame += 1
        for watch in self.watches:
            watch.look()

    def frames(self, least_s=1, most_s=4):
        return range(round(self.dice.uniform(least_s, most_s) * self.fps))

    def until(self, has_happened, what, within_s=_RETURN_S, every=1):
        """It looks at `every` so many frames."""
        for n in range(within_s * self.fps):
            if n % every == 0 and has_happened():
                return
            yield
        raise AssertionError(f"after {within_s} s, still not so: {what}")

    def behind(self, sender, but=None):
        current = {(sender.source, frame) for frame in range(self.frame - 8, self.frame)}
        return [watch.universes for watch in self.strings if watch is not but and watch.latest not in current]

    def expect(self, sender, but=None):
        assert not self.behind(sender, but), f"not showing source {sender.source}: {self.behind(sender, but)}"

    def settle(self):
        """Returns how long the strings took to come back to the current look."""
        began = time.monotonic()
        self.step()
        for _ in self.until(lambda: not self.behind(self.main), "the main console shows"):
            self.step()
        took_s = time.monotonic() - began
        for _ in range(self.fps // 2):
            self.step()
        for watch in self.controllers:
            watch.wire.may_lose = False
        return took_s
