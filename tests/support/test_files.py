import errno
import os
import signal
import subprocess
import sys

import pytest

from bridge.support.errors import UserError
from bridge.support.files import write_atomically


@pytest.fixture
def file(tmp_path):
    (tmp_path / "show.toml").write_text("old")
    return tmp_path / "show.toml"


def test_a_full_disk_leaves_the_old_file_and_no_litter(file, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(UserError, match="No space left"):
        write_atomically(file, b"new")
    assert (file.read_text(), os.listdir(file.parent)) == ("old", ["show.toml"])


def test_so_does_a_kill(file):
    script = (
        "import os, pathlib, sys, bridge.support.files; os.fsync = lambda _: os.kill(os.getpid(), 9);"
        "bridge.support.files.write_atomically(pathlib.Path(sys.argv[1]), b'new')"
    )
    assert subprocess.run([sys.executable, "-c", script, file]).returncode == -signal.SIGKILL
    assert file.read_text() == "old"


def test_a_link_stays_a_link_and_the_mode_stays(file):
    file.chmod(0o640)
    (link := file.with_name("link")).symlink_to(file)
    write_atomically(link, b"new")
    assert (link.is_symlink(), file.read_text(), file.stat().st_mode & 0o777) == (True, "new", 0o640)
