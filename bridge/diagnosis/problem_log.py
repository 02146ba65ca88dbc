"""Logs each problem once, when it begins."""

import logging
from collections.abc import Iterable

from bridge.diagnosis.problem import Code, Problem, Severity
from bridge.support.log import log

_LEVELS = {Severity.ERROR: logging.ERROR, Severity.WARNING: logging.WARNING, Severity.NOTE: logging.INFO}


class ProblemLog:
    def __init__(self) -> None:
        self._known: set[tuple[Code, str]] = set()

    def update(self, problems: Iterable[Problem]) -> None:
        current = {problem.key: problem for problem in problems}
        for key, problem in current.items():
            if key not in self._known:
                log.log(_LEVELS[problem.severity], "%s", problem, extra={"topic": problem.code})
        self._known = set(current)
