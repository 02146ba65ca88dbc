"""A site whose boxes have the real sshd, sudo and dpkg, each over a /usr, /etc and /var of its own.

The program in the packages is a stand-in. Its daemon is the file /var/status, which a restart makes anew.
"""

import json
import os
import pty
import select
import shutil
import subprocess
import tempfile
from pathlib import Path

from tests.helpers.site import Site, script
from tests.helpers.waiting import TIMEOUT_S

PASSWORD = "it's $a \\ p*ss%s ü "
UNIT = "systemd/system/pixelbridge.service"
_UID = 1234
_SYSTEMCTL = f"""
[ "$1" = is-active ] && exec cat /var/service
[ "$1" = try-restart ] && grep -qx active /var/service || exit 0
rm -f /var/status
$(sed -n 's/^ExecStart=//p' /etc/{UNIT})
"""


def status_of(version, errors=()):
    problems = [{"code": code, "severity": "error", "text": f"It is {code}."} for code in errors]
    return json.dumps({"version": version, "uptime_seconds": 60, "problems": problems}, indent=2)


def write_program(path, version, errors=(), starts=True):
    start = f"echo '{status_of(version, errors)}' >/var/status" if starts else "true"
    stopped = "echo 'No pixelbridge daemon is running.' >&2; exit 1"
    script(path, f'if [ "$1" = run ]; then {start}; else cat /var/status 2>/dev/null || {{ {stopped}; }}; fi')


def build(folder, version, postinst="", compression="gzip", filling=0, fields=(), **program):
    """By dpkg-deb."""
    tree = Path(tempfile.mkdtemp(dir=folder))
    write_program(tree / "usr/bin/pixelbridge", version, **program)
    (tree / "usr/bin/pixelbridge-filling").write_bytes(bytes(filling))
    script(tree / "DEBIAN/postinst", f"echo {version} >>/var/installs\n{postinst}\nsystemctl try-restart")
    control = {"Package": "pixelbridge", "Version": version, "Architecture": own_architecture()}
    control |= {"Maintainer": "Nobody <nobody@example.org>", "Description": "A stand-in"} | dict(fields)
    (tree / "DEBIAN/control").write_text("".join(f"{key}: {value}\n" for key, value in control.items()))
    tree.chmod(0o755)
    file = tree.with_suffix(".deb")
    subprocess.run(["dpkg-deb", f"-Z{compression}", "--build", tree, file], check=True, capture_output=True)
    return file


def own_architecture():
    return subprocess.check_output(["dpkg", "--print-architecture"], text=True).strip()


class DebianSite(Site):
    """Each box runs release 0.1.0 as a service, and the user pi logs in."""

    def __init__(self, *names):
        super().__init__(*names)
        self.dir.chmod(0o755)
        show = "".join(
            f'[node.{n}]\naddress = "pi@{n}"\n[output.{n}]\nnode = "{n}"\nchip = "ws2801"\ndevice = "virtual"\n'
            for n in names
        )
        self.laptop.file.write_text(show)
        for box in self.boxes:
            _furnish(box)

    def start_upgrade(self, *words, terminal=None):
        command = ["setsid", "-wc" if terminal else "-w", "pixelbridge", "site", "upgrade", "site.toml"]
        return subprocess.Popen(
            [*self.laptop.enter, *command, *map(str, words)],
            env=self.laptop.env,
            cwd=self.laptop.home,
            stdin=terminal or subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )

    def upgrade(self, *words, password=None):
        """The exit status, and all that was shown. Only with a `password` is there a terminal."""
        if password is None:
            return finish(self.start_upgrade(*words))
        keyboard, terminal = pty.openpty()
        process, shown = self.start_upgrade(*words, terminal=terminal), b""
        while not shown.endswith(b": "):
            assert select.select([keyboard], [], [], TIMEOUT_S)[0], finish(process)
            shown += os.read(keyboard, 1000)
        os.write(keyboard, f"{password}\n".encode())
        status, said = finish(process)
        shown += os.read(keyboard, 1000)
        os.close(keyboard), os.close(terminal)
        return status, shown.decode() + said

    def installs(self):
        """What each box's dpkg has configured."""
        return [(box.var / "installs").read_text().split() for box in self.boxes]


def finish(process):
    said = process.communicate(timeout=2 * TIMEOUT_S)[0]
    assert "Traceback" not in said
    return process.returncode, said


def set_sudo(box, rule, password=PASSWORD):
    hashed = subprocess.check_output(["openssl", "passwd", "-6", "-stdin"], input=password.encode()).decode()
    (box.etc / "shadow").write_text(f"root:*:19000::::::\npi:{hashed.strip()}:19000::::::\n")
    (box.etc / "sudoers").write_text(
        f'Defaults secure_path="{box.path}", logfile=/var/sudo.log, !syslog\n{rule}\n'
    )


def _furnish(box):
    box.var, box.usr, work = box.dir / "var", box.dir / "usr", box.dir / "work"
    for folder in ("tmp", "log", "lib/dpkg/updates", "lib/dpkg/info"):
        (box.var / folder).mkdir(parents=True)
    (box.var / "tmp").chmod(0o1777)
    work.mkdir()
    shutil.rmtree(box.programs)
    (box.dir / "bin/sudo").unlink()
    script(box.dir / "bin/systemctl", _SYSTEMCTL)
    write_program(box.usr / "bin/pixelbridge", "0.1.0")
    python = "Package: python3\nStatus: install ok installed\nMaintainer: x\nArchitecture: all\nVersion: 3.11.2-1\n"
    files = {
        box.var / "lib/dpkg/status": python + "Provides: snake\nDescription: x\n",
        box.var / "installs": "",
        box.var / "lib/dpkg/info/python3.list": "",
        box.var / "service": "active\n",
        box.var / "status": status_of("0.1.0"),
        box.etc / UNIT: "[Service]\nExecStart=/usr/bin/pixelbridge run /srv/show.toml\n",
        box.etc / "pam.d/sudo": "auth required pam_unix.so nodelay\naccount required pam_permit.so\n"
        "session required pam_permit.so\n",
        box.etc / "passwd": (box.etc / "passwd").read_text() + f"pi:x:{_UID}:{_UID}::{box.home}:/bin/sh\n",
        box.etc / "group": f"root:*:0:\npi:*:{_UID}:\n",
    }
    for path, text in files.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    set_sudo(box, "pi ALL=(ALL) NOPASSWD: ALL")
    # Only sshd enters, as an overlay must not be mounted twice. All that dpkg writes in /usr lands in box.usr.
    overlay = f"mount -t overlay -o lowerdir=/usr,upperdir={box.usr},workdir={work} usr /usr"
    box.enter[-2] = f"{overlay} && mount --bind {box.var} /var && {box.enter[-2]}"
