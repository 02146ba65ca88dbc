import itertools
import random

import pytest

from bridge.playback.reader import read_frames
from bridge.playback.writer import Writer

#                      PSEQ     data ver  notes channels frames   step flags                       sp pixelbridge
HEADER = (
    bytes.fromhex("50534551 3000 0002 2000 01000000 06000000 14 00 00000000 0000000000000000 1000 7370")
    + b"pixelbridge\0"
)


def record(path, frames, ranges=((0, 1),)):
    writer = Writer(path / "new.fseq", ranges, 20)
    for at, frame in frames:
        writer.add(at, frame)
    return writer


def played(path, ranges=((0, 1),)):
    return [frame for frame, _ in read_frames(path / "new.fseq", ranges)]


def test_the_file_and_its_timing(tmp_path):
    record(tmp_path, [(7, b"a"), (7.061, b"b"), (7.08, b"b"), (7.099, b"c")]).close()
    assert (tmp_path / "new.fseq").read_bytes() == HEADER + b"aaabbc"


@pytest.mark.parametrize("fps", [30, 44, 50])
def test_every_frame_of_a_jittery_console_is_kept_near_its_time(tmp_path, fps):
    dice = random.Random(fps)
    frames = [(n / fps + dice.uniform(0, 0.012), bytes([n])) for n in range(250)]
    record(tmp_path, frames).close()
    shown = played(tmp_path)
    assert [frame for frame, _ in itertools.groupby(shown)] == [frame for _, frame in frames]
    assert all(abs(shown.index(frame) * 0.02 - at) < 0.05 for at, frame in frames)


def test_a_faster_console_loses_frames_and_not_time(tmp_path):
    writer = record(tmp_path, [(n / 200, bytes([n])) for n in range(200)])
    writer.close()
    assert (writer.frames, writer.skipped) == (pytest.approx(50, abs=3), 200 - writer.frames)


def test_after_a_power_loss_it_plays_up_to_the_cut(tmp_path):
    writer = record(tmp_path, [(n / 50, bytes([n])) for n in range(76)])
    assert (tmp_path / "new.fseq").read_bytes()[14:18] == bytes([50, 0, 0, 0])  # what other players will find
    assert played(tmp_path) == [bytes([n]) for n in range(75)]
    writer.close()


def test_one_box_of_a_site_writes_sparse_ranges(tmp_path):
    record(tmp_path, [(0, b"abc")], [(3, 2), (0x10000, 1)]).close()
    data = (tmp_path / "new.fseq").read_bytes()
    assert (data[22], data[32:44]) == (2, bytes.fromhex("030000 020000 000001 010000"))
    assert played(tmp_path, [(2, 3)]) == [b"\0ab"]
