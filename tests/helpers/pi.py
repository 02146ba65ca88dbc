"""Made-up Raspberry Pis, as trees of files."""

import os
from types import SimpleNamespace

from click.testing import CliRunner

from bridge.box.system import System
from bridge.cli import cli

MODELS = {
    "zero": "Raspberry Pi Zero Rev 1.3",
    "zero 2": "Raspberry Pi Zero 2 W Rev 1.0",
    "cm0": "Raspberry Pi Compute Module 0 Rev 1.0",
    3: "Raspberry Pi 3 Model B Plus Rev 1.3",
    4: "Raspberry Pi 4 Model B Rev 1.4",
    "cm4": "Raspberry Pi Compute Module 4 Rev 1.0",
    5: "Raspberry Pi 5 Model B Rev 1.0",
    "other": "Pine64 Rock64",
}
CONFIG, CMDLINE = "boot/firmware/config.txt", "boot/firmware/cmdline.txt"
UNIT = "etc/systemd/system/pixelbridge.service"

# In outline as Raspberry Pi OS comes.
STOCK = {
    CONFIG: "#dtparam=spi=on\ndtparam=audio=on\ndtoverlay=vc4-kms-v3d\n[cm4]\notg_mode=1\n[cm5]\ndtoverlay=dwc2\n",
    CMDLINE: "console=serial0,115200 console=tty1 root=PARTUUID=1-02 rootwait\n",
}


def made_up(root, pi, files, **fields):
    """A file whose text is None is not there."""
    for name, text in ({"proc/device-tree/model": MODELS[pi] + "\0"} | files).items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).unlink(missing_ok=True) if text is None else (root / name).write_text(text)
    network = {
        "addresses": lambda: {"lo": ["127.0.0.1"], "eth0": ["192.0.2.1"]},
        "saves_power": lambda name: None,
        "is_clock_synchronised": lambda: True,
    }
    return System(root, **network | fields)


class Pi:
    """One on which `setup` and `doctor` run, with the commands only noted."""

    def __init__(self, root, monkeypatch):
        self.root, self.show, self.commands, self.failing = root / "box", root / "show.toml", [], None
        self.groups = {"spi": [], "dialout": ["daemon"], "video": []}
        monkeypatch.setattr(os, "geteuid", lambda: 0)
        monkeypatch.setattr("bridge.cli.box.setup.this_box", lambda: self.system())
        monkeypatch.setattr("bridge.cli.box.doctor.System", self.system)
        monkeypatch.delenv("SUDO_USER", raising=False)
        monkeypatch.setattr("bridge.box.setup.apply.run", self._run)
        monkeypatch.setattr(
            "grp.getgrall", lambda: [SimpleNamespace(gr_name=n, gr_mem=m) for n, m in self.groups.items()]
        )

    def make(self, show, files=STOCK, model=4):
        self.model = model
        self.show.write_text(show)
        made_up(self.root, model, files)

    def system(self):
        return made_up(self.root, self.model, {})

    def _run(self, command):
        if "is-active" in command:
            return None if "systemctl restart pixelbridge.service" in self.commands else "inactive"
        if self.failing in command:
            return "it went wrong"
        self.commands.append(" ".join(command))
        if "enable" in command:
            made_up(
                self.root, self.model, {"etc/systemd/system/multi-user.target.wants/pixelbridge.service": ""}
            )
        for group in command[2].split(",") if command[0] == "usermod" else ():
            self.groups[group].append(command[3])
        return None

    def setup(self, *options, answer=None):
        return CliRunner().invoke(cli, ["setup", str(self.show), *options], answer, catch_exceptions=False)

    def doctor(self, *options):
        return CliRunner().invoke(cli, ["doctor", str(self.show), *options], catch_exceptions=False).stdout

    def files(self):
        return {str(p.relative_to(self.root)): p.read_bytes() for p in self.root.rglob("*") if p.is_file()}
