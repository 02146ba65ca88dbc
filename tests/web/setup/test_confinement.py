import pytest

from bridge.show.parts import Port
from bridge.web.setup.confinement import is_for_lights
from tests.helpers.page import TOKEN, run
from tests.helpers.set_up import edit, upload
from tests.helpers.shows import output, string

SHOW = string("ws2801", 'pixels = 2; name = "A"') + output("ws2801", bus=1) + "[scene.s]\n"


@pytest.mark.parametrize(
    "device", ["/dev/spidev1.0", "/dev/ttyUSB0", "/dev/serial/by-id/usb-FTDI", "dpi", "virtual"]
)
def test_buses_and_serial_ports_are_for_lights(device):
    assert is_for_lights(Port(device))


@pytest.mark.parametrize(
    "device", ["/dev/mmcblk0", "/dev/tty1", "/dev/pts/0", "/dev/ttyUSB0/x", "/home/pi/ttyUSB0"]
)
def test_nothing_else_is(device):
    assert not is_for_lights(Port(device))


def test_no_form_sheet_or_show_names_a_file_outside_or_another_device(box, tmp_path):
    (outside := tmp_path / "private.toml").write_text("confidential words")
    (box.dir / "link").symlink_to(tmp_path)
    run(box, SHOW, TOKEN)
    before = box.file.read_text()
    answers = []
    for path in (str(outside), f"../../..{outside}", "link/private.toml"):
        answers += [
            edit(box, "fixture", "change", "A", map=path),
            edit(box, "fixture", "change", "A", on_loss=path),
            edit(box, "output", "change", "o0", chip=path),
            edit(box, "output", "change", "o1", on_loss=path),  # which no fixture takes yet
            edit(box, "scene", "change", "s", play=path),
            edit(box, "schedule", "add", play=path, until="2:00", **{"from": "1:00"}),
            upload(box, "sheet", "a.csv", f"Fixture,Output,Map\nA,o0,{path}\n"),
            upload(box, "show", "a.toml", before.replace('"ws2801"', f'"{path}"')),
            upload(box, "show", "a.toml", f'{before}[multisync]\nenabled = true\nfolder = "{path}"\n'),
        ]
    answers.append(edit(box, "scene", "change", "s", play="~/a.fseq"))
    assert [
        text for status, text in answers if status != 400 or "outside the show's folder" not in text
    ] == []
    for status, text in [
        edit(
            box, "output", "change", "o0", device=f"/dev/serial/by-id/../../..{outside}", protocol="adalight"
        ),
        upload(
            box,
            "sheet",
            "a.csv",
            f"Fixture,Output,Pixels,Chip,Device,Protocol\nB,n,1,ws2801,{outside},adalight\n",
        ),
        upload(
            box, "show", "a.toml", before.replace('"/dev/spidev0.0"', f'"{outside}"\nprotocol = "adalight"')
        ),
    ]:
        assert (status, ", Device: found" in text, "the page allows" in text) == (400, True, True), text
    assert (box.file.read_text(), outside.read_text()) == (before, "confidential words")


def test_a_controller_may_be_named_only_with_its_protocols_own_port(box):
    run(box, SHOW, TOKEN)
    status, text = edit(box, "output", "change", "o1", device="ddp://127.0.0.1:53")
    assert (status, "a controller without a port" in text) == (400, True)
    assert edit(box, "output", "change", "o1", device="ddp://127.0.0.1", to_channel="4")[0] == 200
    assert "to_channel = 4" in box.file.read_text()


def test_what_a_login_has_put_there_may_stay(box, tmp_path):
    (shape := tmp_path / "map.json").write_text('{"map": [1, 0]}')
    port = box.plug_serial() and box.dir / "ttyUSB0"
    run(
        box,
        string("ws2801", f'map = "{shape}"; name = "A"', f'device = "{port}"; protocol = "adalight"'),
        TOKEN,
    )
    assert edit(box, "fixture", "change", "A", brightness="0.5")[0] == 200
