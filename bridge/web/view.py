"""What the page is sent: the layout once for each show, and the status each second."""

import shlex

from bridge.control import pixels
from bridge.control.status import Json
from bridge.diagnosis.problem import Code, Severity
from bridge.layers.descriptions import fixtures_in_words, look_in_words
from bridge.show.model import Show
from bridge.show.rules.schema import WebKeys
from bridge.web import access, swatches
from bridge.web.setup.words import Words
from bridge.web.wording import for_page


def layout(show: Show, settings: WebKeys) -> Json:
    outputs = [output for line in show.lines.values() for output in line]
    fixtures = [fixture for output in outputs for fixture in output.fixtures]
    # Like fixtures share one grid, which may be too long to hash.
    grids = {id(fixture.grid): fixture.grid for fixture in fixtures if fixture.grid}
    numbers = {key: number for number, key in enumerate(grids)}
    return {
        "outputs": [{"name": o.name, "length": o.pixels * o.chip.channels} for o in outputs],
        "fixtures": [
            drawn
            | {
                "order": fixture.settings.order,
                "brightness": fixture.settings.brightness,
                "mirror": fixture.mirror,
                "grid": numbers.get(id(fixture.grid)),
            }
            for drawn, fixture in zip(pixels.fixtures(show), fixtures, strict=True)
        ],
        "grids": [
            {"width": grid.width, "height": grid.height, "pixels": grid.pixels, "places": grid.places}
            for grid in grids.values()
        ],
        "scenes": [
            {"name": scene.name, "effect": scene.effect, "colour": swatches.colour(scene)}
            for scene in show.scenes.values()
        ],
        "film": {"cells": swatches.CELLS, "fps": swatches.FPS},
        "triggers": [trigger.name for trigger in show.triggers],
        "has_schedule": bool(show.schedule),
        "kelvin": [
            min((f.settings.warm_kelvin for f in fixtures), default=2700),
            max((f.settings.cold_kelvin for f in fixtures), default=6500),
        ],
        "boxes": _boxes(show, settings),
        "elsewhere": show.elsewhere,
        "read_only": access.is_read_only(settings),
        "quoted_path": shlex.quote(str(show.path)),
        "can_edit": bool(settings.token),
        "version": show.version,
        "nodes": show.site,
        "has_outputs": bool(show.whole.outputs),
        "has_fixtures": bool(show.whole.fixtures),
    }


def status(report: Json, words: Words) -> Json:
    overrides = iter(report["overrides"])  # in the order of their problems
    return report | {
        "showing": [
            seen | {"words": look_in_words(seen), "where": fixtures_in_words(seen)}
            for seen in report["showing"]
        ],
        "problems": [
            _problem(p, next(overrides, None) if p["code"] == Code.OVERRIDDEN and p["fix"] else None, words)
            for p in report["problems"]
            if (p["code"], p["severity"]) != (Code.DIMMED, Severity.NOTE)  # the dimmer itself says that
        ],
    }


def _problem(problem: Json, override: Json | None, words: Words) -> Json:
    told = for_page(problem, override)
    return told | {"text": words.subjects(told["text"])}


def _boxes(show: Show, settings: WebKeys) -> list[Json]:
    """The boxes share the file's [web], so where this one serves only itself, so do they."""
    if access.is_loopback(settings.bind) or show.site == (show.node,):
        return []
    return [
        {"name": node, "host": None if node == show.node else show.address_of(node), "port": settings.port}
        for node in show.site
    ]
