"""The daemon's messages for a phone, on which nobody can type a command."""

import re

from bridge.control.status import Json
from bridge.diagnosis.problem import Code

_RELOAD = {"label": "Reload", "route": "page/reload", "order": {}}
_OWN_FIXES: dict[str, tuple[str, Json | None]] = {
    Code.NOT_RELOADED: ("", _RELOAD),
    Code.RELOAD_REFUSED: ("", _RELOAD),
    Code.MAIN_GONE: (
        "Check the main console and its cable. If it is meant to be off, a reload forgets it.",
        _RELOAD,
    ),
    Code.NO_FIXTURES: ("Add them under Set up, or to the show file.", None),
    Code.KERNEL_DROPS: ("Send this box only its own universes.", None),
    Code.SCENE: ("", {"label": "End", "route": "api/scene", "order": {"release": True}}),
    Code.OVERRIDDEN: ("", None),
}
# A command as an aside, without which the sentence still stands.
_ASIDE = re.compile(r" \(`[^`]*`[^()`]*\)|, with `[^`]*`(?=\.)|; `[^`]*` names it")
_SENTENCE_END = re.compile(r"(?<=[.?]) (?=[A-Z`])")
_COMMAND = re.compile(r"`[^`]+`|\bsudo ")


def without_commands(refusal: str) -> str:
    """Each line's first sentence names a mistake, and stays whatever it quotes."""
    lines = (_SENTENCE_END.split(_ASIDE.sub("", line)) for line in refusal.split("\n"))
    return "\n".join(" ".join([first, *_in_words(rest)]) for first, *rest in lines)


def for_page(problem: Json, override: Json | None = None) -> Json:
    """A problem of the status, with words or a button in the place of a command. `override` is the one it is about."""
    text, fix, button = problem["text"].removesuffix(problem["fix"]).rstrip(), problem["fix"], None
    if problem["code"] == Code.DIMMED and _COMMAND.search(fix):
        fix = ""  # the dimmer is the page's first control
    if fix:
        sentences = _SENTENCE_END.split(_ASIDE.sub("", fix))
        fix, button = _OWN_FIXES.get(problem["code"]) or (" ".join(_in_words(sentences)), None)
    if override:
        kind = override["kind"]
        order = {"target": override["target"] if kind == "blackout" else None, "release": True}
        button = {"label": "End", "route": f"api/{kind}", "order": order}
    words = f"{_ASIDE.sub('', text)} {fix}".rstrip()
    return {"severity": problem["severity"], "text": words, "button": button}


def _in_words(sentences: list[str]) -> list[str]:
    kept = [sentence for sentence in sentences if not _COMMAND.search(sentence)]
    return kept + ["The box's log has the steps to take there."] * (kept != sentences)
