import pytest

from bridge.protocols import artnet
from bridge.protocols.drops import Drop
from bridge.protocols.timecode import FrameRate, Label, label_of

HEAD = b"Art-Net\0\x00\x97\x00\x0e\x00"


def test_a_packet_has_the_stream_and_then_the_frames_first():
    assert artnet.parse(HEAD + bytes([7, 4, 3, 2, 1, 2])) == ((1, 2, 3, 4), FrameRate.DROP_FRAME, 7)


@pytest.mark.parametrize(
    "fields",
    [
        (24, 0, 0, 0, 0),
        (25, 0, 0, 0, 1),
        (30, 0, 0, 0, 3),
        (0, 60, 0, 0, 1),
        (0, 0, 60, 0, 1),
        (0, 0, 0, 24, 1),
        (0, 0, 0, 0, 4),
    ],
)
def test_what_is_no_time_is_dropped(fields):
    assert artnet.parse(HEAD + bytes([0, *fields])) is Drop.BAD_TIME
    assert artnet.parse(HEAD + bytes(fields)) is Drop.TOO_SHORT


@pytest.mark.parametrize(("rate", "seconds"), [(0, 3723.5), (1, 3723.48), (3, 3723.4)])
def test_whole_rates(rate, seconds):
    assert Label(1, 2, 3, 12).time_s(FrameRate(rate)) == pytest.approx(seconds, abs=1e-9)


@pytest.mark.parametrize(
    ("label", "frames"),
    [
        ("00:00:59;29", 1799),
        ("00:01:00;00", 1800),  # which no sender should have
        ("00:01:00;02", 1800),
        ("00:09:59;29", 17981),
        ("00:10:00;00", 17982),
        ("01:00:00;00", 107892),
        ("23:59:59;29", 2589407),
    ],
)
def test_drop_frame_counts_as_the_standard_does(label, frames):
    assert label_of(label).time_s(FrameRate.DROP_FRAME) == pytest.approx(frames * 1001 / 30000, abs=1e-9)
