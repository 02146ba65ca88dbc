"""Boxes and a laptop on one switch. Each has its own network, host name, /etc, /run and home, and a real sshd."""

import os
import shlex
import shutil
import socket
import subprocess
import sys
import tempfile
from pathlib import Path

import bridge
from bridge.control.socket.client import Client
from bridge.control.socket.paths import is_listening
from bridge.site.archive import check_names, chunks
from bridge.site.show_files import named_files
from tests.helpers.box import COMMAND
from tests.helpers.namespaces import Namespace
from tests.helpers.waiting import TIMEOUT_S, wait_for

SSHD = "/usr/sbin/sshd"
LAPTOP = "192.0.2.100"

# It starts the unit's command, as systemd would.
SYSTEMCTL = """
[ "$1" = is-active ] && exit 3
[ "$1" = restart ] || exit 0
$(sed -n 's/^ExecStart=//p' /etc/systemd/system/pixelbridge.service) </dev/null >>"$HOME/../log" 2>&1 &
until grep -q ' runs ' "$HOME/../log"; do kill -0 $! || exit 1; sleep 0.1; done
"""


def script(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)


class Machine:
    def __init__(self, folder, name, address, hosts):
        self.name, self.address, self.dir = name, address, folder / name
        self.home, self.etc, self.socket = self.dir / "home", self.dir / "etc", self.dir / "control.sock"
        self.file = self.home / "site.toml"
        self.namespace = Namespace()
        self.processes = {}
        (self.home / ".ssh").mkdir(parents=True)
        self.etc.mkdir()
        shutil.copy("/etc/ld.so.cache", self.etc)
        files = {
            "passwd": f"root:*:0:0::{self.home}:/bin/sh\nsshd:*:100:65534::/run/sshd:/bin/false\n",
            "group": "root:*:0:\n",
            "nsswitch.conf": "passwd: files\ngroup: files\nhosts: files\n",
            "hosts": hosts,
        }
        for file, text in files.items():
            (self.etc / file).write_text(text)
        # Where pipx puts it, and where a shell that is not interactive does not look.
        self.programs = self.home / ".local/bin"
        source = shlex.quote(str(Path(bridge.__file__).parents[1]))
        script(self.programs / "pixelbridge", f'PYTHONPATH={source} exec {shlex.join(COMMAND)} "$@"')
        script(self.dir / "bin/sudo", f'PATH="{self.programs}:$PATH" exec "$@"')
        script(self.dir / "bin/systemctl", SYSTEMCTL)
        script(self.dir / "bin/sysctl", "")
        self.path = f"{self.dir}/bin:/usr/sbin:/usr/bin:/sbin:/bin"
        self.env = {
            "HOME": str(self.home),
            "PATH": f"{self.programs}:{self.path}",
            "PIXELBRIDGE_SOCKET": str(self.socket),
            "LANG": "C.UTF-8",
        }
        own = f"mount --bind {self.etc} /etc && mount -t tmpfs run /run && mkdir -m 755 /run/sshd && hostname {name}"
        self.enter = [
            *self.namespace.enter,
            "unshare",
            "--mount",
            "--uts",
            "sh",
            "-c",
            f'{own} && exec "$@"',
            "sh",
        ]

    def start(self, key, *command):
        with open(self.dir / "log", "ab") as log:
            self.processes[key] = subprocess.Popen(
                [*self.enter, *command],
                env=self.env,
                cwd=self.home,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )

    def stop(self, key):
        process = self.processes.pop(key)
        process.terminate()
        process.wait(TIMEOUT_S)

    def start_sshd(self, key):
        (self.etc / "sshd_config").write_text(
            f"HostKey {key}\nAuthorizedKeysFile {key}.pub\nStrictModes no\nUsePAM no\nPidFile none\n"
            f"KexAlgorithms curve25519-sha256\nSetEnv PATH={self.path} PIXELBRIDGE_SOCKET={self.socket}\n"
        )
        starts = self.log().count("Server listening")
        self.start("sshd", SSHD, "-D", "-e", "-4", "-f", "/etc/sshd_config")
        wait_for(lambda: self.log().count("Server listening") > starts, self.log)

    def start_daemon(self, *options, file=None):
        self.start("daemon", "pixelbridge", "run", file or self.file, *options)

    def status(self):
        wait_for(lambda: is_listening(self.socket), self.log)
        return Client(self.socket).ask("status")

    def shell(self, line):
        return subprocess.run(
            [*self.enter, "sh", "-ec", line],
            env=self.env,
            cwd=self.home,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=4 * TIMEOUT_S,
        )

    def cli(self, *words):
        return self.shell(shlex.join(["pixelbridge", *map(str, words)]))

    def log(self):
        log = self.dir / "log"
        return log.read_text(errors="replace") if log.exists() else ""

    def close(self):
        if "daemon" not in self.processes and is_listening(self.socket):
            _stop_owner(self.socket)
        for key in list(self.processes):
            self.stop(key)
        self.namespace.delete()


def _stop_owner(path):
    """Of a daemon that the stand-in for systemctl has started."""
    with socket.socket(socket.AF_UNIX) as sock:
        sock.connect(str(path))
        pid = int.from_bytes(sock.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, 12)[:4], sys.byteorder)
    os.kill(pid, 15)
    wait_for(lambda: not is_listening(path))


class Site:
    """The boxes are at 192.0.2.1, 192.0.2.2 and so on, and the laptop knows their names."""

    def __init__(self, *names):
        self.dir = Path(tempfile.mkdtemp(prefix="site"))
        addresses = {name: f"192.0.2.{n}" for n, name in enumerate(names, 1)}
        hosts = "127.0.0.1 localhost\n" + "".join(f"{ip} {name}\n" for name, ip in addresses.items())
        self.laptop = Machine(self.dir, "laptop", LAPTOP, hosts)
        self.boxes = [Machine(self.dir, name, address, hosts) for name, address in addresses.items()]
        switch = self.laptop.namespace
        switch.ip("link add eth0 type bridge mcast_snooping 0", "link set eth0 up")
        switch.ip(f"address add {LAPTOP}/24 broadcast + dev eth0")
        for n, box in enumerate(self.boxes):
            switch.ip(f"link add port{n} type veth peer name eth0 netns {box.namespace.name}")
            switch.ip(f"link set port{n} master eth0 up")
            box.namespace.ip(f"address add {box.address}/24 broadcast + dev eth0", "link set eth0 up")

    def start_ssh(self):
        """One key serves the user and every host."""
        self.key = self.laptop.home / ".ssh/id_ed25519"
        subprocess.run(["ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", self.key], check=True)
        (self.laptop.home / ".ssh/known_hosts").write_text(f"* {self.key.with_suffix('.pub').read_text()}")
        for box in self.boxes:
            box.start_sshd(self.key)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        logs = "".join(box.log() for box in self.boxes)
        for machine in (*self.boxes, self.laptop):
            machine.close()
        shutil.rmtree(self.dir)
        assert "Traceback" not in logs


def pack(show, to):
    """The show and all that it names, as every release takes it."""
    check_names(show, names := named_files(show))
    to.write_bytes(b"".join(chunks(show.path.parent, show.path.read_bytes(), names, {})))
