"""The rule in .build/release.py, on small repositories of its own."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]

pytestmark = pytest.mark.skipif(not shutil.which("git"), reason="needs git")


def commit(folder, at):
    git = ["git", "-c", "user.name=A", "-c", "user.email=a@example.org", "-c", "commit.gpgsign=false"]
    for words in (["init", "-q"], ["add", "."], ["commit", "-q", "--allow-empty", "-m", "Change"]):
        subprocess.run([*git, *words], cwd=folder, env=os.environ | {"GIT_COMMITTER_DATE": at}, check=True)


def release(folder):
    command = [sys.executable, folder / ".build/release.py"]
    return subprocess.check_output(command, env=os.environ | {"TZ": "Asia/Tokyo"}, text=True).strip()


@pytest.fixture
def checkout(tmp_path):
    (tmp_path / "a/.build").mkdir(parents=True)
    (tmp_path / "a/bridge").mkdir()
    (tmp_path / "a/bridge/__init__.py").touch()
    shutil.copy(ROOT / ".gitattributes", tmp_path / "a")
    shutil.copy(ROOT / ".build/release.py", tmp_path / "a/.build")
    if "$Format" not in (ROOT / ".build/release.py").read_text():
        pytest.skip("needs a checkout; an archive has its number filled in")
    return tmp_path / "a"


def test_a_checkout_a_shallow_clone_and_an_archive_have_the_last_commits_time(checkout, tmp_path):
    commit(checkout, "2026-12-24T16:12:43Z")
    commit(checkout, "2027-01-02T01:05:03+01:00")
    copies = "git clone -q --depth 1 file://$PWD ../b && mkdir ../c && git archive HEAD | tar -xm -C ../c"
    subprocess.run(copies, shell=True, cwd=checkout, check=True)
    assert [release(tmp_path / name) for name in "abc"] == ["2027.1.2.503"] * 3


def test_a_copy_without_git_has_its_newest_files_time(checkout):
    os.utime(checkout / "bridge/__init__.py", (0, 1_000_000_000))
    assert release(checkout) == "2001.9.9.14640"


@pytest.mark.skipif(not shutil.which("dpkg"), reason="needs dpkg")
def test_dpkg_sees_each_later_commit_as_newer(checkout):
    before = "0.1.0"  # what the first releases called themselves
    for at in (
        "2026-09-30T09:59:59Z",
        "2026-09-30T10:00:00Z",
        "2026-10-01T00:00:00Z",
        "2027-01-01T00:00:01Z",
    ):
        commit(checkout, at)
        subprocess.run(["dpkg", "--compare-versions", before, "lt", before := release(checkout)], check=True)
