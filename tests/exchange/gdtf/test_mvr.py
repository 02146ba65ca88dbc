import zipfile

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from tests.helpers.exports import export, read_mvr, shows, slots_of
from tests.helpers.shows import fixture, load, string

RGB = ["ColorAdd_R", "ColorAdd_G", "ColorAdd_B"]
ATTRIBUTES = {
    "rgb": RGB,
    "rgbw": [*RGB, "ColorAdd_W"],
    "rgbww": [*RGB, "ColorAdd_WW", "ColorAdd_CW"],
    "ww": ["ColorAdd_WW", "ColorAdd_CW"],
    "cct": ["Dimmer", "CTC"],
    "rgb+cct": [*RGB, "ColorAdd_W", "CTC"],
}


def read_slots(placed, kind):
    """What each slot is: the geometry, the attribute, and which of its bytes."""
    starts = {address.dmx_break + 1: address for address in placed.addresses.addresses}
    mode = kind.dmx_modes.get_mode_by_name(placed.gdtf_mode)
    found = []
    for channel in mode.dmx_channels:
        start, attribute = starts[channel.dmx_break], str(channel.logical_channels[0].attribute)
        for byte, offset in enumerate(channel.offset):
            found.append(((start.universe, start.address + offset - 1), (channel.geometry, attribute, byte)))
    return sorted(found)


def patched_slots(patched):
    meanings = [("Body", "Dimmer", 0)] * patched.dimmer
    for cell in range(patched.cells):
        is_gap = patched.grid and patched.gaps and patched.grid.leds[cell] < 0
        for place, attribute in enumerate(ATTRIBUTES[patched.mode], 1):
            names = (f"Gap {cell + 1}", f"Unused{place}") if is_gap else (f"Pixel {cell + 1}", attribute)
            meanings += [(*names, byte) for byte in range(patched.bits // 8)]
    return list(zip(slots_of(patched), meanings, strict=True))


@pytest.mark.parametrize("mode", ATTRIBUTES)
@settings(max_examples=12, suppress_health_check=list(HealthCheck))
@given(data=st.data())
def test_other_programs_read_back_the_slots_of_the_patch(tmp_path, mode, data):
    text = data.draw(shows(tmp_path, mode))
    export(tmp_path, "mvr", text, "show.mvr", "--force")
    for patched, (placed, kind) in zip(load(text).fixtures, read_mvr(tmp_path / "show.mvr"), strict=True):
        assert read_slots(placed, kind) == patched_slots(patched)


def test_each_universe_has_an_address(tmp_path):
    text = string("ws2801", "pixels = 3; universe = 3; address = 508")
    said = export(tmp_path, "mvr", text + "[artnet]\nfirst_universe = 1", "show.mvr")
    scene = zipfile.ZipFile(tmp_path / "show.mvr").read("GeneralSceneDescription.xml").decode()
    assert '<Address break="0">1532<' in scene and '<Address break="1">1537<' in scene
    assert "Art-Net universe 1." in said


def test_uuids_outlast_edits_and_differ_between_shows(tmp_path):
    def uuids(text):
        export(tmp_path, "mvr", text, "show.mvr", "--force")
        return {placed.name: placed.uuid for placed, _ in read_mvr(tmp_path / "show.mvr")}

    before = uuids('name = "A"\n' + string("ws2801", 'name = "Bar"; pixels = 1'))
    after = uuids('name = "A"\n' + string("ws2801", "pixels = 1") + fixture('name = "Bar"; pixels = 2'))
    other = uuids('name = "B"\n' + string("ws2801", 'name = "Bar"; pixels = 1'))
    assert before["Bar"] == after["Bar"] and len({*after.values(), *other.values()}) == 3


def test_a_box_has_the_uuids_and_numbers_of_the_whole_site(tmp_path):
    text = string("ws2801", "pixels = 1", 'node = "left"') + string(
        "ws2801", "pixels = 1", 'node = "right"', 1
    )
    export(tmp_path, "mvr", text, "all.mvr")
    export(tmp_path, "mvr", text, "right.mvr", "--node", "right")
    [_, (whole, _)], [(part, _)] = read_mvr(tmp_path / "all.mvr"), read_mvr(tmp_path / "right.mvr")
    assert (part.uuid, part.fixture_id_numeric) == (whole.uuid, 2)


def test_a_name_stays_text_and_a_mirror_takes_no_channels(tmp_path):
    name = '</a> & "Bühne", 2.0'
    text = string("ws2801", f"pixels = 1; name = '{name}'") + fixture(f"name = 'Twin'; mirror = '{name}'")
    assert 'Left out "Twin": a mirror' in export(tmp_path, "mvr", text, "show.mvr")
    assert [placed.name for placed, _ in read_mvr(tmp_path / "show.mvr")] == [name]


def test_a_file_is_replaced_only_with_force(tmp_path):
    (tmp_path / "show.mvr").write_text("mine")
    assert "--force" in export(tmp_path, "mvr", string("ws2801", "pixels = 1"), "show.mvr", code=1)
    assert (tmp_path / "show.mvr").read_text() == "mine"
