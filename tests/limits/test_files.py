"""The limits of sheets, captures, recordings and exports, as the docs give them."""

import itertools
import zipfile

import pytest
import zstandard

from tests.helpers.limits import VIRTUAL, at_and_over, command, holds, run_capped, show_file, slow, strings
from tests.helpers.sequences import fseq
from tests.helpers.shows import fixture, output, string

IMPORT = ("import", "csv", "show.toml", "a.csv")
HEADING, ROW = "Fixture,Output,Pixels\n", "Tube,o0,1\n"
PARTS = "Fixture,Output,First pixel,Last pixel\n"  # as `export csv` writes a long fixture


def sheet(text):
    def write(folder, size):
        (folder / "show.toml").write_text(output("ws2801", VIRTUAL))
        (folder / "a.csv").write_text(text(size))

    return write


def imports(folder, limit, text):
    holds(folder, limit, sheet(text), *IMPORT)
    shows = [(folder / str(size) / "show.toml").read_text() for size in (limit, limit + 1)]
    assert ["Tube" in show for show in shows] == [True, False]


def test_a_sheets_rows(tmp_path):
    imports(tmp_path, 50_000, lambda n: HEADING + "\n" * (n - 2) + ROW)


@slow
@pytest.mark.parametrize(
    ("limit", "text"),
    [
        pytest.param(4_000_000, lambda n: (HEADING + ROW).ljust(n, "\n"), id="bytes of empty rows"),
        pytest.param(4_000_000, lambda n: (HEADING + ROW).ljust(n, ","), id="bytes of empty cells"),
        pytest.param(
            50_000, lambda n: PARTS + "".join(f"Tube,o0,{k},{k}\n" for k in range(1, n)), id="full rows"
        ),
        pytest.param(
            20_000, lambda n: HEADING + "".join(f"Tube {k},o0,1\n" for k in range(n)), id="fixtures"
        ),
        pytest.param(1024, lambda n: HEADING.strip() + ",Note" * (n - 3) + "\n" + ROW, id="columns"),
        pytest.param(100, lambda n: "Title\n" * (n - 1) + HEADING + ROW, id="the heading's row"),
    ],
)
def test_a_sheet(tmp_path, limit, text):
    imports(tmp_path, limit, text)


VERIFY = ("verify", "capture", "--chip", "ws2805")


def write_vcd(folder, edges=80, channels=1, size=0, period_ns=1280):
    """Zeros of a WS2805, in one frame between two rests. Comments bring it to its size."""
    with open(folder / "capture", "w") as file:
        wires = "".join(f"$var wire 1 w{n} D{n} $end\n" for n in range(channels))
        file.write(f"$timescale 1ns $end\n{wires}$enddefinitions $end\n#0 0w0\n")
        file.writelines(
            f"#{300_000 + n // 2 * period_ns + n % 2 * 320} {1 - n % 2}w0\n" for n in range(edges)
        )
        file.write(f"#{600_000 + edges * period_ns // 2}\n")
        lines, rest = divmod(max(0, size - file.tell()), 1000)
        file.writelines(itertools.repeat("$comment".ljust(995) + "$end\n", lines))
        file.write("\n" * rest)


def test_a_captures_channels(tmp_path):
    assert "1 whole frame" in holds(tmp_path, 64, lambda folder, n: write_vcd(folder, channels=n), *VERIFY)


@slow
def test_a_captures_edges(tmp_path):
    assert "5000000 bits" in holds(tmp_path, 10_000_000, write_vcd, *VERIFY)


@slow
def test_a_capture_in_which_each_pulse_is_a_frame(tmp_path):
    write_vcd(tmp_path, 10_000_000, period_ns=300_000)
    status, said = command(tmp_path, *VERIFY)
    assert (status, "5000000 of 5000000 frames do not hold whole pixels" in said) == (1, True), said


@slow
def test_a_captures_edges_as_csv_of_a_chip_with_a_clock(tmp_path):
    def write(folder, edges):
        with open(folder / "capture", "w") as file:
            file.write("; Samplerate: 2 MHz\n0,0\n1,0\n1,0\n0,0\n")
            file.writelines(f"0,{1 - n % 2}\n" for n in range(edges - 2))

    assert "Every pulse" in holds(tmp_path, 10_000_000, write, "verify", "capture", "--chip", "ws2801")


@slow
def test_a_captures_bytes(tmp_path):
    said = holds(tmp_path, 500_000_000, lambda folder, n: write_vcd(folder, size=n), *VERIFY)
    assert "1 whole frame" in said


def recording(content):
    def write(folder, size):
        (folder / "show.toml").write_text(string("ws2801", 'pixels = 1; on_loss = "a.fseq"'))
        (folder / "a.fseq").write_bytes(content(size))

    return write


def test_a_recordings_channels(tmp_path):
    holds(tmp_path, 8_388_608, recording(lambda n: fseq([bytes(n)], compression=1)), "check", "show.toml")


@slow
def test_a_recordings_window(tmp_path):
    def content(eighths):
        def compress(data):
            block = bytearray(zstandard.ZstdCompressor(write_content_size=False).compress(data))
            block[5] = (26 - 10 << 3) + eighths  # RFC 8878, 3.1.1.1.2: 64 MB, and so many eighths more
            return bytes(block)

        return fseq([bytes(8_388_608)] * 9, compression=1, frames_per_block=9, compress=compress)

    (status, said), (over_status, refusal) = at_and_over(
        tmp_path, 0, recording(content), "check", "show.toml"
    )
    assert (status, over_status) == (0, 1), said
    assert "64 MB" in refusal


@slow
def test_the_universes_of_a_gdtf_fixture(tmp_path):
    show = show_file(lambda n: string("ws2801", f"pixels = {170 * (n - 1) + 1}", VIRTUAL))
    holds(tmp_path, 255, show, "export", "gdtf", "show.toml", "out")
    assert len(list(tmp_path.glob("*/out/*.gdtf"))) == 1


@slow
@pytest.mark.parametrize("form", ["gdtf", "mvr"])
def test_the_cells_of_all_types(tmp_path, form):
    def show(cells):
        sizes = [*range(40_000, 40_006), cells - sum(range(40_000, 40_006))]
        return "".join(string("ws2801", f"pixels = {n}", VIRTUAL, bus) for bus, n in enumerate(sizes))

    holds(tmp_path, 250_000, show_file(show), "export", form, "show.toml", f"out.{form}")
    (out,) = tmp_path.glob("*/out.*")
    files = zipfile.ZipFile(out).namelist() if form == "mvr" else [file.name for file in out.iterdir()]
    assert sum(name.endswith(".gdtf") for name in files) == 7


@slow
def test_the_pixels_of_all_xlights_models(tmp_path):
    def show(places):
        """In groups, as 16,384 universes hold too few pixels. The rest is on the other box."""
        left = strings(2_999_000, 50_000, settings="group = 2").replace(VIRTUAL, f'{VIRTUAL}\nnode = "left"')
        return left + string("ws2801", f"pixels = {places - 2_999_000}", f'{VIRTUAL}; node = "right"', 99)

    holds(tmp_path, 3_000_000, show_file(show), "export", "xlights", "show.toml", "out")
    assert len(list(tmp_path.glob("*/out/*.xmodel"))) == 61


@slow
@pytest.mark.parametrize(("runs", "status"), [(255, 0), (256, 1)])
def test_the_runs_of_channels_that_a_box_records(box, runs, status):
    outputs = output("ws2801") + output("ws2801", 'node = "other"', 1)
    run_capped(box, outputs + (fixture("pixels = 1") + fixture("pixels = 1", 1)) * runs)
    box.until(b"abc" + bytes(3 * runs - 3), lambda: box.artnet(0, b"abc"))
    found, said = command(box.dir, "record", "new.fseq", "--seconds", 0.1, env=box.env)
    assert (found, "holds 255" in said) == (status, bool(status)), said
