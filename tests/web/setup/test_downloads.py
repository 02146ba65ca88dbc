import io
import zipfile

from click.testing import CliRunner

from bridge.cli import cli
from tests.helpers.page import TOKEN, run
from tests.helpers.set_up import BEARER, download
from tests.helpers.shows import string

SHOW = string("ws2801", 'pixels = 2; name = "Bühne"')


def unpacked(data):
    archive = zipfile.ZipFile(io.BytesIO(data))
    return {name: archive.read(name) for name in archive.namelist()}


def all_within(data):
    return b"".join(map(all_within, unpacked(data).values())) if data.startswith(b"PK") else data


def by_command(box, kind, *words):
    done = CliRunner().invoke(cli, ["export", kind, str(box.file), *map(str, words)])
    assert done.exit_code == 0, done.output
    return done.stdout_bytes


def folder_by_command(box, kind, folder, *words):
    by_command(box, kind, folder, *words)
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def folder_by_page(box, route):
    files = unpacked(download(box, f"export/{route}")[1])
    return files.pop("Read me.txt").decode(), files


def test_the_exports_are_the_commands_and_hold_no_secret(box, tmp_path):
    run(
        box,
        f'{SHOW}[mqtt]\nhost = "127.0.0.1"\nport = {box.ports["ddp"]}\nusername = "u"\npassword = "hunter2"\n',
        TOKEN,
    )
    for kind, words in [("qlcplus", "sends to 127.0.0.1"), ("gdtf", "at 1.1"), ("xlights", "pixelbridge")]:
        notes, files = folder_by_page(box, kind)
        assert (files, words in notes) == (folder_by_command(box, kind, tmp_path / kind), True)
    by_command(box, "mvr", tmp_path / "a.mvr")
    assert download(box, "export/mvr") == (200, (tmp_path / "a.mvr").read_bytes())
    assert download(box, "export/csv") == (200, by_command(box, "csv", "--bom"))
    routes = ["show", *(f"export/{kind}" for kind in ("qlcplus", "gdtf", "xlights", "mvr", "csv"))]
    everything = b"".join(all_within(download(box, route)[1]) for route in routes)
    assert (b"s3cret" in everything, b"hunter2" in everything) == (False, False)
    assert download(box, "show", BEARER) == (200, box.file.read_bytes())


def test_on_a_site_they_have_all_boxes_or_the_one_that_is_chosen(box, tmp_path):
    show = string("ws2801", "pixels = 1", 'node = "a"') + string(
        "ws2801", "pixels = 1; universe = 2", 'node = "b"', 1
    )
    run(box, show + '[node.a]\naddress = "127.0.0.2"\n[node.b]\naddress = "127.0.0.3"\n', "", "--node=a")
    assert folder_by_page(box, "qlcplus")[1] == folder_by_command(box, "qlcplus", tmp_path / "all")
    one = folder_by_command(box, "qlcplus", tmp_path / "b", "--node=b", "--line=127.0.0.9")
    assert folder_by_page(box, "qlcplus?node=b&line=127.0.0.9")[1] == one
    bad = ("export/qlcplus?line=x", "export/csv?node=c", "export/xlights?protocol=x", "export/x", "show")
    assert [download(box, route)[0] for route in bad] == [400, 400, 400, 404, 403]
