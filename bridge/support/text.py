"""Small helpers for the words that users read."""

import difflib
import unicodedata
from collections.abc import Iterable

PROTOCOL_NAMES = {"artnet": "Art-Net", "sacn": "sACN", "ddp": "DDP", "play": "Playback"}


def printable(text: str) -> str:
    """Escape whatever a terminal or a log would act on, such as ESC, a newline or a direction mark."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def in_ascii(text: str) -> bytes:
    """For Art-Net and RDM. Accents are dropped, and other letters become question marks."""
    letters = (c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return "".join(letters).encode("ascii", "replace")


def nearest(word: str, choices: Iterable[str]) -> str | None:
    """The valid word that the user most likely meant."""
    word = word[:64].lower()
    by_lower = {choice.lower(): choice for choice in choices}
    close = difflib.get_close_matches(word, by_lower, n=8, cutoff=0.6)
    # Swapped letters beat a replaced one: ws2850 is ws2805, not ws2801.
    close.sort(key=lambda choice: sorted(choice) != sorted(word))
    return by_lower[close[0]] if close else None


def suggestion(word: str, choices: Iterable[str]) -> str:
    meant = nearest(word, choices)
    return f' Did you mean "{meant}"?' if meant else ""


def either(words: Iterable[str], last: str = "or") -> str:
    """`a, b or c`."""
    *first, final = list(words) or ["nothing"]
    return f"{', '.join(first)} {last} {final}" if first else final


def some(words: Iterable[str], most: int = 8, last: str = "and") -> str:
    """`a, b and 7 more`."""
    listed = list(words)
    if len(listed) <= most:
        return either(listed, last)
    return f"{', '.join(listed[:most])} {last} {len(listed) - most} more"


def count(number: int, noun: str) -> str:
    return f"{number} {noun}" if number == 1 else f"{number} {noun}s"


def ranges(numbers: Iterable[int], most: int = 8) -> str:
    """`1-4, 9`. After `most` ranges, the other numbers are counted."""
    runs: list[list[int]] = []
    for number in sorted(set(numbers)):
        if runs and runs[-1][1] == number - 1:
            runs[-1][1] = number
        else:
            runs.append([number, number])
    words = [str(first) if first == last else f"{first}-{last}" for first, last in runs]
    more = sum(last - first + 1 for first, last in runs[most:])
    return ", ".join(words[:most]) + f" and {more} more" * bool(more)
