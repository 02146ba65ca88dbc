"""Where control sockets live, so that a command finds the daemon without an option."""

import contextlib
import glob
import os
import socket
from pathlib import Path

SOCKET_VARIABLE = "PIXELBRIDGE_SOCKET"
SYSTEM_FOLDER = "/run/pixelbridge"
_FALLBACKS = ("/dev/shm", "/tmp")


def folders_for_daemon() -> list[Path]:
    """In order of choice. The first three are in memory, so a read-only root is no obstacle."""
    systemd, session = os.environ.get("RUNTIME_DIRECTORY", ""), os.environ.get("XDG_RUNTIME_DIR")
    folders = [systemd] if systemd.startswith(SYSTEM_FOLDER) else []
    folders += [f"{session}/pixelbridge"] if session else []
    return [
        *map(Path, folders),
        Path(SYSTEM_FOLDER),
        *(Path(f"{f}/pixelbridge-{os.geteuid()}") for f in _FALLBACKS),
    ]


def folders_for_client() -> list[Path]:
    """Root, under sudo, has lost the user's environment, and looks in everybody's folders."""
    patterns = [f"{SYSTEM_FOLDER}*", f"/run/user/{os.geteuid() or '*'}/pixelbridge"]
    patterns += [f"{folder}/pixelbridge-*" for folder in _FALLBACKS if os.geteuid() == 0]
    found = [Path(folder) for pattern in patterns for folder in glob.glob(pattern)]
    return list(dict.fromkeys([*folders_for_daemon(), *found]))


def is_listening(path: Path) -> bool:
    """False for what a killed daemon has left behind. Raises PermissionError where we may not ask."""
    with socket.socket(socket.AF_UNIX) as probe:
        probe.settimeout(1)
        try:
            probe.connect(str(path))
        except PermissionError:
            raise
        except (BlockingIOError, TimeoutError):
            return True
        except OSError:
            return False
    return True


def bind_control_socket() -> tuple[socket.socket, Path]:
    """Raises OSError if there is no place for it."""
    if chosen := os.environ.get(SOCKET_VARIABLE):
        return _bind(Path(chosen))
    *preferred, last = folders_for_daemon()
    for folder in preferred:
        with contextlib.suppress(OSError):
            return _bind_in(folder)
    return _bind_in(last)


def _bind_in(folder: Path) -> tuple[socket.socket, Path]:
    folder.mkdir(0o750, exist_ok=True)
    if folder.lstat().st_uid != os.geteuid() or folder.is_symlink():
        raise PermissionError(f"{folder} belongs to somebody else")
    first = folder / "control.sock"
    return _bind(folder / f"control-{os.getpid()}.sock" if is_listening(first) else first)


def _bind(path: Path) -> tuple[socket.socket, Path]:
    if path.is_socket() and not is_listening(path):
        path.unlink()
    with contextlib.ExitStack() as undo:
        sock = undo.enter_context(socket.socket(socket.AF_UNIX))
        sock.bind(str(path))
        path.chmod(0o660)  # before it listens, so that nobody else ever gets in
        sock.listen()
        undo.pop_all()
    return sock, path
