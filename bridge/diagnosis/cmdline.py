"""What the words of the kernel's command line mean for DPI."""

import re
from collections.abc import Sequence

# It maps the text console to frame buffer 9, which no Pi has, and leaves the port itself alone.
NO_TEXT_CONSOLE = "fbcon=map:9"

# The flag d stands alone or ends a mode, as in 800x480@60d. Options may follow, after a comma.
_FORCED_OFF = re.compile(r"((\d|NTSC|PAL)[\w@-]*)?d[imMR]*(,.*)?")


def forcing_off(words: Sequence[str]) -> list[str]:
    """The video= words that keep the kernel from asking the port's overlay for its bus format.

    The last word that names the connector counts. Without one, the last that names no connector does.
    """
    modes = [(word, mode) for word in words if (mode := _value(word, "video"))]
    named = [(word, mode.partition(":")[2]) for word, mode in modes if mode.startswith("DPI-1:")]
    by_rank = [*((word, mode) for word, mode in modes if ":" not in mode), *named]
    if by_rank and _FORCED_OFF.fullmatch(by_rank[-1][1]):
        return [word for word, mode in by_rank if _FORCED_OFF.fullmatch(mode)]
    return []


def has_text_console(words: Sequence[str]) -> bool:
    """Of each option the last counts. Without the frame buffer's emulation the console has nowhere to draw."""
    options = ",".join(_values(words, "fbcon")).split(",")
    maps = [option for option in options if option.startswith("map:")]
    emulation = _values(words, "drm_kms_helper.fbdev_emulation")
    is_mapped_away = maps and re.fullmatch("map:9+", maps[-1])
    return not (is_mapped_away or (emulation and re.match("[0nf]|of", emulation[-1].lower())))


def console_maps(words: Sequence[str]) -> list[str]:
    """Those that do nothing but map the text console."""
    return [word for word in words if re.fullmatch(r"map:\d*", _value(word, "fbcon") or "")]


def splashes(words: Sequence[str]) -> list[str]:
    """Those that start Plymouth's picture. It draws on every display by itself, without the text console."""
    if "0" in _values(words, "plymouth.enable"):
        return []
    return [word for word in words if re.fullmatch(r"splash(=.*)?|rhgb", word)]


def _values(words: Sequence[str], key: str) -> list[str]:
    return [value for word in words if (value := _value(word, key)) is not None]


def _value(word: str, key: str) -> str | None:
    """The kernel drops quotes, and takes a hyphen in a key for an underscore."""
    name, _, value = word.replace('"', "").partition("=")
    return value if name.replace("-", "_") == key else None
