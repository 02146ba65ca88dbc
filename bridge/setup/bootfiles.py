"""Edits of config.txt and cmdline.txt. Every other byte stays as it is, so the text is passed as Latin-1."""

from collections.abc import Collection, Sequence

_MARK = "# Added by pixelbridge setup"


def edit_config(text: str, disabled: Collection[int], added: Sequence[str]) -> str:
    """`disabled` are the numbers of lines, from 0."""
    newline = "\r\n" if "\r\n" in text else "\n"
    lines = text.split("\n")
    text = "\n".join(f"#{line}" if number in disabled else line for number, line in enumerate(lines))
    if added:
        # The file may end inside a filter. Of two settings the later one counts.
        ending = newline if text and not text.endswith("\n") else ""
        text += ending + "".join(line + newline for line in ("", _MARK, "[all]", *added))
    return text


def edit_cmdline(text: str, unwanted: Collection[str], added: Sequence[str]) -> str:
    """The kernel gets the first line alone."""
    first, newline, rest = text.lstrip("\r\n").partition("\n")
    words = [word for word in first.split() if word not in unwanted]
    words += [word for word in added if word not in words]
    return " ".join(words) + "\r" * first.endswith("\r") + newline + rest
