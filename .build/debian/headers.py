"""Python's C headers for every target, from Debian's own packages. Nothing is installed on this machine."""

import subprocess
from pathlib import Path

from debian.targets import MACHINES, PYTHONS

KEYRING = "/usr/share/keyrings/debian-archive-keyring.gpg"


def fetch(work: Path) -> Path:
    """Returns the folder that stands for /usr/include. Only pyconfig.h differs, and each machine has its own."""
    mirror = _mirror()
    (work / "lists/partial").mkdir(parents=True)
    (work / "sources.list").write_text(
        "".join(f"deb [signed-by={KEYRING}] {mirror} {suite} main\n" for suite in PYTHONS.values())
    )
    settings = {
        "Dir::Etc::SourceList": work / "sources.list",
        "Dir::Etc::SourceParts": "/dev/null",
        "Dir::State::Lists": work / "lists",
        "Dir::State::Status": "/dev/null",
        "Dir::Cache": work,
        "APT::Architectures": ",".join(MACHINES),
        "APT::Sandbox::User": "root",  # apt's own user may not enter a temporary folder
        "Acquire::Languages": "none",
        "Acquire::GzipIndexes": "false",
        "Acquire::Retries": "3",
    }
    apt = ["apt-get", "-qq", *(f"-o{key}={value}" for key, value in settings.items())]
    names = [f"libpython{python}-dev:{architecture}" for python in PYTHONS for architecture in MACHINES]
    subprocess.run([*apt, "update", "--error-on=any"], check=True)
    subprocess.run([*apt, "download", *names], cwd=work, check=True)
    for package in work.glob("*.deb"):
        subprocess.run(["dpkg-deb", "--extract", package, work / "root"], check=True)
    return work / "root/usr/include"


def _mirror() -> str:
    """The one that this machine gets Debian from."""
    query = ["apt-get", "indextargets", "--format", "$(REPO_URI)", "Origin: Debian", "Label: Debian"]
    if not subprocess.check_output(query):
        subprocess.run(["apt-get", "update", "-qq"], check=True)
    if mirrors := subprocess.check_output(query, text=True).split():
        return mirrors[0]
    raise SystemExit("This machine's apt has no Debian mirror. Build the packages on Debian 12.")
