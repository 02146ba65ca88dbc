"""Text files as editors really save them."""

import codecs
import contextlib
import io
import stat
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO, TextIO

from bridge.support.errors import UserError, reason

MAX_FILE_BYTES = 4_000_000
LEGACY_ENCODING = "cp1252"

# UTF-32 first: its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}


@dataclass(frozen=True)
class TextFile:
    """The text with plain newlines, and how it was stored."""

    text: str
    encoding: str = "utf-8"
    mark: bytes = b""
    newline: str = "\n"


def read_text(path: Path) -> TextFile:
    with _opened(path, MAX_FILE_BYTES) as file:
        raw = file.read(MAX_FILE_BYTES + 1)
    if len(raw) > MAX_FILE_BYTES:  # files in /proc do not tell their size
        raise _too_large(path, MAX_FILE_BYTES)
    try:
        return decode(raw)
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise UserError(f"{path}:{line}: this is not text in a known encoding. Save it as UTF-8.") from None


@contextlib.contextmanager
def open_text(path: Path, most_bytes: int) -> Iterator[TextIO]:
    """For a file that is too large to hold. What cannot be decoded is replaced."""
    with _opened(path, most_bytes) as file:
        start = file.read(4096)
        mark = next((mark for mark in _MARKS if start.startswith(mark)), b"")
        file.seek(len(mark))
        yield io.TextIOWrapper(file, _MARKS.get(mark) or _unmarked_encoding(start), errors="replace")


@contextlib.contextmanager
def _opened(path: Path, most_bytes: int) -> Iterator[BinaryIO]:
    try:
        status = path.stat()
    except (OSError, ValueError) as error:
        raise UserError(f"{path}: cannot read it: {reason(error)}.") from None
    # A pipe or a device would block a reload for ever.
    if not stat.S_ISREG(status.st_mode):
        raise UserError(f"{path}: this is not a regular file.")
    if status.st_size > most_bytes:
        raise _too_large(path, most_bytes)
    try:
        with path.open("rb") as file:
            yield file
    except OSError as error:
        raise UserError(f"{path}: cannot read it: {reason(error)}.") from None


def _too_large(path: Path, most_bytes: int) -> UserError:
    return UserError(f"{path}: the file is larger than the limit of {most_bytes:,} bytes.")


def decode(raw: bytes) -> TextFile:
    mark = next((mark for mark in _MARKS if raw.startswith(mark)), b"")
    encoding = _MARKS.get(mark) or _unmarked_encoding(raw)
    text = raw[len(mark) :].decode(encoding)
    newline = "\r\n" if "\r\n" in text else "\n"
    return TextFile(text.replace("\r\n", "\n").replace("\r", "\n"), encoding, mark, newline)


def _unmarked_encoding(raw: bytes) -> str:
    # TOML starts with an ASCII character, so in UTF-16 one of the first two bytes is zero.
    if raw[:2].count(0) == 1:
        return "utf-16-le" if raw[0] else "utf-16-be"
    try:
        raw.decode("utf-8")
    except UnicodeDecodeError:
        return LEGACY_ENCODING
    return "utf-8"
