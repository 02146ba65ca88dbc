"""A stand-in for a Raspberry Pi, running the real daemon with the real spidev and pyserial."""

import itertools
import os
import shutil
import socket
import struct
import subprocess
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

from bridge.control.socket.client import Client
from tests.helpers import chips, packets
from tests.helpers.adapter import Adapter
from tests.helpers.waiting import TIMEOUT_S, wait_for

RECORD = struct.Struct("<QIII")
COMMAND = [sys.executable, "-m", "bridge"]


def free_port(kind=socket.SOCK_DGRAM):
    with socket.socket(socket.AF_INET, kind) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def read_transfers(raw):
    """The whole transfers in a device's file, and the number of bytes that they take."""
    at, found = 0, []
    while at + RECORD.size <= len(raw):
        start_ns, hz, length, mode = RECORD.unpack_from(raw, at)
        end = at + RECORD.size + length
        if end > len(raw):
            break
        found.append(chips.Transfer(start_ns, hz, mode, raw[end - length : end]))
        at = end
    return found, at


def spi_shim(folder):
    """The environment in which the files in the folder's dev/ are a program's SPI devices."""
    shim, source = folder / "spidev_shim.so", Path(__file__).with_name("spidev_shim.c")
    subprocess.run(["cc", "-O2", "-shared", "-fPIC", "-o", shim, source, "-ldl"], check=True)
    (folder / "dev").mkdir()
    return {
        "LD_PRELOAD": str(shim),
        "SHIM_DIR": str(folder),
        "SHIM_BUFSIZ": "65536",
        "SHIM_CORE_HZ": "500000000",
    }


class Box:
    """Outside a namespace it keeps to loopback and to ports of its own."""

    def __init__(self, namespace=None, buses=2):
        self.dir = Path(tempfile.mkdtemp(prefix="box", dir="/dev/shm" if _can_run_from("/dev/shm") else None))
        self.dir.chmod(0o777)
        self.file = self.dir / "show.toml"
        self.control = self.dir / "control.sock"
        self.enter = namespace.enter if namespace else []
        self.process = None
        standard = {"artnet": packets.ARTNET_PORT, "sacn": packets.SACN_PORT, "ddp": packets.DDP_PORT}
        self.ports = standard if namespace else {protocol: free_port() for protocol in standard}
        self.web_port = free_port(socket.SOCK_STREAM)
        self._socket = namespace.socket("127.0.0.1") if namespace else socket.socket(type=socket.SOCK_DGRAM)
        self._sequences = defaultdict(lambda: itertools.count(1))
        self._adapters = []
        self.env = os.environ | spi_shim(self.dir)
        self.env |= {
            "PIXELBRIDGE_SOCKET": str(self.control),
            "XDG_STATE_HOME": str(self.dir / "state"),
        }
        for bus in range(buses):
            self.plug_spi(bus)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()
        for adapter in self._adapters:
            adapter.unplug()
        self._socket.close()
        shutil.rmtree(self.dir)

    def spi(self, bus=0):
        return self.dir / f"dev/spidev{bus}.0"

    def plug_spi(self, bus=0):
        self.spi(bus).touch()
        self.spi(bus).chmod(0o666)

    def plug_serial(self, name="ttyUSB0"):
        self._adapters.append(Adapter(self.dir / name))
        return self._adapters[-1]

    def write_show(self, text):
        if not self.enter:
            text += '[network]\ninterfaces = ["lo"]\n'
            text += "".join(f"[{table}]\nport = {self.ports[table]}\n" for table in ("artnet", "sacn"))
        self.file.write_text(text)

    def start(self, *command):
        with open(self.dir / "log", "ab") as log:
            self.process = subprocess.Popen(
                [*self.enter, *command],
                env=self.env,
                cwd=self.dir,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )

    def run(self, text, *options):
        """Start the daemon on this show, and wait until it listens."""
        self.write_show(text)
        starts = self.log().count(" runs ")
        self.start(*COMMAND, "run", self.file, *options)
        wait_for(lambda: self.log().count(" runs ") > starts, self.log)

    def cli(self, *words):
        command = [*self.enter, *COMMAND, *map(str, words)]
        return subprocess.run(
            command, env=self.env, cwd=self.dir, capture_output=True, text=True, timeout=TIMEOUT_S
        )

    def ask(self, command, **fields):
        return Client(self.control).ask(command, **fields)

    def connect(self):
        """To the control socket, for what no command would send."""
        sock = socket.socket(socket.AF_UNIX)
        sock.settimeout(TIMEOUT_S)
        sock.connect(str(self.control))
        return sock

    def status(self):
        return self.ask("status")

    def problems(self):
        return " ".join(problem["text"] for problem in self.status()["problems"])

    def codes(self):
        return {problem["code"] for problem in self.status()["problems"]}

    def stop(self):
        if self.process is None:
            return None
        self.process.terminate()
        try:
            return self.process.wait(TIMEOUT_S)
        finally:
            self.process.kill()

    def log(self):
        log = self.dir / "log"
        return log.read_text(errors="replace") if log.exists() else ""

    def logs(self, words):
        wait_for(lambda: words in self.log(), self.log)

    def send(self, protocol, datagram):
        self._socket.sendto(datagram, ("127.0.0.1", self.ports[protocol]))

    def sacn(self, universe, data, **fields):
        sequence = next(self._sequences[fields.get("source", 1), universe])
        self.send("sacn", packets.sacn_data(universe, data, sequence, **fields))

    def artnet(self, port_address, data):
        self.send("artnet", packets.art_dmx(port_address, data))

    def transfers(self, bus=0):
        return read_transfers(self.spi(bus).read_bytes())[0]

    def frames(self, chip="ws2801", bus=0):
        """All that the string has latched. Raises WireFault if the waveform breaks the datasheet."""
        return [frame.data for frame in chips.latched(chip, self.transfers(bus))]

    def showing(self, chip="ws2801", bus=0):
        frames = chips.latched(chip, self.transfers(bus)[-1:])
        return frames[0].data if frames else None

    def until(self, expected, feed=lambda: None, chip="ws2801", bus=0):
        """Call `feed` again and again until the string shows `expected`."""

        def shown():
            feed()
            return self.showing(chip, bus) == expected

        wait_for(shown, lambda: f"it shows {(self.showing(chip, bus) or b'')[:30]}; log: {self.log()}")


def _can_run_from(folder):
    return os.access(folder, os.W_OK) and not os.statvfs(folder).f_flag & os.ST_NOEXEC
