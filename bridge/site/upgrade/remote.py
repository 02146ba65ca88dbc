"""The calls of on_the_box.sh, and what they answer."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from importlib.resources import files

from pydantic import BaseModel, ValidationError

from bridge.site.ssh import Answer, Call
from bridge.site.upgrade.package import Package

_CHUNK_BYTES = 1 << 16
# A word cannot hold a line break, so the script travels with escapes, which printf undoes.
_START = 'script=$(printf %b "$1"); shift; eval "$script"'


class _Problem(BaseModel):
    code: str
    severity: str
    text: str


class Daemon(BaseModel):
    """What the status of every release has."""

    version: str
    uptime_seconds: float
    problems: list[_Problem]

    @property
    def errors(self) -> list[_Problem]:
        return [problem for problem in self.problems if problem.severity == "error"]

    def errors_beyond(self, codes: Iterable[str]) -> list[str]:
        """By their codes and how many there are of each, since a new release may word them anew."""
        new = Counter(error.code for error in self.errors) - Counter(codes)
        return [error.text for error in self.errors if error.code in new]


class Reply:
    """The script's lines. What a login script prints is passed over."""

    def __init__(self, answer: Answer) -> None:
        self.answer = answer
        self._values: dict[str, list[str]] = defaultdict(list)
        for key, value in re.findall(r"^@(\w+) (.*)$", answer.output, re.MULTILINE):
            self._values[key].append(value.strip())

    def __getitem__(self, key: str) -> str:
        return "".join(self._values[key][-1:])

    def every(self, key: str) -> list[str]:
        return self._values[key]


class Look(Reply):
    """How a box stands."""

    @property
    def version(self) -> str | None:
        """Of the package, if that is wholly installed."""
        state, _, version = self["package"].partition(" ")
        return version if state in ("installed", "triggers-awaited", "triggers-pending") else None

    @property
    def daemon(self) -> Daemon | None:
        text = self["status"]
        try:
            return Daemon.model_validate_json(text[text.find("{") : text.rfind("}") + 1])
        except ValidationError:
            return None

    @property
    def is_service_on(self) -> bool:
        """Also one that fails again and again. One that somebody has stopped stays so."""
        return self["service"] in ("active", "activating", "reloading", "failed")

    @property
    def lacks_daemon(self) -> bool:
        """So the command itself works."""
        return Answer(True, fault=self["status"]).lacks_daemon

    @property
    def free_bytes(self) -> list[int]:
        """For the copy, and for what it holds."""
        return [int(kb) * 1024 for kb in re.findall(r"\b\d{1,15}\b", self["free"])]

    def errors_before(self, package: Package) -> list[str] | None:
        """The codes of the errors that it had before an earlier run gave it this package."""
        version, *codes = self["errors_before"].split() or [""]
        return codes if version == package.version else None


def look(target: str, depends: Iterable[str] = ()) -> Call:
    return _call(target, ["look", *depends])


def try_sudo(target: str, password: str) -> Call:
    return _call(target, ["try_sudo"], _input(password))


def install(target: str, password: str, package: Package, wait_s: float, errors: list[str] | None) -> Call:
    """The box keeps the codes of its `errors`, for a later run. None leaves those that it has."""
    kept = "keep" if errors is None else " ".join([package.version, *(re.sub(r"\W", "_", e) for e in errors)])
    words = ["install", package.digest, str(round(wait_s)), kept]
    return _call(target, words, _input(password, package.data))


def forget_errors(target: str) -> Call:
    """For a box that is well. What goes wrong there later is no fault of the upgrade."""
    return _call(target, ["forget_errors"])


def _call(target: str, words: list[str], attachment: Iterable[bytes] = ()) -> Call:
    lines = files("bridge.site.upgrade").joinpath("on_the_box.sh").read_text("ascii").splitlines()
    # sudo writes all of it into the box's log, which can do without the comments.
    code = (line.strip().replace("\\", "\\\\") for line in lines if not line.lstrip().startswith("#"))
    return Call(target, [_START, "upgrade", "\\n".join(code), *words], attachment, is_script=True)


def _input(password: str, data: bytes = b"") -> Iterator[bytes]:
    yield password.encode(errors="surrogateescape") + b"\n"
    for at in range(0, len(data), _CHUNK_BYTES):
        yield data[at : at + _CHUNK_BYTES]
