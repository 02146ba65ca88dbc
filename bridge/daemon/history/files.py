"""The history on the card: a folder of numbered files that only grow, and a marker that says how the last run ended."""

import contextlib
import os
import re
from pathlib import Path

from pydantic import BaseModel, ConfigDict, ValidationError

from bridge.daemon.history.events import WallTime
from bridge.support.files import write_atomically

FILE_BYTES, FILES = 1_000_000, 4
_MARKER = "marker.json"


class Marker(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False, defer_build=True)

    is_running: bool
    boot_id: str
    at: WallTime
    debts_s: dict[str, float] = {}  # see `FloodLimit`


def read_marker(folder: Path) -> Marker | None:
    try:
        return Marker.model_validate_json(_read(folder / _MARKER))
    except (OSError, ValidationError):
        return None


def write_marker(folder: Path, marker: Marker) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    write_atomically(folder / _MARKER, marker.model_dump_json().encode())


def read_lines(folder: Path) -> bytes:
    """Raises OSError only if nothing can be read."""
    parts, fault = [], None
    for number in _numbers(folder)[-FILES:]:
        try:
            parts.append(_read(_file(folder, number)))
        except OSError as error:
            fault = error
    if fault and not parts:
        raise fault
    return b"\n".join(parts)


def append(folder: Path, lines: bytes) -> None:
    """Raises OSError. When it returns, the lines are on the card."""
    folder.mkdir(parents=True, exist_ok=True)
    numbers = _numbers(folder)
    if not (numbers and _has_room(_file(folder, numbers[-1]), len(lines))):
        numbers.append(max(numbers, default=0) + 1)
    with open(_file(folder, numbers[-1]), "a+b") as file:
        size = file.tell()
        is_torn = size > 0 and os.pread(file.fileno(), 1, size - 1) != b"\n"
        file.write(b"\n" * is_torn + lines)
        file.flush()
        os.fsync(file.fileno())
    for number in numbers[:-FILES]:
        with contextlib.suppress(OSError):
            _file(folder, number).unlink()


def _has_room(path: Path, size: int) -> bool:
    is_usable = path.is_file() and os.access(path, os.R_OK | os.W_OK)
    return is_usable and path.stat().st_size + size < FILE_BYTES


def _file(folder: Path, number: int) -> Path:
    return folder / f"{number:06}.jsonl"


def _numbers(folder: Path) -> list[int]:
    try:
        names = os.listdir(folder)
    except (FileNotFoundError, NotADirectoryError):
        return []
    return sorted(int(name[:6]) for name in names if re.fullmatch(r"[0-9]{6}\.jsonl", name))


def _read(path: Path) -> bytes:
    if not path.is_file():  # opening a pipe would wait for ever
        return b""
    with path.open("rb") as file:
        return file.read(FILE_BYTES)
