"""What a user is told after an edit, by a command or by the page."""

from collections.abc import Collection, Iterator

from bridge.diagnosis.recordings import edit_problems
from bridge.diagnosis.show_file import as_problem
from bridge.show.editing.side_effects import moved, moved_on_fader, new_warnings, newly_lit, rerigged
from bridge.show.model import Show

# Not those of an output, which has no fixtures until the next edit.
_WARNED_OF = ("fixture", "scene", "schedule", "trigger", "timecode")


def consequences(before: Show | None, after: Show, placed: Collection[str] = ()) -> Iterator[str]:
    """`before` is None if it had mistakes. `placed` are the fixtures that were told where to start."""
    yield from (problem.as_advice for problem in edit_problems(before, after))
    if before is None:
        return
    yield from rerigged(before, after)
    for sentence in (moved(before, after, placed), *newly_lit(before, after), *moved_on_fader(before, after)):
        if sentence:
            yield f"Warning: {sentence}"
    for warning in new_warnings(before, after):
        if warning.message.key.lower().startswith(_WARNED_OF):
            yield f"Warning: {as_problem(warning)}"
