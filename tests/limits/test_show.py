"""The limits of docs/show-file.md, serial.md and wiring.md. `LIMITS=all pytest tests/limits` adds the slow cases."""

import json

import pytest

from tests.helpers.limits import (
    VIRTUAL,
    at_and_over,
    holds,
    names,
    run_capped,
    show_file,
    slow,
    still_lights,
    strings,
)
from tests.helpers.shows import entry, fixture, output, serial, string

CHECK = ("check", "show.toml")
LIT = string("ws2801", "pixels = 1").replace("o0", "lit")


def on_serial(protocol, bus):
    return lambda n: string(
        "ws2818b", f"pixels = 1; skip = {n - 1}", serial(protocol, f"/dev/ttyUSB{bus}"), bus
    )


def test_the_small_limits_in_one_file(tmp_path):
    """`check` tells all mistakes at once, which spares a start of Python for each."""
    parts = {
        "name": (64, lambda n: f'name = "{"x" * n}"\n'),
        "short_name": (17, lambda n: f'[artnet]\nshort_name = "{"x" * n}"\n'),
        "priority": (200, lambda n: f"[ddp]\npriority = {n}\n"),
        "universe": (63_999, lambda n: string("ws2801", f"pixels = 1; universe = {n}", VIRTUAL, 1)),
        "scenes": (256, lambda n: "".join(f"[scene.s{k}]\n" for k in range(n))),
    }
    show = show_file(lambda over: "".join(text(limit + over) for limit, text in parts.values()))
    (status, said), (over_status, refusal) = at_and_over(tmp_path, 0, show, *CHECK)
    assert (status, over_status) == (0, 1), said
    for word, (limit, _) in parts.items():
        assert any(word in line and names(line, limit) for line in refusal.splitlines()), refusal


def test_the_limits_of_outputs_and_of_an_entry_in_one_file(tmp_path):
    parts = [
        (65_536, "limit is 65536", lambda n: string("ws2805", f"pixels = 1; skip = {n - 1}", VIRTUAL, 1)),
        (21_844, "limit is 65532", lambda n: string("ws2801", f"pixels = {n}", bus=0)),
        (65_535 // 3, "carries 21845", on_serial("tpm2", 2)),
        (65_536, "limit is 65536", on_serial("adalight", 7)),
        (4096, "carries 4096", on_serial("awa", 3)),
        (512 // 3, "carries 170", on_serial("enttec", 4)),
        (512 // 3, "carries 170", on_serial("opendmx", 5)),
        (4808 // 3, "carries 1602", on_serial("pixelblaze", 6)),
        (64, "up to 64", lambda n: entry("01:00", "02:00", ["black"] * n)),
        (720, "up to 12h", lambda n: entry(f"sunset+{n}m", "02:00", "black")),
    ]
    place = "[place]\nlatitude = 50\nlongitude = 8\n"
    show = show_file(lambda over: place + "".join(text(size + over) for size, _, text in parts))
    (status, said), (over_status, refusal) = at_and_over(tmp_path, 0, show, *CHECK)
    assert (status, over_status) == (0, 1), said
    for line, (_, words, _) in zip(refusal.splitlines(), parts, strict=True):
        assert words in line


@pytest.mark.parametrize(
    ("limit", "show"),
    [
        pytest.param(4_000_000, lambda n: ("#" * 99 + "\n") * 40_000 + "\n" * (n - 4_000_000), id="bytes"),
        pytest.param(20_000, lambda n: "#" * n, id="characters in a line"),
    ],
)
def test_a_show_file(tmp_path, limit, show):
    holds(tmp_path, limit, show_file(show), *CHECK)


@slow
def test_the_schedules_entries(tmp_path):
    holds(tmp_path, 100, show_file(lambda n: entry("01:00", "02:00", "black") * n), *CHECK)


@slow
def test_the_check_stops_after_200_mistakes(tmp_path):
    show = show_file(lambda n: "".join(f"key{k} = 1\n" for k in range(n)))
    (_, said), (_, more) = at_and_over(tmp_path, 200, show, *CHECK)
    assert ("key199" in said, "key199" in more, "key200" in more) == (True, True, False)
    assert "stopped after 200" in more


# Each leaves room for LIT, which has one pixel and one universe.
def outputs(count):
    return LIT + strings(count - 1, 1, "ws2805")


def fixtures(count):
    return LIT + output("ws2801", VIRTUAL) + fixture("pixels = 1") * (count - 1)


def counted(count):
    return LIT + string("ws2801", f"pixels = 1; count = {count - 1}", VIRTUAL)


def universes(count):
    return LIT + strings(170 * count - 1, 170 * 256)


def box_pixels(count):
    return LIT + strings(count - 1, 65_536, "ws2805", 'mode = "ww"')


LARGE = [(1024, outputs), (20_000, fixtures), (20_000, counted), (16_384, universes), (3_000_000, box_pixels)]


def test_a_shows_universes(tmp_path):
    holds(tmp_path, 16_384, show_file(universes), *CHECK)


@slow
@pytest.mark.parametrize(("limit", "show"), [case for case in LARGE if case[1] is not universes])
def test_a_large_show(tmp_path, limit, show):
    holds(tmp_path, limit, show_file(show), *CHECK)


@slow
@pytest.mark.parametrize(("limit", "show"), LARGE)
def test_the_daemon_runs_a_show_at_its_limit_and_refuses_to_reload_one_over(cabled_box, limit, show):
    box = cabled_box
    run_capped(box, show(limit))
    still_lights(box)
    box.write_show(show(limit + 1))
    result = box.cli("reload")
    assert result.returncode == 1
    assert names(result.stderr, limit), result.stderr
    still_lights(box)


@slow
def test_the_universes_that_a_poll_lists(tmp_path):
    show = show_file(lambda n: strings(170 * n, 170 * 256))
    (status, said), (over_status, more) = at_and_over(tmp_path, 1020, show, *CHECK)
    assert (status, over_status) == (0, 0)
    assert ("ArtPoll" in said, "ArtPoll" in more) == (False, True), more


def mapped(name, text, settings=""):
    def write(folder, size):
        (folder / name).write_text(text(size))
        (folder / "show.toml").write_text(string("ws2801", f'map = "{name}"; {settings}', VIRTUAL))

    return write


def test_a_ledmaps_places(tmp_path):
    ledmap = mapped("a.json", lambda n: json.dumps({"map": [*range(65_536)], "width": n}), "gaps = false")
    holds(tmp_path, 16_777_216, ledmap, *CHECK)


@slow
def test_a_models_places(tmp_path):
    model = mapped(
        "a.xmodel", lambda n: f'<custommodel CustomModelCompressed="1,0,{n - 1}"/>', "gaps = false"
    )
    holds(tmp_path, 16_777_216, model, *CHECK)


@slow
def test_the_bytes_of_all_maps(tmp_path):
    def write(folder, size):
        for n, length in enumerate([3_900_000] * 16 + [size - 16 * 3_900_000]):
            (folder / f"{n}.json").write_text('{"map": [0]}'.ljust(length))
        fixtures = "".join(fixture(f'map = "{n}.json"') for n in range(17))
        (folder / "show.toml").write_text(output("ws2801", VIRTUAL) + fixtures)

    holds(tmp_path, 64_000_000, write, *CHECK)


@slow
def test_a_maps_bytes(tmp_path):
    holds(tmp_path, 4_000_000, mapped("a.json", '{"map": [0]}'.ljust), *CHECK)


@slow
def test_a_maps_highest_pixel(tmp_path):
    holds(tmp_path, 65_536, mapped("a.json", lambda n: json.dumps({"map": [n - 1]})), *CHECK)


@slow
def test_the_channels_that_mirrors_read(tmp_path):
    def show(channels):
        text = string("ws2805", 'name = "A"; pixels = 16_384; mode = "ww"; bits = 16', VIRTUAL)
        text += "".join(string("ws2805", 'mirror = "A"', VIRTUAL, bus) for bus in range(1, 128))
        return text + fixture("pixels = 1") * (channels - 128 * 65_536)

    holds(tmp_path, 8_388_608, show_file(show), *CHECK)
