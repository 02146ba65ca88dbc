"""The packages that `.ci/package` has built."""

import json
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from tests.helpers.debian import Debian, as_release
from tests.helpers.needs import needs_packages, needs_program, needs_root
from tests.helpers.shows import string

ROOT = Path(__file__).parents[2]
LATER = "2999.1.1.0"
SHOW = string("ws2801", "pixels = 2", 'device = "virtual"') + "[web]\n"
ENABLED = "etc/systemd/system/multi-user.target.wants/pixelbridge.service"

IMPORT_ALL = """
import importlib, pkgutil, sys, zoneinfo
sys.path.append("/usr/lib/pixelbridge")
import aiomqtt, astral.sun, bridge, gpiod, ifaddr, prometheus_client, rich.live, sacn, serial, spidev, zstandard
for module in pkgutil.walk_packages(bridge.__path__, "bridge."):
    importlib.import_module(module.name)
zoneinfo.ZoneInfo("Europe/Berlin")
assert zstandard.decompress(zstandard.compress(b"levels")) == b"levels"
"""
RUN_THE_SHOW = """
pixelbridge run /srv/show.toml >&2 &
get="import sys, urllib.request as r; r.urlopen('http://127.0.0.1:8080/main.js')"
for attempt in $(seq 120); do python3 -c "$get" 2>/dev/null && break; sleep 0.5; done
python3 -c "$get"
pixelbridge send --show /srv/show.toml --seconds 1 >&2
pixelbridge status --json || true
"""
COMPLETE = """
. /usr/share/bash-completion/completions/pixelbridge
COMP_WORDS=(pixelbridge doc) COMP_CWORD=1
_pixelbridge_completion pixelbridge && echo "${COMPREPLY[@]}"
"""


def package_for(architecture):
    (package,) = needs_packages().glob(f"pixelbridge_*_{architecture}.deb")
    return package


def release_of(package):
    return subprocess.check_output(["dpkg-deb", "--field", package, "Version"], text=True).strip()


# e_machine, from the ELF specification.
@pytest.mark.parametrize(("architecture", "machine"), [("arm64", 183), ("amd64", 62)])
def test_it_has_each_library_for_both_pythons_and_its_machine(tmp_path, architecture, machine):
    subprocess.run(["dpkg-deb", "--extract", package := package_for(architecture), tmp_path], check=True)
    libraries, manual = tmp_path / "usr/lib/pixelbridge", tmp_path / "usr/share/doc/pixelbridge"
    modules = {str(path.relative_to(libraries)): path for path in libraries.rglob("*.so*")}
    assert {int.from_bytes(path.read_bytes()[18:20], "little") for path in modules.values()} == {machine}
    assert {"bridge/inputs/compiled.abi3.so", "bridge/render/compiled.abi3.so"} <= set(modules)
    old, new = ({name.split(".")[0] for name in modules if f"cpython-{n}" in name} for n in (311, 313))
    assert old == new >= {"spidev", "gpiod/_ext", "numpy/_core/_multiarray_umath"}

    wanted = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    licensed = {
        path.name.replace("_", "-") for path in (manual / "licences").iterdir() if any(path.iterdir())
    }
    assert licensed >= {"paho-mqtt", *(name.partition(">")[0] for name in wanted)}
    assert len(licensed) == len(list(libraries.glob("*.dist-info"))) - 1
    assert (manual / "docs/setup.md").is_file() and (
        tmp_path / "usr/share/man/man1/pixelbridge.1.gz"
    ).is_file()
    rule = subprocess.check_output([sys.executable, ROOT / ".build/release.py"], text=True)
    assert release_of(package) == rule.strip()


@pytest.fixture(params=["bookworm", "trixie"])
def debian(request, tmp_path):
    needs_packages()
    needs_root()
    needs_program("ip", "iproute2")
    needs_program("mmdebstrap", "mmdebstrap")
    with Debian(request.param, tmp_path / "root") as debian:
        yield debian


def test_it_is_installed_run_upgraded_and_purged_without_a_network(debian, tmp_path):
    """One story, as a new chroot takes half a minute."""
    package = package_for(debian.run("dpkg --print-architecture").strip())
    debian.run("! command -v cc gcc pip3")
    assert "sudo pixelbridge setup" in debian.install(package)
    assert debian.run("dpkg --verify pixelbridge") == ""
    assert list(debian.root.glob("usr/lib/pixelbridge/bridge/daemon/__pycache__/engine.*.pyc"))
    debian.write("tmp/import_all.py", IMPORT_ALL)
    debian.write("tmp/complete.sh", COMPLETE)
    debian.write("srv/show.toml", SHOW)
    debian.run("python3 -IS /tmp/import_all.py && pixelbridge demo --seconds 1")
    assert debian.run("bash /tmp/complete.sh") == "doctor\n"
    status = json.loads(debian.run(RUN_THE_SHOW))
    assert (status["version"], status["outputs"][0]["state"]) == (release_of(package), "running")
    assert sum(protocol["packets"] for protocol in status["protocols"])

    # A chroot has no systemd, so a stand-in notes what it is asked.
    debian.write("usr/bin/systemctl", '#!/bin/sh\necho "$@" >>/tmp/asked\n', 0o755)
    debian.run(
        f"mkdir -p /run/systemd/system /{Path(ENABLED).parent} && ln -s ../pixelbridge.service /{ENABLED}"
    )
    debian.run("pixelbridge service /srv/show.toml >/etc/systemd/system/pixelbridge.service")
    debian.write("var/lib/pixelbridge/history", "last night")

    def asked():
        return debian.run("touch /tmp/asked && cat /tmp/asked && rm /tmp/asked").replace(
            "--quiet --system ", ""
        )

    debian.install(as_release(package, LATER, tmp_path / "later"))
    assert asked() == "try-restart pixelbridge.service\n"
    assert debian.run("pixelbridge --version").split()[-1] == LATER

    debian.run("apt-get purge -y pixelbridge")
    assert asked() == "stop pixelbridge.service\ndisable pixelbridge.service\n"
    assert debian.run("find /usr /etc -iname '*pixelbridge*'") == "/etc/systemd/system/pixelbridge.service\n"
    assert debian.run("cat /srv/show.toml /var/lib/pixelbridge/history") == SHOW + "last night"

    # A venv's service is not the package's to restart or to stop.
    debian.run("sed -i 's|=/usr/bin/|=/opt/pixelbridge/bin/|' /etc/systemd/system/pixelbridge.service")
    debian.write("usr/local/bin/pixelbridge", "", 0o755)
    said = debian.install(package)
    for words in ("sudo rm /usr/local/bin/pixelbridge", "sudo /usr/bin/pixelbridge setup"):
        assert words in said and words in debian.run("! /usr/bin/pixelbridge doctor")
    asked()
    debian.run("apt-get remove -y pixelbridge")
    assert asked() == ""
