"""What is amiss with the history."""

from pathlib import Path

from bridge.diagnosis.problem import Code, Problem, warning
from bridge.support.errors import reason


def not_written(folder: Path, fault: Exception) -> Problem:
    why = f"{reason(fault)}." if isinstance(fault, OSError) else str(fault)
    text = f"The history cannot be written in {folder}, and new events will be lost at a restart: {why}"
    return warning(
        Code.NO_HISTORY, text, "Make room on the disk, or let the daemon write there.", "unwritten"
    )
