"""Finds the line of each key in valid TOML, which tomllib does not tell."""

import re
import tomllib
from collections import Counter
from collections.abc import Iterator

Where = tuple[str | int, ...]
"""The way to a value, such as ("fixture", 2, "pixels")."""

_TOKEN = re.compile(
    r'''"""(?:\\.|[^\\])*?"{3,5}'''
    r"""|'''.*?'{3,5}|"(?:\\.|[^"\\])*"|'[^']*'|\#[^\n]*|[\w-]+|[^ \t]""",
    re.DOTALL,
)


def folded(where: Where) -> Where:
    return tuple(part.lower() if isinstance(part, str) else part for part in where)


def key_lines(text: str) -> dict[Where, int]:
    """The first line on which each table and key stands, by its way in lower case."""
    lines: dict[Where, int] = {}
    for line, where, _ in _ways(text):
        for length in range(1, len(where) + 1):
            lines.setdefault(where[:length], line)
    return lines


def table_lines(text: str) -> dict[Where, int]:
    """Likewise, for the tables that have a header of their own."""
    return {where: line for line, where, is_header in _ways(text) if is_header}


def comments(text: str) -> list[str]:
    return [token.rstrip() for token in _TOKEN.findall(text) if token.startswith("#")]


def _ways(text: str) -> Iterator[tuple[int, Where, bool]]:
    items: Counter[Where] = Counter()
    table: Where = ()
    for line, tokens in _statements(text):
        if tokens[0] != "[":
            yield line, (*table, *_key(tokens[: tokens.index("=")])), False
            continue
        table = _key(tokens)
        if tokens[1] == "[":
            items[table] += 1
            table = (*table, items[table] - 1)
        yield line, table, True


def _key(tokens: list[str]) -> Where:
    words = (token for token in tokens if token not in ("[", "]", "."))
    return tuple((tomllib.loads(f"k = {word}")["k"] if word[0] in "\"'" else word).lower() for word in words)


def _statements(text: str) -> list[tuple[int, list[str]]]:
    """Each header or assignment, which may run over several lines, with its first line."""
    statements: list[tuple[int, list[str]]] = []
    line, depth, fresh = 1, 0, True
    for token in _TOKEN.findall(text):
        if token == "\n":
            fresh = depth == 0
        elif not token.startswith("#"):
            if fresh:
                statements.append((line, []))
                fresh = False
            statements[-1][1].append(token)
            depth += (token in ("[", "{")) - (token in ("]", "}"))
        line += token.count("\n")
    return statements
