"""A Raspberry Pi's config.txt and cmdline.txt, as its firmware will read them at the next boot."""

import re
from collections.abc import Callable, Collection, Iterator
from typing import NamedTuple

_INCLUDE_DEPTH = 4
_OFF = ("off", "false", "no", "n", "disabled", "0")


class ConfigLine(NamedTuple):
    file: str
    number: int  # from 0
    text: str  # in lower case, without its comment


class Overlay(NamedTuple):
    name: str
    params: dict[str, str]
    line: ConfigLine


class Boot:
    def __init__(self, read: Callable[[str], str], models: Collection[str], serial: str) -> None:
        """`models` are the filters that this board passes, such as "pi4"."""
        is_older = read("/boot/config.txt") and not read("/boot/firmware/config.txt")
        self.folder = "/boot" if is_older else "/boot/firmware"
        self.config = f"{self.folder}/config.txt"
        self.settings: dict[str, str] = {}
        self.params: dict[str, str] = {}  # of all dtparam lines
        self.lines_with_param: dict[str, list[ConfigLine]] = {}
        self.overlays: list[Overlay] = []
        self.gpio_lines: list[ConfigLine] = []
        # Filters of one kind replace each other, and those of different kinds add up.
        passed: dict[str, bool] = {}
        for line in self._lines(read, self.config, _INCLUDE_DEPTH, passed):
            if section := re.fullmatch(r"\[(.*)\]", line.text):
                _filter(section[1].strip(), passed, models, serial)
            elif all(passed.values()) and "=" in line.text:
                self._take(line)
        # The firmware does without a prefix under which it finds nothing.
        prefix, name = self.settings.get("os_prefix", ""), self.settings.get("cmdline") or "cmdline.txt"
        prefixed = f"{self.folder}/{prefix}{name}"
        self.cmdline = prefixed if read(prefixed) else f"{self.folder}/{name}"
        self.words = kernel_words(read(self.cmdline))

    def is_on(self, *params: str) -> bool:
        """They are names for one thing, and the last to be set counts."""
        values = [value for name, value in self.params.items() if name in params]
        return bool(values) and values[-1] not in _OFF

    def overlays_like(self, pattern: str) -> list[Overlay]:
        return [overlay for overlay in self.overlays if re.fullmatch(pattern, overlay.name)]

    def has(self, setting: str) -> bool:
        """Is this line in force? Of an overlay only the name counts."""
        key, _, value = setting.partition("=")
        if key == "dtoverlay":
            return bool(self.overlays_like(re.escape(value.partition(",")[0])))
        if key == "dtparam":
            name, _, value = value.partition("=")
            return self.is_on(name) == (value not in _OFF)
        return self.settings.get(key) == value

    def consoles(self, *devices: str) -> list[str]:
        """The words of cmdline.txt that put a console, or the kernel's debugger, on one of these."""
        found = (re.match(r"(?:console|kgdboc)=(\w+)", word) for word in self.words)
        return [match.string for match in found if match and match[1] in devices]

    def _take(self, line: ConfigLine) -> None:
        key, _, value = (part.strip() for part in line.text.partition("="))
        if key in ("dtoverlay", "device_tree_overlay"):
            name, *params = re.split("[,:]", value)
            self.overlays.append(Overlay(name.strip(), _params(params), line))
        elif key in ("dtparam", "device_tree_param"):
            for name, setting in _params(value.split(",")).items():
                self.lines_with_param.setdefault(name, []).append(line)
                for known in (self.params, *(overlay.params for overlay in self.overlays[-1:])):
                    known.pop(name, None)  # so that they stand in the order in which they count
                    known[name] = setting
        elif key == "gpio":
            self.gpio_lines.append(line)
        else:
            self.settings[key] = value

    def _lines(
        self, read: Callable[[str], str], file: str, depth: int, passed: dict[str, bool]
    ) -> Iterator[ConfigLine]:
        for number, text in enumerate(read(file).split("\n")):
            text = text.partition("#")[0].strip()
            if not text.startswith("include "):
                yield ConfigLine(file, number, text.lower())
            elif depth and all(passed.values()):
                yield from self._lines(read, f"{self.folder}/{text.split()[1]}", depth - 1, passed)


def kernel_words(text: str) -> list[str]:
    """The kernel gets the first line alone, and hands what follows `--` on to init."""
    words = text.lstrip("\r\n").partition("\n")[0].split()
    return words[: words.index("--")] if "--" in words else words


def _filter(name: str, passed: dict[str, bool], models: Collection[str], serial: str) -> None:
    """One that we cannot judge, such as [tryboot] or [gpio4=1], is not relied on."""
    if name == "all":
        passed.clear()
    elif re.fullmatch(r"(pi|cm)\d\S*", name):
        passed["model"] = name in models
    elif name.startswith("0x"):
        passed["serial"] = name[2:].zfill(8) == serial[-8:]
    elif not name.startswith("hdmi:"):  # which only says for which port the HDMI settings are
        passed[re.split("[=<>&]", name)[0]] = False


def _params(words: list[str]) -> dict[str, str]:
    pairs = (word.partition("=") for word in words)
    return {name.strip(): value.strip() if equals else "on" for name, equals, value in pairs}
