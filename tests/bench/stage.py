"""One contender on one load: the same traffic and the same emulated SPI for all."""

import os
import time
from dataclasses import dataclass
from pathlib import Path

from tests.helpers import packets
from tests.helpers.box import COMMAND, Box
from tests.helpers.namespaces import NODE
from tests.helpers.ola import olad_command
from tests.helpers.shows import string
from tests.helpers.waiting import wait_for

FPS, SECONDS = 44, 2


@dataclass(frozen=True)
class Load:
    outputs: int
    universes_each: int
    speed_hz: int = 2_000_000
    protocol: str = "sacn"
    sources: int = 1
    has_backup: bool = False  # a second console sends another look, at a lower priority, between the frames

    @property
    def universes(self):
        return range(1, self.outputs * self.universes_each + 1)

    def show(self):
        each = self.universes_each
        return "".join(
            string(
                "ws2801",
                f"pixels = {170 * each}; universe = {n * each + 1}",
                f"speed_hz = {self.speed_hz}",
                n,
            )
            for n in range(self.outputs)
        )

    def frame(self, level, number):
        """The packets for each output. A second source sends zeros first, so that the merge is the level."""

        def packet(universe, source):
            data = bytes([level * (source == self.sources)]) * 510
            if self.protocol == "artnet":
                return packets.art_dmx(universe - 1, data, number % 255 + 1)
            return packets.sacn_data(universe, data, number, source=source)

        parts = [
            self.universes[at : at + self.universes_each]
            for at in range(0, len(self.universes), self.universes_each)
        ]
        return [[packet(u, source) for source in range(1, self.sources + 1) for u in part] for part in parts]


def standby(universes, number):
    return [
        packets.sacn_data(u, bytes([number % 100]) * 510, number, source=9, priority=50) for u in universes
    ]


def start_bridge(box, load):
    box.write_show(load.show())
    box.start(*COMMAND, "run", box.file)


def start_ola(box, load):
    each, spi = load.universes_each, ["enabled = true"]
    for n in range(load.outputs):
        settings = {"ports": each, "spi-speed": load.speed_hz, "sync-port": -2, "backend": "software"}
        settings |= {f"{port}-pixel-count": 170 for port in range(each)}
        spi += [f"spidev{n}.0-{key} = {value}" for key, value in settings.items()]
    patch = (
        f"11-1-I-{u - 1} = {u}\n15-spidev{(u - 1) // each}.0-O-{(u - 1) % each} = {u}" for u in load.universes
    )
    e131 = f"enabled = true\nip = {NODE}\ninput_ports = {len(load.universes)}\noutput_ports = 0"
    # OLA joins every group on one socket, which Linux limits to 20 by default.
    script = 'echo 1024 > /proc/sys/net/ipv4/igmp_max_memberships; exec "$@"'
    settings = {"spi": "\n".join(spi), "e131": e131, "port": "\n".join(patch)}
    box.start("sh", "-c", script, "sh", *olad_command(box.dir / "ola", settings))


def cpu_s(box):
    """Without the thread that emulates DPI, which on a Pi is hardware."""
    tasks = (
        task for task in Path(f"/proc/{box.process.pid}/task").iterdir() if _read(task / "comm") != "scan"
    )
    return sum(int(_read(task / "schedstat").partition(" ")[0] or 0) for task in tasks) / 1e9


def _read(path):
    try:
        return path.read_text().strip()
    except OSError:  # the thread has ended
        return ""


def memory_mb(box):
    return (
        int(Path(f"/proc/{box.process.pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGESIZE") / 1e6
    )


def light_up(box, load):
    """Send white until every string shows it."""
    numbers, white = iter(range(10**6)), b"\xff" * 510 * load.universes_each

    def is_lit():
        for part in load.frame(255, next(numbers)):
            for packet in part:
                box.send(load.protocol, packet)
        return all(box.showing(bus=bus) == white for bus in range(load.outputs))

    wait_for(is_lit, box.log)
    return numbers


def measure(namespace, start, load):
    """The delay runs from sending an output's last universe to the start of its transfer."""
    with Box(namespace, load.outputs) as box:
        start(box, load)
        numbers = light_up(box, load)
        frames, sent_ns = [load.frame(level, next(numbers)) for level in range(1, SECONDS * FPS + 1)], {}
        standbys = [standby(load.universes if load.has_backup else (), n) for n in range(len(frames))]
        time.sleep(0.1)
        cpu, began = cpu_s(box), time.monotonic()
        for level, parts in enumerate(frames, 1):
            time.sleep(max(0, began + level / FPS - time.monotonic()))
            for bus, (*first, last) in enumerate(parts):
                for packet in first:
                    box.send(load.protocol, packet)
                sent_ns[bus, level] = time.monotonic_ns()
                box.send(load.protocol, last)
            if load.has_backup:
                time.sleep(max(0, began + (level + 0.5) / FPS - time.monotonic()))
                for packet in standbys[level - 1]:
                    box.send("sacn", packet)
        time.sleep(1 / FPS)
        cpu = (cpu_s(box) - cpu) / (time.monotonic() - began)
        time.sleep(0.1)
        delays_us = {}
        for bus in range(load.outputs):
            for transfer in box.transfers(bus):
                key, is_whole = (bus, transfer.data[0]), not transfer.data.strip(transfer.data[:1])
                if is_whole and key in sent_ns and transfer.start_ns > sent_ns[key]:
                    delays_us.setdefault(key, (transfer.start_ns - sent_ns[key]) / 1e3)
        ranked = sorted(delays_us.values()) or [float("inf")]
        return {
            "delay_us": ranked[len(ranked) // 2],
            "cpu": cpu,
            "whole": len(delays_us) / len(sent_ns),
            "mb": memory_mb(box),
        }
