"""The release number: the time of the last commit, in UTC. 2026.12.24.161243 is 24 December 2026 at 16:12:43.

It needs no tag, nobody can forget to raise it, a shallow clone knows it, and pip and dpkg sort it alike.
`python3 .build/release.py` prints it.
"""

import subprocess
from datetime import UTC, datetime
from pathlib import Path

ARCHIVED_AT = "$Format:%ct$"  # `git archive` puts the commit's time here; see .gitattributes


def release() -> str:
    root = Path(__file__).resolve().parent.parent
    if (root / "PKG-INFO").exists():  # an sdist keeps the number that it was made with
        return (root / "bridge/release.txt").read_text().strip()
    at = datetime.fromtimestamp(_changed_at(root), UTC)
    return f"{at.year}.{at.month}.{at.day}.{int(at.strftime('%H%M%S'))}"


def _changed_at(root: Path) -> float:
    if ARCHIVED_AT.isdigit():
        return int(ARCHIVED_AT)
    if (root / ".git").exists():
        # Root may be installing a user's checkout.
        git = ["git", "-c", f"safe.directory={root}", "log", "-1", "--no-show-signature", "--format=%ct"]
        try:
            return int(subprocess.check_output(git, cwd=root))
        except (FileNotFoundError, subprocess.CalledProcessError):
            pass  # as with a checkout that was copied to a box without git
    return max(path.stat().st_mtime for path in (root / "bridge").rglob("*.py"))


if __name__ == "__main__":
    print(release())
