import json

from prometheus_client.parser import text_string_to_metric_families

from tests.helpers.page import fetch, run
from tests.helpers.shows import string


def test_what_is_made_in_steps_is_whole(box):
    run(box, string("ws2801", "pixels = 60; universe_size = 3"))
    text = fetch(box, "/metrics")[1]
    families = list(text_string_to_metric_families(text))
    assert len({family.name for family in families}) == len(families) == text.count("# HELP")
    per_universe = [f for f in families if f.samples and list(f.samples[0].labels) == ["universe"]]
    assert {tuple(int(s.labels["universe"]) for s in f.samples) for f in per_universe} == {
        tuple(range(1, 61))
    }
    assert [each["universe"] for each in json.loads(fetch(box, "/api/status")[1])["universes"]] == [
        *range(1, 61)
    ]
