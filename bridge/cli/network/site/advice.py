"""A box advises commands for its own shell. On the laptop, those would reach one box or none."""

import re
import shlex
from pathlib import Path

# The commands that `site` has too. Releases differ in whether they name the program.
_FOR_THE_SITE = re.compile(r"`(?:pixelbridge )?(scene|blackout|identify|dim)( [^`]+)?( --release| 100%)`")
_FOR_THE_BOX = re.compile(r"`pixelbridge (?:test --release|reload|doctor)`")


def for_the_laptop(text: str, show: Path, target: str | None = None) -> str:
    """A blackout or an identify is ended only on `target`, unless the advice has a name of its own."""

    def with_site(found: re.Match[str]) -> str:
        command, name, ending = found.groups("")
        if target and not name and command in ("blackout", "identify"):
            name = f" {shlex.quote(target)}"
        words = f"{ending} --{name}" if name.lstrip(" '").startswith("-") else name + ending
        return f"`pixelbridge site {command} {shlex.quote(str(show))}{words}`"

    return _FOR_THE_BOX.sub(r"\g<0> on the box", _FOR_THE_SITE.sub(with_site, text))
