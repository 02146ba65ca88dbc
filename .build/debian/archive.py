"""One package: the files that we write by hand, the libraries, the manual and the completions."""

import gzip
import hashlib
import shutil
import subprocess
import sys
from pathlib import Path
from string import Template

from debian import libraries
from debian.targets import ROOT

LIBRARIES, MANUAL = "usr/lib/pixelbridge", "usr/share/doc/pixelbridge"
_COMPLETIONS = {
    "bash": "usr/share/bash-completion/completions/pixelbridge",
    "zsh": "usr/share/zsh/vendor-completions/_pixelbridge",
    "fish": "usr/share/fish/vendor_completions.d/pixelbridge.fish",
}
# The scripts ask the command itself for its words, so they depend on nothing but its name.
_PRINT_COMPLETION = "import click; click.Command('pixelbridge').main([], 'pixelbridge')"


def lay_out(tree: Path, wheels: Path, architecture: str) -> None:
    shutil.copytree(Path(__file__).with_name("files"), tree, copy_function=shutil.copyfile)
    libraries.unpack(wheels, tree / LIBRARIES, architecture)
    shutil.copytree(ROOT / "docs", tree / MANUAL / "docs", copy_function=shutil.copyfile)
    shutil.copyfile(ROOT / "README.md", tree / MANUAL / "README.md")
    page = tree / "usr/share/man/man1/pixelbridge.1"
    page.with_suffix(".1.gz").write_bytes(gzip.compress(page.read_bytes(), mtime=0))
    page.unlink()
    for shell, name in _COMPLETIONS.items():
        (tree / name).parent.mkdir(parents=True)
        settings = {"PYTHONPATH": str(tree / LIBRARIES), "_PIXELBRIDGE_COMPLETE": f"{shell}_source"}
        script = subprocess.check_output([sys.executable, "-BSc", _PRINT_COMPLETION], env=settings)
        (tree / name).write_bytes(script)


def pack(tree: Path, architecture: str, folder: Path, is_fast: bool) -> Path:
    release = (tree / LIBRARIES / "bridge/release.txt").read_text().strip()
    control = tree / "DEBIAN/control"
    files = sorted(path for path in (tree / "usr").rglob("*") if path.is_file())
    fields = {
        "release": release,
        "architecture": architecture,
        "size_kib": sum(-(-path.stat().st_size // 1024) for path in files),
        "glibc": libraries.glibc_needed(tree / LIBRARIES),
    }
    control.write_text(Template(control.read_text()).substitute(fields))
    sums = (f"{hashlib.md5(path.read_bytes()).hexdigest()}  {path.relative_to(tree)}\n" for path in files)
    (tree / "DEBIAN/md5sums").write_text("".join(sums))
    # Whatever modes the checkout has, or has lost on its way here.
    programs = ["DEBIAN/postinst", "DEBIAN/prerm", "usr/bin/*", "usr/share/python3/runtime.d/*"]
    subprocess.run(["chmod", "-R", "a-s,u=rwX,go=rX", tree], check=True)
    for path in (path for pattern in programs for path in tree.glob(pattern)):
        path.chmod(0o755)
    package = folder / f"pixelbridge_{release}_{architecture}.deb"
    compression = ["-Zzstd", "-z1"] if is_fast else ["-Zxz"]
    command = ["dpkg-deb", "--root-owner-group", *compression, "--build", tree, package]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return package
