"""Edits of config.txt and cmdline.txt. Every other byte stays as it is, so the text is passed as Latin-1."""

from collections.abc import Collection, Mapping, Sequence

from bridge.box.boot import kernel_words

_MARK = "# Added by pixelbridge setup"


def edit_config(
    text: str, disabled: Collection[int], unwanted_params: Mapping[int, Collection[str]], added: Sequence[str]
) -> str:
    """Lines are given by their numbers, from 0."""
    newline = "\r\n" if "\r\n" in text else "\n"
    lines = text.split("\n")
    for number in disabled:
        lines[number] = f"#{lines[number]}"
    for number, params in unwanted_params.items():
        lines[number] = _without_params(lines[number], params)
    text = "\n".join(lines)
    if added:
        # The file may end inside a filter. Of two settings the later one counts.
        ending = newline if text and not text.endswith("\n") else ""
        text += ending + "".join(line + newline for line in ("", _MARK, "[all]", *added))
    return text


def edit_cmdline(text: str, unwanted: Collection[str], added: Sequence[str]) -> str:
    """The kernel gets the first line alone."""
    first, newline, rest = text.lstrip("\r\n").partition("\n")
    old = kernel_words(first)
    words = dict.fromkeys(word for word in added if word in unwanted or word not in old)
    line = [*(word for word in old if word not in unwanted), *words, *first.split()[len(old) :]]
    return " ".join(line) + "\r" * first.endswith("\r") + newline + rest


def _without_params(line: str, unwanted: Collection[str]) -> str:
    """The old line as a comment, and under it the others of its parameters, which stay with their overlay."""
    key, _, params = line.partition("#")[0].partition("=")
    kept = [
        param.strip()
        for param in params.split(",")
        if param.partition("=")[0].strip().lower() not in unwanted
    ]
    return f"#{line}" + (f"\n{key}={','.join(kept)}" + "\r" * line.endswith("\r")) * bool(kept)
