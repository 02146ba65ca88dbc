"""A clean Debian with Python, in a chroot that has no network but loopback. This needs root."""

import re
import shutil
import subprocess

from tests.helpers.namespaces import Namespace

_ENVIRONMENT = ["PATH=/usr/local/bin:/usr/sbin:/usr/bin", "LANG=C.UTF-8", "DEBIAN_FRONTEND=noninteractive"]
_MIRROR = ["apt-get", "indextargets", "--format", "$(REPO_URI)", "Origin: Debian", "Label: Debian"]


class Debian:
    def __init__(self, suite, root):
        self.root = root
        mirror = subprocess.check_output(_MIRROR, text=True).split()[0]
        options = ["--quiet", "--variant=apt", "--include=python3", "--dpkgopt=force-unsafe-io"]
        subprocess.run(["mmdebstrap", *options, suite, root, f"deb {mirror} {suite} main"], check=True)
        self._network = Namespace()
        private = ["unshare", "--pid", "--kill-child", f"--mount-proc={root}/proc"]
        self._shell = [
            *self._network.enter,
            *private,
            "chroot",
            root,
            "env",
            "-i",
            *_ENVIRONMENT,
            "sh",
            "-ec",
        ]

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._network.delete()
        shutil.rmtree(self.root)

    def run(self, script):
        """What it prints. It must succeed, and whatever it has started ends with it."""
        done = subprocess.run([*self._shell, script], input="", capture_output=True, text=True, timeout=600)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    def write(self, name, text, mode=0o644):
        (path := self.root / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
        path.chmod(mode)

    def install(self, package):
        shutil.copy(package, self.root / "tmp/new.deb")
        return self.run("apt-get install -y /tmp/new.deb")


def as_release(package, release, folder):
    """The same package under another number."""
    subprocess.run(["dpkg-deb", "--raw-extract", package, folder], check=True)
    control = folder / "DEBIAN/control"
    control.write_text(re.sub(r"(?m)^Version: .*", f"Version: {release}", control.read_text()))
    (folder / "usr/lib/pixelbridge/bridge/release.txt").write_text(f"{release}\n")
    (folder / "DEBIAN/md5sums").unlink()
    subprocess.run(["dpkg-deb", "-Znone", "--build", folder, later := folder.with_suffix(".deb")], check=True)
    shutil.rmtree(folder)
    return later
