"""What happens in a day. Each part checks that it has taken effect, and yields a name for each of its events."""

from tests.month import browsers, consoles, controllers, crowd, history, remotes, shows, staff, ways_in

CHANGES = (staff.reloads, remotes.rdm_label, browsers.editor, browsers.set_up)
TRAFFIC = (
    *[consoles.shift] * consoles.SHIFTS,
    consoles.fickle,
    remotes.pollers,
    remotes.rdm,
    remotes.master,
    browsers.readers,
    browsers.viewer,
    browsers.slider,
    browsers.rude,
    staff.overrides,
    staff.streams,
    staff.silent_client,
    ways_in.by_http,
    ways_in.by_osc,
    ways_in.by_mqtt,
    *[ways_in.faders] * 4,  # a universe remembers 8 departed desks, and has them within the warm-up
    ways_in.time_code,
    ways_in.pins,
    controllers.away_and_back,
    crowd.damaged_packets,
    crowd.idle_masters,
)
OVERFILLED = ("event_on", "_noon", "emitters", "tint")  # by `years`
_SCHEDULE = {21: "film", 23: "evening", 2: "black", 12: "day"}


def day(box, strangers, parts):
    """From noon to noon, when nobody is left."""
    since = box.order("time")
    for part in parts:
        yield from part(box, strangers)
    for hour, item in _SCHEDULE.items():
        box.skip_to(hour)
        box.expect(lambda status, item=item: _is_playing(status["playback"], item))
        yield "turns of the schedule"
    box.skip(60)
    ways_in.is_at_the_broker(box)
    history.tells_of_the_day(box, since)


def skip_weeks(box, weeks):
    """Each has the daemon work out the schedule of the days around it."""
    for _ in range(weeks):
        box.skip(7 * 86400)


def years(box, strangers):
    """Enough days, looks and temperatures to overfill the caches of the sun's times and of colours."""
    box.load(shows.everyday(box) + shows.output(*(shows.fixture("pixels = 1") for _ in range(300))))
    skip_weeks(box, 175)  # after the reload, which empties the sun's caches
    yield from browsers.viewer(box, strangers)


def _is_playing(playback, item):
    is_rolling = item != "film" or "film.fseq" in playback["recordings"]
    return playback["now"] and playback["now"]["play"][0].startswith(item) and is_rolling
