"""Saves an edit, and says what else it has changed."""

from collections.abc import Collection

from bridge.box.setup.token import close_to_others
from bridge.box.system import System
from bridge.cli.printing.tables import say
from bridge.diagnosis.edits import consequences
from bridge.diagnosis.service import readable_token
from bridge.show.editing.editor import Editor, EditRefused
from bridge.show.model import Show
from bridge.show.rules.messages import condensed
from bridge.site.last_push import LastPush
from bridge.support.errors import UserError


def save(editor: Editor, done: str, placed: Collection[str] = ()) -> Show | None:
    """`placed` are the fixtures that were told where to start. Returns the show, unless it has older mistakes."""
    try:
        show, mistakes = editor.result()
    except EditRefused as refusal:
        if not any("[place]" in mistake.text for mistake in refusal.mistakes):
            raise
        example = f"pixelbridge set {editor.path} place.latitude 52.5 place.longitude 13.4"
        raise UserError(f"{refusal}\nSay where the lights are, as in `{example}`.") from None
    is_closed = not show or close_to_others(editor.path, show, System())
    editor.save()
    if show and show.nodes and not LastPush(editor.path).digests:
        say(
            f"{done} Only this copy has changed: `pixelbridge site push {editor.path}` gives it to every box."
        )
    else:
        say(f"{done} If the show is running, apply the change with `pixelbridge reload`.")
        if show and show.nodes:
            say(
                "Only this box's copy has changed. To keep the edit, run `pixelbridge site pull` where you push from."
            )
    for problem in readable_token(show) if show and not is_closed else ():
        say(problem.as_advice)
    for _, mistake in condensed(mistakes):
        say(f"Still wrong: {mistake}")
    for sentence in consequences(editor.before, show, placed) if show else ():
        say(sentence)
    return show
