"""Waveforms that are built from the datasheets' times, sampled here, and written out by sigrok itself."""

import subprocess

import numpy as np
import pytest
from click.testing import CliRunner

from bridge.cli import cli
from bridge.render.encoders import encoder_for
from tests.helpers.dpi import scanned
from tests.helpers.needs import needs_program
from tests.helpers.shows import lane, load, pattern

GOOD = {"t0h": 320, "t0l": 960, "t1h": 640, "t1l": 640, "reset": 300_000}


def edges_of(data=b"\1\2\3\4\5" * 3, frames=3, **changed):
    times = GOOD | changed
    bits = np.unpackbits(np.frombuffer(data, np.uint8))
    frame = [times[f"t{bit}{half}"] for bit in bits for half in "hl"]
    frame[-1] = times["reset"]
    return np.cumsum([times["reset"], *frame * frames], dtype=float)


def sampled(edges_ns, rate_hz):
    """The last of the times is the end."""
    return (
        np.searchsorted(edges_ns[:-1], np.arange(0.3, edges_ns[-1] * rate_hz / 1e9) * 1e9 / rate_hz) % 2
    ).astype(np.uint8)


def as_csv(path, *channels, rate_mhz=24):
    rows = np.column_stack([sampled(edges, rate_mhz * 1e6) for edges in channels])
    path.write_text(
        f"; Samplerate: {rate_mhz} MHz\n" + "".join(",".join(map(str, row)) + "\n" for row in rows.tolist())
    )
    return path


def as_vcd(path, edges_ns, head="$timescale 1ns $end\n$var wire 1 ! data $end\n$enddefinitions $end\n"):
    path.write_text(
        head
        + "#0\n0!\n"
        + "".join(f"#{at:.0f}\n{1 - n % 2}!\n" for n, at in enumerate(edges_ns[:-1]))
        + f"#{edges_ns[-1]:.0f}\n"
    )
    return path


def verify(path, *options, chip="ws2805"):
    result = CliRunner().invoke(cli, ["verify", str(path), "--chip", chip, *options], catch_exceptions=False)
    return result.exit_code, result.output


@pytest.mark.parametrize("rate_mhz", [8, 12, 24, 100])
@pytest.mark.parametrize("form", ["vcd", "csv", "csv:label=channel", "csv:header=false:label=off"])
def test_what_sigrok_writes(tmp_path, rate_mhz, form):
    needs_program("sigrok-cli", "sigrok-cli")
    for changed, status in [({}, 0), ({"t0l": 1300}, 1), ({"t1l": 320}, 1)]:
        (tmp_path / "raw").write_bytes((sampled(edges_of(**changed), rate_mhz * 1e6) << 1).tobytes())
        source = ["-I", f"binary:numchannels=3:samplerate={rate_mhz}000000", "-i", tmp_path / "raw"]
        (tmp_path / "capture").write_bytes(subprocess.check_output(["sigrok-cli", *source, "-O", form]))
        found, said = verify(tmp_path / "capture")
        assert found == status, said
        assert status or "3 whole frames; the first has 120 bits, and begins [1, 2, 3, 4, 5]" in said


@pytest.mark.parametrize(
    ("changed", "row"),
    [
        ({"t0h": 417, "t0l": 833, "t1h": 833, "t1l": 417}, "T0H"),
        ({"t0h": 200, "t0l": 1000}, "T0H"),
        ({"t0l": 1100}, "T0L"),
        ({"t0l": 30_000}, "T0L"),
        ({"t1h": 1100}, "T1H"),
        ({"t1h": 960, "t1l": 320}, "T1L"),
        ({"t0l": 800}, "Bit"),
        ({"reset": 200_000}, "Reset"),
    ],
)
def test_each_limit_is_held(tmp_path, changed, row):
    status, said = verify(as_vcd(tmp_path / "c.vcd", edges_of(**changed)))
    assert (status, "outside" in next(line for line in said.splitlines() if line.startswith(row))) == (
        1,
        True,
    )


def test_the_sample_rate_is_allowed_for_and_no_more(tmp_path):
    on_the_limit = edges_of(t0h=380, t0l=1000, t1h=670, t1l=580)
    status, said = verify(as_csv(tmp_path / "c.csv", on_the_limit))
    assert (status, "within one sample of the limit" in said) == (0, True)
    assert verify(as_csv(tmp_path / "c.csv", edges_of(t0h=430)))[0] == 1
    coarse = np.ceil(on_the_limit / 41.67) * 41.67
    assert [verify(as_vcd(tmp_path / "c.vcd", coarse), *rate)[0] for rate in ([], ["--rate", "24M"])] == [
        1,
        0,
    ]
    assert "at the very least" in verify(as_csv(tmp_path / "c.csv", edges_of(), rate_mhz=4))[1]


def test_a_capture_may_begin_and_end_inside_a_pulse_but_a_frame_is_whole_pixels(tmp_path):
    levels = sampled(edges_of(), 24e6)[7300:-8000]
    (tmp_path / "c.csv").write_text("".join(f"{level}\n" for level in levels))
    assert "1 whole frame;" in verify(tmp_path / "c.csv", "--rate", "24 MHz")[1]
    assert "do not hold whole pixels" in verify(as_vcd(tmp_path / "c.vcd", edges_of(b"abcdef")))[1]


def test_a_list_of_changes_with_times_in_seconds(tmp_path):
    rows = [f"{at / 1e9:.9f},0,{n % 2}" for n, at in enumerate([0, *edges_of()[:-1]])]
    text = "\n".join(["Time [s],Channel 0,Channel 1", *rows])
    for form in (text, text.replace(",", ";").replace(".", ",")):
        (tmp_path / "c.csv").write_text(form, "utf-16")
        status, said = verify(tmp_path / "c.csv")
        assert (status, "Channel 1: 2 whole frames" in said) == (0, True)


def test_the_display_ports_own_waveform_on_a_pi_3(tmp_path):
    text = (
        lane("ws2805", 4, "pixels = 9")
        + lane("ws2818b", 5, "pixels = 9")
        + lane("ws2801", 6, "pixels = 9", "clock_gpio = 7")
    )
    scan = scanned(encoder_for(load(text).outputs).encode([pattern(45), pattern(27), pattern(27)]))

    def twice(gpio):
        edges = scan.edges_ns(gpio, 19.2e6) + 1e6
        return np.array([*edges, *edges + scan.period_ns, 1e6 + 2 * scan.period_ns])

    path = as_csv(tmp_path / "c.csv", *map(twice, range(4, 8)))
    assert [verify(path, "--channel", "d0", chip=chip)[0] for chip in ("ws2805", "ws2818b")] == [0, 1]
    assert [verify(path, "--channel", "D1", chip=chip)[0] for chip in ("ws2805", "ws2818b")] == [1, 0]
    status, said = verify(path, "--channel", "D2", "--clock", "D3", chip="ws2801")
    assert (status, "216 bits, and begins [7, 14, 21]" in said) == (0, True)


@pytest.mark.parametrize(("gap_ns", "data_lag_ns", "status"), [(1.1e6, 0, 0), (0.7e6, 0, 1), (1.1e6, 500, 1)])
def test_a_clocked_chip_needs_its_latch_and_mode_0(tmp_path, gap_ns, data_lag_ns, status):
    starts = gap_ns + np.arange(2)[:, None] * (24_000 + gap_ns)
    end = [3 * gap_ns + 48_000]
    clock = np.append((starts + 500 + np.arange(48) * 500).ravel(), end)
    data = np.append((starts + data_lag_ns + np.arange(24) * 1000).ravel(), end)
    assert verify(as_csv(tmp_path / "c.csv", data, clock), chip="ws2801")[0] == status


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "no samples"),
        ("PK\3\4zip", "sigrok session"),
        ("logic\n0\n1\n0\n", "--rate"),
        ("; Samplerate: 24 MHz\n0\n0\n", "has a pulse"),
        ("; Samplerate: 24 MHz\n0,1\n0,3.3\n", ':3: found "0,3.3"'),
        ("samples,logic\n0,0\n0,1\n0,0\n", "times are all the same"),
        ("$var wire 1 ! a $end $enddefinitions $end", "$timescale"),
        ("$timescale 1 ns $end $var wire 8 ! a $end $enddefinitions $end", "0 one-bit channels"),
        (
            "$timescale 1 ns $end $var wire 1 ! a $end $enddefinitions $end\n#5 1!\n#4 0!",
            ":3: found the time",
        ),
    ],
)
def test_what_cannot_be_verified_is_no_pass(tmp_path, text, words):
    (tmp_path / "capture").write_text(text)
    status, said = verify(tmp_path / "capture")
    assert (status, words in said) == (1, True), said
