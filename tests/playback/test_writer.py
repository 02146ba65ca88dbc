import itertools
import os
import random

import pytest
import zstandard

from bridge.playback.reader import read_frames
from bridge.playback.writer import Writer
from tests.helpers.shows import pattern


def record(path, frames, ranges=((0, 1),)):
    writer = Writer(path / "new.fseq", ranges, 20)
    for at, frame in frames:
        writer.add(at, frame)
    return writer


def played(path, ranges=((0, 1),)):
    return [frame for frame, _ in read_frames(path / "new.fseq", ranges)]


def test_the_file_and_its_timing(tmp_path):
    record(tmp_path, [(7, b"a"), (7.061, b"b"), (7.08, b"b"), (7.099, b"c")]).close()
    data = (tmp_path / "new.fseq").read_bytes()
    #                                   PSEQ     data ver  notes channels frames  step zstd blocks
    assert data[:24] == bytes.fromhex("50534551 2808 0002 1808 01000000 06000000 1400 01 ff 0000")
    assert data[32:48] == bytes(4) + (len(data) - 0x828).to_bytes(4, "little") + bytes(8)
    assert zstandard.decompress(data[0x828:], 100) == b"aaabbc"


def test_each_file_has_an_id_of_its_own_and_is_compressed(tmp_path):
    files = []
    for _ in range(2):
        record(tmp_path, [(n / 50, bytes([n]) * 510) for n in range(250)], [(0, 510)]).close()
        files.append((tmp_path / "new.fseq").read_bytes())
        (tmp_path / "new.fseq").unlink()
    assert files[0][24:32] != files[1][24:32]
    assert len(files[0]) < 250 * 510 / 10


def test_cut_anywhere_it_plays_what_was_saved_before_the_cut(tmp_path):
    frames = [pattern(40, n) for n in range(240)]
    record(tmp_path, [(n / 50, frame) for n, frame in enumerate(frames)], [(0, 40)]).close()
    data, lengths = (tmp_path / "new.fseq").read_bytes(), set()
    for cut in range(len(data), 0x828 + 100, -7):
        (tmp_path / "new.fseq").write_bytes(data[:cut])
        shown = played(tmp_path, [(0, 40)])
        assert shown == frames[: len(shown)]
        lengths.add(len(shown))
    assert (max(lengths), len(lengths) >= 5) == (240, True)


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
    assert played(tmp_path) == [bytes([n]) for n in range(51)]  # the first frame, and then a second's worth
    writer.close()


def test_the_header_names_no_frame_that_is_not_on_the_disk(tmp_path, monkeypatch):
    """A card may write in any order between two fsyncs."""
    path, on_disk, synced = tmp_path / "new.fseq", [], set()

    def fsync(descriptor):
        synced.add(os.fstat(descriptor).st_ino)
        on_disk.append(path.read_bytes())

    monkeypatch.setattr(os, "fsync", fsync)
    record(tmp_path, [(n / 50, bytes([n])) for n in range(160)]).close()
    assert (on_disk[-1], synced) == (path.read_bytes(), {path.stat().st_ino, tmp_path.stat().st_ino})
    for before, after in itertools.pairwise(on_disk):
        path.write_bytes(
            after[:0x828] + before[0x828:]
        )  # the power goes when only the header has been written
        if stated := int.from_bytes(after[14:18], "little"):
            assert played(tmp_path) == [bytes([n]) for n in range(stated)]


def test_one_box_of_a_site_writes_sparse_ranges(tmp_path):
    record(tmp_path, [(0, b"abc")], [(3, 2), (0x10000, 1)]).close()
    data = (tmp_path / "new.fseq").read_bytes()
    assert (data[22], data[32 + 255 * 8 :][:12]) == (2, bytes.fromhex("030000 020000 000001 010000"))
    assert played(tmp_path, [(2, 3)]) == [b"\0ab"]
