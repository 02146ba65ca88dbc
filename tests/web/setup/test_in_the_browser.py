"""The set-up in a real Chromium."""

import sys
import zipfile
from xml.etree import ElementTree

import pytest
from playwright.sync_api import expect

from tests.helpers.browser import LAPTOP, PHONE, visit
from tests.helpers.page import TOKEN, run
from tests.helpers.sequences import fseq
from tests.helpers.set_up import edit, saved
from tests.helpers.shows import string

NAME = "<img src=x onerror=alert(1)>"
SHOW = string("ws2801", 'pixels = 1; name = "A"')
TIMES = "".join(f'[[schedule]]\nfrom = "0{n}:00"\nuntil = "0{n}:30"\nplay = "black"\n' for n in (1, 2, 3))


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def field(page, label):
    return page.locator("#form").get_by_label(label, exact=True)


def save(page, **texts):
    for label, text in texts.items():
        field(page, label.replace("_", " ")).fill(text)
    press(page, "Save")
    expect(page.locator("#editor")).to_be_hidden()


def unlock(page):
    page.fill("#token", "s3cret")
    press(page, "Unlock")


def open_set_up(page, box):
    visit(page, box)
    page.get_by_role("link", name="Set up").first.click()
    unlock(page)


def choose_file(page, kind, name, data):
    with page.expect_file_chooser() as chooser:
        press(page, f"Upload a {kind}")
    chooser.value.set_files({"name": name, "mimeType": "application/octet-stream", "buffer": data})


@pytest.mark.parametrize("device", [PHONE, LAPTOP], ids=["phone", "laptop"])
def test_an_empty_show_becomes_a_lit_string_with_a_scene_a_schedule_and_a_workspace(new_page, box, device):
    run(box, "", TOKEN)
    visit(page := new_page(device), box)
    press(page, "Add an output")
    unlock(page)
    field(page, "Chip").select_option("ws2801")
    press(page, "/dev/spidev0.0")
    save(page, Name="cove")
    press(page, "Add a fixture")
    field(page, "Name").fill(NAME)
    field(page, "Pixels").fill("0")
    press(page, "Save")
    expect(page.locator("#refusal")).to_contain_text(f'The fixture "{NAME}", Pixels: found 0')
    expect(field(page, "Pixels")).to_have_attribute("aria-invalid", "true")
    save(page, Pixels="2")
    press(page, "Light it")
    box.until(bytes([51] * 6))
    press(page, "End the white, and go on")
    press(page, "Add scene")
    save(page, Name="red", Colour="#ff0000")
    press(page, "Add schedule entry")
    press(page, "red")
    save(page, From="00:00", Until="24:00")
    box.until(b"\xff\0\0" * 2)
    with page.expect_download() as download:
        press(page, "Download for QLC+")
    assert download.value.suggested_filename == "show-qlcplus.zip"
    workspace = ElementTree.fromstring(zipfile.ZipFile(download.value.path()).read("pixelbridge.qxw"))
    (fixture,) = workspace.findall("{*}Engine/{*}Fixture")
    assert (fixture.findtext("{*}Name"), fixture.findtext("{*}Channels")) == (NAME, "6")
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    assert page.locator("#setup img, #editor img").count() == 0
    press(page, "Undo")
    box.until(bytes(6))


def test_a_new_key_appears_by_itself(new_page, box):
    box.write_show(f"{SHOW}[web]\nport = {box.web_port}\n{TOKEN}\n")
    with_a_new_key = """
from pydantic import create_model
from bridge.show.rules import key_types, schema
schema.OutputKeys = create_model("Keys", __base__=schema.OutputKeys, sparkle_hz=(int, key_types.whole(3, 0, 9)))
from bridge.cli import cli; cli()"""
    box.start(sys.executable, "-c", with_a_new_key, "run", box.file)
    box.logs(" runs ")
    open_set_up(page := new_page(LAPTOP), box)
    press(page, "Edit o0")
    page.get_by_text("More settings").click()
    expect(field(page, "Sparkle Hz")).to_have_attribute("placeholder", "3")
    expect(field(page, "Sparkle Hz")).to_have_accessible_description("a whole number from 0 to 9.")
    save(page, Sparkle_Hz="7")
    assert saved(box)["output"]["o0"]["sparkle_hz"] == 7


def test_an_open_form_outlasts_other_changes_but_never_hits_another_entry(new_page, box):
    run(box, SHOW + TIMES, TOKEN)
    open_set_up(page := new_page(LAPTOP), box)
    press(page, "Edit Entry 2")
    edit(box, "scene", "add", name="theirs")
    expect(page.locator("#list-scene")).to_contain_text("theirs")
    save(page, Until="02:45")
    press(page, "Edit Entry 2")
    edit(box, "schedule", "remove", "1")
    expect(page.locator("#last-change")).to_contain_text("removed entry 1")
    press(page, "Remove")
    expect(page.locator("#refusal")).to_contain_text("Somebody has changed or moved this")
    press(page, "Cancel")
    press(page, "Move Entry 1 down")
    expect(page.locator("#last-change")).to_contain_text("from place 1 to 2")
    assert [entry["until"] for entry in saved(box)["schedule"]] == ["03:30", "02:45"]


def test_it_uploads_asks_before_it_replaces_and_downloads_the_show(new_page, box):
    run(box, SHOW, TOKEN)
    open_set_up(page := new_page(PHONE), box)
    choose_file(page, "recording", "a, b.fseq", fseq([b"abc"]))
    expect(page.locator("#message")).to_contain_text("Uploaded the recording a, b.fseq")
    for answer, kept in (("Cancel", b"abc"), ("Replace", b"xyz")):
        choose_file(page, "recording", "a, b.fseq", fseq([b"xyz"]))
        press(page, answer)
        expect(page.locator("#last-change")).to_contain_text(
            "replaced" if answer == "Replace" else "uploaded"
        )
        assert (box.dir / "a, b.fseq").read_bytes() == fseq([kept])
    press(page, "Add schedule entry")
    press(page, "a, b.fseq")
    save(page, From="00:00", Until="24:00")
    box.until(b"xyz")
    choose_file(page, "map", "photo.jpg", b"JFIF")
    expect(page.locator("#message")).to_contain_text("ends in .json or .xmodel")
    page.click("#message")
    with page.expect_download() as download:
        press(page, "Download the show")
    assert download.value.path().read_bytes() == box.file.read_bytes()


def test_an_edit_by_hand_is_reloaded_first(new_page, box):
    run(box, SHOW, TOKEN)
    box.file.write_text(box.file.read_text() + "[scene.by-hand]\n")
    open_set_up(page := new_page(LAPTOP), box)
    press(page, "Reload the file")
    expect(page.locator("#list-scene")).to_contain_text("by-hand")


def test_a_shared_supply_shows_its_draw_and_its_limit(new_page, box):
    show = (
        string("ws2801", "pixels = 1", 'supply = "main"; channel_ma = 100') + "[supply.main]\nmax_amps = 2\n"
    )
    run(box, show)
    visit(page := new_page(PHONE), box)
    box.cli("scene", "--colour", "ffffff")
    expect(page.locator("#supplies")).to_contain_text("main0.30 of 2 A")
