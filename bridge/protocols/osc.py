"""Open Sound Control 1.0, with the types that 1.1 adds. Time tags are ignored, and an address is no pattern."""

import re
import struct
from collections.abc import Iterator
from typing import NamedTuple

MAX_BYTES = 8192
MAX_MESSAGES = 256  # in a datagram
MAX_DEPTH = 8  # of bundles in bundles
MAX_ARGUMENTS = 16

_BUNDLE, _BUNDLE_HEADER_BYTES = b"#bundle\0", 16  # with the time tag
_INT, _FLOAT = struct.Struct(">i"), struct.Struct(">f")
_NUMBERS = {"i": _INT, "f": _FLOAT, "h": struct.Struct(">q"), "d": struct.Struct(">d")}
_WITHOUT_BYTES = {"T": 1, "F": 0, "I": 1, "N": None}  # true, false, impulse and nil
_SMALLEST_FLOAT = 1 << 23  # as bits. What is below would be a float of less than 1e-38
# QLab reads numbers by the Mac's locale, and sends as text what is none there. U+066B is the Arabic decimal sign.
_NUMBER = re.compile(r"\s*([-+]?(?:\d{1,20}[.,\u066b]?|\d{0,20}[.,\u066b]\d{1,20}))\s*(%?)\s*")

Argument = int | float | str | None


class Damaged(ValueError):
    """Its text says why, and fits after a colon."""


class Message(NamedTuple):
    address: str
    body: bytes  # for `arguments`. Another program's message may have types that we do not know


def messages(datagram: bytes) -> list[Message]:
    """In their order, out of all bundles. Raises Damaged."""
    if len(datagram) > MAX_BYTES:
        raise Damaged(f"it has more than {MAX_BYTES} bytes")
    found: list[Message] = []
    for element in _elements(datagram, 0):
        if len(found) == MAX_MESSAGES:
            raise Damaged(f"it has more than {MAX_MESSAGES} messages")
        address, end = _text(element, 0)
        found.append(Message(address, element[end:]))
    return found


def arguments(body: bytes) -> list[Argument]:
    """True and an impulse are 1, false is 0, and a colour is "#rrggbb". Raises Damaged."""
    if not body.startswith(b","):
        return _untagged(body)
    tags, at = _text(body, 0)
    if len(tags) - 1 > MAX_ARGUMENTS:
        raise Damaged(f"it has more than {MAX_ARGUMENTS} arguments")
    values: list[Argument] = []
    for tag in tags[1:]:
        value: Argument
        if tag in _WITHOUT_BYTES:
            value = _WITHOUT_BYTES[tag]
        elif tag in "sS":
            value, at = _text(body, at)
        elif tag == "r":
            value, at = f"#{_take(body, at, 4)[:3].hex()}", at + 4
        elif layout := _NUMBERS.get(tag):
            (value,), at = layout.unpack(_take(body, at, layout.size)), at + layout.size
        else:
            raise Damaged(f'an argument has the type "{tag}", which is neither a number nor a text')
        values.append(value)
    return values


def number_of(argument: Argument) -> float | None:
    """Also of a text, such as "0.5", "0,5" or "50 %"."""
    if not isinstance(argument, str):
        return argument
    if not (match := _NUMBER.fullmatch(argument)):
        return None
    return float(re.sub("[,\u066b]", ".", match[1])) / (100 if match[2] else 1)


def build(address: str, *values: Argument) -> bytes:
    """A whole number has 32 bits, and any other 64."""
    tags, data = ",", b""
    for value in values:
        if value is None:
            tags += "N"
        elif isinstance(value, str):
            tags, data = tags + "s", data + _padded(value)
        else:
            tag = "i" if isinstance(value, int) else "d"
            tags, data = tags + tag, data + _NUMBERS[tag].pack(value)
    return _padded(address) + _padded(tags) + data


def _elements(packet: bytes, depth: int) -> Iterator[bytes]:
    if not packet.startswith(_BUNDLE):
        yield packet
        return
    if depth == MAX_DEPTH:
        raise Damaged(f"its bundles are more than {MAX_DEPTH} deep")
    at = len(_take(packet, 0, _BUNDLE_HEADER_BYTES))
    while at < len(packet):
        size = int.from_bytes(_take(packet, at, 4))  # without a sign, so a negative one is too large
        yield from _elements(_take(packet, at + 4, size), depth + 1)
        at += 4 + size


def _untagged(body: bytes) -> list[Argument]:
    """Old senders leave the type tags out. Then nothing but a single number can be told from its bytes."""
    if not body:
        return []
    if len(body) != 4:
        raise Damaged("its arguments have no type tags")
    return list((_INT if int.from_bytes(body) < _SMALLEST_FLOAT else _FLOAT).unpack(body))


def _take(data: bytes, at: int, size: int) -> bytes:
    if at + size > len(data):
        raise Damaged("it is cut short")
    return data[at : at + size]


def _text(data: bytes, at: int) -> tuple[str, int]:
    """With the place after it. It ends with one to four NULs, at a multiple of four bytes."""
    if (end := data.find(0, at)) < 0:
        raise Damaged("a text in it has no end, so it may be plain text and not OSC")
    return data[at:end].decode(errors="replace"), (end + 4) & ~3


def _padded(text: str) -> bytes:
    data = text.encode()
    return data + bytes(4 - len(data) % 4)
