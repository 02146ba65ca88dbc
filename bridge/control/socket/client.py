"""The commands' end of the control socket."""

import contextlib
import json
import os
import socket
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO, cast

from bridge.control.socket.paths import folders_for_client, is_listening
from bridge.support.errors import UserError, reason

FRAME_TIME = struct.Struct("d")  # in front of each frame that the daemon sends to `record`

_TIMEOUT_S = 15.0
_NO_ANSWER = "The daemon gave no answer. It may be stopping; try again."
_NOT_ALLOWED = "You may not use the daemon's socket in {}. Use sudo, or join the group that owns it."


class NotRunning(UserError):
    def __init__(self) -> None:
        super().__init__(
            "No pixelbridge daemon is running. Start one with `pixelbridge run SHOW`; "
            "if it is a service, `journalctl -u pixelbridge -n 20` says why it has stopped."
        )


def _search() -> tuple[list[Path], list[Path]]:
    """The sockets that answer, and the folders that are closed to us."""
    found: dict[Path, Path] = {}
    closed = []
    for folder in folders_for_client():
        try:
            sockets = [folder / name for name in sorted(os.listdir(folder))]
            found |= {path.resolve(): path for path in sockets if is_listening(path)}
        except PermissionError:
            closed.append(folder)
        except OSError:
            continue
    return list(found.values()), closed


def _the_daemon() -> Path:
    found, closed = _search()
    if len(found) > 1:
        raise UserError(
            f"Several daemons are running. Choose one with --socket: {', '.join(map(str, found))}"
        )
    if not found:
        raise UserError(_NOT_ALLOWED.format(closed[0])) if closed else NotRunning()
    return found[0]


class Client:
    def __init__(self, path: Path | None) -> None:
        self.path = path or _the_daemon()

    def cut_off(self) -> UserError:
        """Why the daemon has hung up."""
        if is_listening(self.path):
            return UserError("A reload has changed the patch, which one recording cannot follow.")
        return UserError("The daemon has stopped.")

    def ask(self, command: str, **arguments: object) -> Any:
        with self.talk(command, **arguments) as (result, _):
            return result

    @contextlib.contextmanager
    def talk(self, command: str, **arguments: object) -> Iterator[tuple[Any, BinaryIO]]:
        """The result, and the connection, for the commands that go on to stream."""
        try:
            with socket.socket(socket.AF_UNIX) as sock:
                sock.settimeout(_TIMEOUT_S)
                sock.connect(str(self.path))
                sock.sendall(json.dumps({"command": command, **arguments}).encode() + b"\n")
                with sock.makefile("rwb") as stream:
                    yield _result(stream.readline()), cast(BinaryIO, stream)
        except (FileNotFoundError, ConnectionRefusedError):
            raise NotRunning from None
        except PermissionError:
            raise UserError(_NOT_ALLOWED.format(self.path.parent)) from None
        except (BrokenPipeError, ConnectionResetError):
            raise (self.cut_off() if command in ("record", "play") else UserError(_NO_ANSWER)) from None
        except OSError as error:
            raise UserError(f"The daemon has stopped answering: {reason(error)}.") from None


def _result(line: bytes) -> Any:
    try:
        reply = json.loads(line)
        if "error" in reply:
            raise UserError(reply["error"])
        return reply["result"]
    except (ValueError, KeyError, TypeError):
        raise UserError(_NO_ANSWER) from None
