"""Reads what a logic analyser has captured: a Value Change Dump (IEEE 1364, clause 18), or sigrok's CSV."""

import itertools
import math
import re
from array import array
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from bridge.support.errors import UserError
from bridge.support.textfile import open_text

MAX_BYTES = 500_000_000
MAX_EDGES = 10_000_000
MAX_CHANNELS = 64
_MAX_LINE = 4096
_NO_RATE = "it does not say its sample rate. Give --rate, such as --rate 24M"

_NS = {"s": 1e9, "ms": 1e6, "us": 1e3, "µs": 1e3, "ns": 1.0, "ps": 1e-3, "fs": 1e-6}
_NS |= {"seconds": 1e9, "milliseconds": 1e6, "microseconds": 1e3, "nanoseconds": 1.0, "picoseconds": 1e-3}
_HZ = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9}
_RATE = re.compile(
    r"(?:samplerate:|\bat)\s*(\d+(?:\.\d+)?)\s*([kmg]?)(?:hz\b|\s*[\",;\t]*\s*$)", re.IGNORECASE
)


@dataclass(frozen=True)
class Trace:
    """One channel, with times from the start of the capture."""

    begins_high: bool
    edges_ns: NDArray[np.float64]
    ends_ns: float

    def pulses(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The rise and the fall of each that is there whole."""
        edges = self.edges_ns[self.begins_high :]
        return edges[: len(edges) // 2 * 2 : 2], edges[1::2]

    def levels_at(self, times_ns: NDArray[np.float64]) -> NDArray[np.bool_]:
        return np.asarray((np.searchsorted(self.edges_ns, times_ns, "right") + self.begins_high) % 2 == 1)

    def low_at_the_ends_ns(self) -> tuple[float, float]:
        rises, falls = self.pulses()
        before = self.edges_ns[self.edges_ns < rises[0]].max(initial=0)
        after = self.edges_ns[self.edges_ns > falls[-1]].min(initial=self.ends_ns)
        return float(rises[0] - before), float(after - falls[-1])


@dataclass(frozen=True)
class Capture:
    traces: dict[str, Trace]
    sample_ns: float
    knows_rate: bool  # else a sample is taken to be the file's finest step of time


class _EdgeCollector:
    """Keeps the edges alone, so that memory does not grow with the sample rate."""

    def __init__(self, names: list[str]) -> None:
        if not 0 < len(names) <= MAX_CHANNELS:
            raise ValueError(f"it has {len(names)} one-bit channels; allowed: 1 to {MAX_CHANNELS}")
        self.names = [name if names.count(name) == 1 else f"{name}#{n}" for n, name in enumerate(names)]
        self._first: list[bool | None] = [None] * len(names)
        self._edges = [array("d") for _ in names]
        self._count = 0

    def set(self, channel: int, is_high: bool, at: float) -> None:
        first, edges = self._first[channel], self._edges[channel]
        if first is None:
            self._first[channel] = is_high
        elif is_high != (first + len(edges)) % 2:
            edges.append(at)
            self._count += 1
            if self._count > MAX_EDGES:
                raise ValueError(f"it has more than {MAX_EDGES:,} edges. A tenth of a second is enough")

    def traces(self, begins: float, ends: float, step_ns: float) -> dict[str, Trace]:
        return {
            name: Trace(bool(first), (np.array(edges) - begins) * step_ns, (ends - begins) * step_ns)
            for name, first, edges in zip(self.names, self._first, self._edges, strict=True)
        }


def parse_rate(text: str) -> float | None:
    """Such as "24 MHz", "24M" or "24000000"."""
    match = re.fullmatch(r"\s*(\d{1,12}(?:\.\d+)?)\s*([kmg]?)(?:hz)?\s*", text, re.IGNORECASE)
    return float(match[1]) * _HZ[match[2].lower()] or None if match else None


def read_capture(path: Path, rate_hz: float | None = None) -> Capture:
    """`rate_hz` stands above what the file says."""
    number = 0

    def lines() -> Iterator[str]:
        nonlocal number
        with open_text(path, MAX_BYTES) as file:
            while line := file.readline(_MAX_LINE):
                number += 1
                if line := line.strip():
                    yield line

    try:
        rest = lines()
        head = list(itertools.islice(rest, 4))
        if head and head[0].startswith("PK\3\4"):
            raise ValueError("this is a sigrok session. Export it: sigrok-cli -i FILE -O vcd -o capture.vcd")
        read = _vcd if any(line.startswith("$") for line in head) else _csv
        return read(itertools.chain(head, rest), rate_hz)
    except ValueError as error:
        raise UserError(f"{path}:{number}: {error}.") from None


def _rate_in(text: str) -> float | None:
    match = _RATE.search(text)
    return parse_rate(match[1] + match[2]) if match else None


def _vcd(lines: Iterable[str], rate_hz: float | None) -> Capture:
    words = (word for line in lines for word in line.split())
    step_ns, names, channels = 0.0, list[str](), dict[str, list[int]]()
    for word in words:
        body = list(itertools.islice(_until_end(words), 1000)) if word.startswith("$") else []
        if word == "$timescale":
            scale = re.fullmatch(r"(\d{1,6})([munpf]?s)", "".join(body).lower())
            step_ns = int(scale[1]) * _NS[scale[2]] if scale else 0.0
        elif word == "$comment":
            rate_hz = rate_hz or _rate_in(" ".join(body))
        elif word == "$var" and len(body) > 3 and body[1] == "1" and len(names) <= MAX_CHANNELS:
            channels.setdefault(body[2], []).append(len(names))
            names.append(" ".join(body[3:]))
        elif word == "$enddefinitions":
            break
    if not step_ns:
        raise ValueError("it has no $timescale, such as 1 ns")
    collector, begins, at = _EdgeCollector(names), None, 0.0
    for word in words:
        if word[0] == "#":
            at = _later(word[1:], at)
            begins = at if begins is None else begins
        elif word == "$comment":
            for _ in _until_end(words):
                pass
        elif word[0] in "01xzXZbBrR":
            level, name = (word[-1], next(words, "")) if word[0] in "bBrR" else (word[0], word[1:])
            for channel in channels.get(name, ()):
                collector.set(channel, level == "1", at)
        elif word[0] != "$":
            raise ValueError(f'"{word[:20]}" is neither a time nor a level')
    sample_ns = max(step_ns, 1e9 / rate_hz if rate_hz else 0)
    return Capture(collector.traces(begins or 0, at, step_ns), sample_ns, rate_hz is not None)


def _until_end(words: Iterator[str]) -> Iterator[str]:
    return itertools.takewhile(lambda word: word != "$end", words)


def _later(text: str, before: float) -> float:
    try:
        at = float(text)
    except ValueError:
        at = math.nan
    if not before <= at < 1e18:
        raise ValueError(f'found the time "{text[:20]}"; allowed: a number, no earlier than the one before')
    return at


def _cells(line: str) -> list[str]:
    """A spreadsheet that separates with semicolons or tabs may write decimal commas."""
    cells = re.split("[;\t]", line.replace(",", ".")) if re.search("[;\t]", line) else line.split(",")
    return [cell for cell in (cell.strip(' "') for cell in cells) if cell]


def _csv(lines: Iterator[str], rate_hz: float | None) -> Capture:
    listed, labels, cells = list[str](), list[str](), list[str]()
    for line in lines:
        if line.lstrip('"').startswith((";", "#", "META")):
            rate_hz = rate_hz or _rate_in(line)
            if channels := re.search(r"Channels \(\d+/\d+\):(.*)", line):
                listed = re.findall(r'[^\s,;"][^,;"\t]*', channels[1])
        elif (cells := _cells(line)) and cells[-1] in ("0", "1") and not (cells == listed and not labels):
            break
        elif cells:
            labels, cells = cells, []
    if not cells:
        raise ValueError(
            "it holds no samples. It must be a VCD, or a CSV with a column of 0 and 1 for each channel"
        )
    timed = _is_time(labels[0]) if labels else len(cells) == len(listed) + 1 > 1
    names = listed if len(listed) == len(cells) - timed else labels[timed:]
    if len(names) != len(cells) - timed or set(names) == {"logic"}:
        names = [f"D{n}" for n in range(len(cells) - timed)]
    rows = itertools.chain([line], lines)
    if timed:
        return _timed_rows(rows, names, labels[0].lower() if labels else "", rate_hz)
    if not rate_hz:
        raise ValueError(_NO_RATE)
    collector, before, row = _EdgeCollector(names), "", 0
    for line in rows:
        if line != before:
            if not _take_row(collector, _cells(line), row):
                continue
            before = line
        row += 1
    return Capture(collector.traces(0, row, 1e9 / rate_hz), 1e9 / rate_hz, True)


def _is_time(label: str) -> bool:
    return label.lower() in _NS or label.lower().startswith(("time", "sample"))


def _take_row(collector: _EdgeCollector, cells: list[str], at: float) -> bool:
    """False for what is no sample."""
    if not cells or cells[0].startswith("FRAME-"):
        return False
    if len(cells) != len(collector.names) or not set(cells) <= {"0", "1"}:
        raise ValueError(
            f'found "{",".join(cells)[:40]}"; allowed: 0 or 1 for each of {len(collector.names)} channels'
        )
    for channel, cell in enumerate(cells):
        collector.set(channel, cell == "1", at)
    return True


def _timed_rows(rows: Iterable[str], names: list[str], label: str, rate_hz: float | None) -> Capture:
    collector, begins, at, finest = _EdgeCollector(names), None, -math.inf, math.inf
    for line in rows:
        time, *cells = _cells(line) or [""]
        if cells:
            before, at = at, _later(time, at)
            begins, finest = at if begins is None else begins, min(finest, at - before or math.inf)
            _take_row(collector, cells, at)
    if finest == math.inf:
        raise ValueError("its times are all the same. Export it without them, or as a VCD")
    unit = re.search(r"[\[(](\w+)[\])]", label)
    step_ns = _NS.get(unit[1] if unit else label, 1e9)
    if label.startswith("sample") or not label:
        if not rate_hz:
            raise ValueError(_NO_RATE)
        step_ns = 1e9 / rate_hz / (1 if label else finest)
    elif rate_hz and label.endswith("seconds") and (period := math.floor(1e9 / rate_hz / step_ns)):
        step_ns = 1e9 / rate_hz / period  # sigrok counts in whole units for each sample: 41 ns at 24 MHz
    # Where only the changes are listed, no step shows the length of a sample.
    sample_ns = 1e9 / rate_hz if rate_hz else 1.0
    return Capture(collector.traces(begins or 0, at, step_ns), sample_ns, rate_hz is not None)
