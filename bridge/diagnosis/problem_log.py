"""Tells of each problem once when it begins, and of an error or a warning again when it ends."""

import logging
from collections.abc import Iterable

from bridge.diagnosis.problem import Code, Problem, Severity
from bridge.support.log import duration, tell

_LEVELS = {Severity.ERROR: logging.ERROR, Severity.WARNING: logging.WARNING, Severity.NOTE: logging.INFO}
# These report something that has happened, and are listed for a while after it. Their end is no news.
_INCIDENTS = {Code.BAD_MESSAGE, Code.CHANGE_REFUSED, Code.INTERNAL}


class ProblemLog:
    def __init__(self) -> None:
        self._known: dict[tuple[Code, str], tuple[Problem, float]] = {}  # as each began, and when

    def update(self, problems: Iterable[Problem], now: float) -> None:
        current = {problem.key: problem for problem in problems}
        for key in [key for key in self._known if key not in current]:
            problem, began_at = self._known.pop(key)
            if problem.severity is not Severity.NOTE and problem.code not in _INCIDENTS:
                text = f"This has ended, after {duration(now - began_at)}: {problem.text}"
                tell("problem_ended", text, topic=f"end of {problem.code}")
        for key, problem in current.items():
            if key not in self._known:
                self._known[key] = problem, now
                tell(problem.code, str(problem), _LEVELS[problem.severity])
