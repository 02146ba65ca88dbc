"""The rules for [place] and [[schedule]]."""

from collections.abc import Callable, Mapping, Sequence
from datetime import tzinfo
from typing import TypeVar

from bridge.show.model import scenes_by_name
from bridge.show.names import Names
from bridge.show.rules import schema
from bridge.show.rules.document import Document, quoted
from bridge.show.rules.line_numbers import Where
from bridge.show.rules.settings import recording_path
from bridge.show.schedule import BLACK, DARK, Item, Place, Scene, ScheduleEntry
from bridge.show.times import SUN_EVENTS, TimeOfDay, dates_of, days_of, interval_of, moment_of
from bridge.support.text import some, suggestion

T = TypeVar("T")

SCHEDULE_ADVICE = "Add an entry with `pixelbridge schedule add SHOW --from 18:00 --until 23:00 --play SCENE`."


def read_place(document: Document, table: object, schedule: Sequence[ScheduleEntry], is_site: bool) -> Place:
    keys = document.table(schema.PlaceKeys, ("place",), table)
    if by_sun := next((entry for entry in schedule if entry.start.event or entry.end.event), None):
        for key in ("latitude", "longitude"):
            if getattr(keys, key) is None:
                where = ("place", key) if table else ("schedule", by_sun.number - 1)
                document.mistake(where, "times such as sunset need latitude and longitude under [place].")
    if schedule and is_site and not keys.timezone:
        document.warn(
            ("schedule", 0),
            "no_timezone",
            "each box uses its own time zone, and they may differ.",
            'Give them one, such as timezone = "Europe/Berlin" under [place].',
        )
    return Place(
        keys.latitude or 0, keys.longitude or 0, _zone(document, keys.timezone) if keys.timezone else None
    )


def _zone(document: Document, typed: str) -> tzinfo | None:
    import zoneinfo

    try:
        return zoneinfo.ZoneInfo(typed)
    except (LookupError, ValueError, OSError):
        known = {name.lower(): name for name in zoneinfo.available_timezones()}
    if typed.lower() in known:
        return zoneinfo.ZoneInfo(known[typed.lower()])
    city = (name for lower, name in known.items() if lower.endswith(f"/{typed.lower().replace(' ', '_')}"))
    hint = suggestion(next(city, typed), known.values()) if known else " Install the package tzdata."
    document.mistake(
        ("place", "timezone"), f'found {quoted(typed)}; allowed: a zone such as "Europe/Berlin".{hint}'
    )
    return None


def read_schedule(
    document: Document, tables: object, scenes: Mapping[str, Scene]
) -> tuple[ScheduleEntry, ...]:
    listed = document.listed_tables("schedule", "entries", tables, schema.MAX_ENTRIES)
    return tuple(_entry(document, index, table, scenes) for index, table in enumerate(listed))


def _entry(document: Document, index: int, table: object, scenes: Mapping[str, Scene]) -> ScheduleEntry:
    where = ("schedule", index)
    keys = document.table(schema.ScheduleKeys, where, table)

    def read(key: str, reader: Callable[[object], T], default: T) -> T:
        try:
            return default if getattr(keys, key) is None else reader(getattr(keys, key))
        except ValueError as error:
            allowed, found = schema.ScheduleKeys.model_fields[key].description, error.args[0]
            hint = (
                suggestion(str(found), SUN_EVENTS) if reader is moment_of and found not in SUN_EVENTS else ""
            )
            document.mistake((*where, key), f"found {quoted(found)}; allowed: {allowed}.{hint}")
            return default

    typed = [keys.play] if isinstance(keys.play, str) else keys.play
    by_name = scenes_by_name(scenes)
    items = tuple(_item(document, (*where, "play"), word, scenes, by_name) for word in typed)
    own_fade = items[0].fade_seconds if isinstance(items[0], Scene) else DARK.fade_seconds
    return ScheduleEntry(
        index + 1,
        read("from", moment_of, TimeOfDay(None, 0)),
        read("until", moment_of, TimeOfDay(None, 0)),
        read("days", days_of, frozenset(range(7))),
        read("dates", dates_of, ()),
        items,
        keys.over_console,
        keys.scene_seconds,
        own_fade if keys.fade_seconds is None else keys.fade_seconds,
        read("every", interval_of, None),
    )


def _item(
    document: Document, where: Where, typed: str, scenes: Mapping[str, Scene], by_name: Names[Scene]
) -> Item:
    if item := by_name.first(typed) or recording_path(document, typed):
        return item
    allowed = some([*(f'"{scene}"' for scene in scenes.values()), '"black"'], 20, "or")
    hint = suggestion(typed, [*scenes, BLACK])
    document.mistake(where, f"there is no scene {quoted(typed)}.{hint} Allowed: an .fseq file, {allowed}.")
    return DARK
