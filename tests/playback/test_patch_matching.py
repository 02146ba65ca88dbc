"""A recording of one frame, played through a patch that has changed since."""

import random

import pytest
import zstandard

from bridge.diagnosis.recordings import channels_by_name, edit_problems, misfits
from bridge.playback.reader import read_frames
from bridge.playback.stored_patch import pack, patch_of
from bridge.playback.writer import Writer, still_recording
from bridge.support.errors import UserError
from tests.helpers.sequences import fseq
from tests.helpers.shows import fixture, load, output


def show(*fixtures, head=""):
    return load(head + output("ws2805", 'device = "virtual"') + "".join(map(fixture, fixtures)))


def rgb(name, pixels, more=""):
    return f'{name and f"name = {name!r}"}; pixels = {pixels}; mode = "rgb"; {more}'


@pytest.fixture
def replay(tmp_path):
    def replay(recorded, frame, today):
        """Gives the frame as it plays today, and what is said."""
        path, patch = tmp_path / "a.fseq", patch_of(today)
        if recorded:
            frame = still_recording(recorded.ranges, frame, pack(patch_of(recorded).fixtures))
        path.write_bytes(frame)
        said = " ".join(problem.text for problem in misfits(path, channels_by_name(today.fixtures), patch))
        return next(read_frames(path, today.ranges, patch))[0], said

    return replay


A, B, C = rgb("A", 2, "universe = 1"), rgb("B", 1, "universe = 2"), rgb("C", 1, "universe = 3")


@pytest.mark.parametrize(
    ("today", "frame", "words"),
    [
        ([A, B, C], b"aaaAAAbbbccc", ""),
        ([C, A, B], b"cccaaaAAAbbb", ""),
        ([rgb("A", 2, "universe = 3"), B, rgb("c", 1, "universe = 1")], b"aaaAAAbbbccc", ""),
        ([A, rgb("New", 1, "universe = 2"), C], b"aaaAAAbbbccc", ""),
        ([A, rgb("C", 1, 'uid_from = "B"'), rgb("B", 1, 'uid_from = "C"')], b"aaaAAAbbbccc", ""),
        ([rgb("A", 1), rgb("Rest", 1), C, B], b"aaaAAAcccbbb", ""),
        ([A, C], b"aaaAAAccc", 'has pixels of "B" that the show no longer has'),
        ([rgb("A", 1), B, C], b"aaabbbccc", 'has pixels of "A" that'),
        ([rgb("A", 3), B, C], b"aaaAAA\0\0\0bbbccc", 'lacks channels of "A"'),
        ([A, rgb("B", 1, "universe = 9"), rgb("N", 1, "universe = 2"), C], b"aaaAAAbbb\0\0\0ccc", 'of "N"'),
        ([A, rgb("B", 1, "bits = 16; dimmer = true"), C], b"aaaAAA\xffbbbbbbccc", ""),
        ([A, 'name = "B"; pixels = 1', C], b"aaaAAAbbb\0\0ccc", 'has "B" in another mode'),
    ],
)
def test_each_fixture_gets_its_own_channels(replay, today, frame, words):
    shown, said = replay(show(A, B, C), b"aaaAAAbbbccc", show(*today))
    assert (shown, words in said, bool(said)) == (frame, True, bool(words)), said


@pytest.mark.parametrize(
    ("today", "frame"),
    [
        ([rgb("", 1, "universe = 2"), rgb("", 1)], b"bbbccc"),
        ([rgb("", 1), rgb("", 1, "universe = 2"), rgb("", 1)], b"aaabbbccc"),
        ([rgb("", 2), rgb("", 1, "universe = 5"), rgb("", 1)], b"aaaAAAbbbccc"),
        (
            [rgb("", 2), rgb("", 1, "universe = 7"), rgb("", 1, "universe = 2"), rgb("", 1)],
            b"aaaAAA\0\0\0bbbccc",
        ),
    ],
)
def test_so_does_one_without_a_name(replay, today, frame):
    recorded = show(rgb("", 2), rgb("", 1, "universe = 2"), rgb("", 1))
    assert replay(recorded, b"aaaAAAbbbccc", show(*today))[0] == frame


def test_each_pixel_of_a_map_keeps_its_own_when_the_gaps_go_or_come(replay, tmp_path):
    (tmp_path / "map.json").write_text('{"width": 2, "map": [2, -1, 0, 1]}')
    prop = f'name = "P"; mode = "rgb"; reverse = true; map = "{tmp_path}/map.json"; gaps = '
    with_gaps, without = show(prop + "true"), show(prop + "false")
    assert replay(with_gaps, b"ccc...aaabbb", without) == (b"aaabbbccc", "")
    assert replay(without, b"aaabbbccc", with_gaps) == (b"ccc\0\0\0aaabbb", "")


def test_a_mirror_on_another_box_gets_its_originals_channels(replay):
    far = output("ws2805", 'device = "virtual"; node = "far"', 1) + fixture('name = "M"; mirror = "C"', 1)
    near = output("ws2805", 'device = "virtual"; node = "near"') + fixture(C) + fixture(A) + fixture(B)
    assert replay(show(A, B, C), b"aaaAAAbbbccc", load(near + far).for_node("far")) == (b"ccc", "")


def test_a_recording_of_other_fixtures_is_refused(replay):
    with pytest.raises(UserError, match="none of these fixtures, by name or by address"):
        replay(show(A), b"aaaAAA", show(B))


@pytest.mark.parametrize("count", [3, 3000])
def test_the_file_is_plain_fseq_to_other_players_however_long_its_patch(tmp_path, count):
    dice = random.Random(1)
    fixtures = [rgb(dice.randbytes(30).hex(), 1) for _ in range(count)]
    recorded, frames = show(*fixtures), [dice.randbytes(3 * count) for _ in range(3)]
    writer = Writer(path := tmp_path / "a.fseq", recorded.ranges, 20, patch=pack(patch_of(recorded).fixtures))
    for n, frame in enumerate(frames):
        writer.add(n / 50, frame)
    writer.close()
    # As Falcon Player's docs/FSEQ_Sequence_File_Format.txt has it.
    data = path.read_bytes()
    frames_at, at = (int.from_bytes(data[n : n + 2], "little") for n in (4, 8))
    kinds = []
    while at + 4 <= frames_at:
        kinds.append(data[at + 2 : at + 4])
        at += int.from_bytes(data[at : at + 2], "little")
    assert (kinds, 0 <= frames_at - at < 4) == ([b"sp", b"pb" if count == 3 else b"pl"], True)
    sizes = [int.from_bytes(data[n : n + 4], "little") for n in range(36, 32 + 8 * data[21], 8)]
    assert frames_at + sum(sizes) == len(data)
    stream = zstandard.ZstdDecompressor().stream_reader(data[frames_at:], read_across_frames=True)
    assert stream.read() == b"".join(frames)
    today = show(*fixtures[1:], fixtures[0])
    played = [frame for frame, _ in read_frames(path, today.ranges, patch_of(today))]
    assert played == [frame[3:] + frame[:3] for frame in frames]


def test_a_damaged_patch_is_named(replay):
    data = bytearray(still_recording([(0, 6)], b"aaaAAA", pack(patch_of(show(A)).fixtures)))
    data[data.index(b"pixelbridge") + 30] ^= 0xFF
    with pytest.raises(UserError, match="the patch that it remembers is damaged"):
        replay(None, bytes(data), show(A))


@pytest.mark.parametrize(
    ("frame", "words"),
    [
        (b"aaaAAAbbb", ""),
        (b"aaaAAAbbb\0\0\0", ""),  # rounded up to four channels
        (b"aaaAAAbbbccc", "has 12 channels and the patch has 9"),
        (b"aaaAAAbbb\0", "has 10 channels and the patch has 9"),
        (b"aaaAAA", 'lacks channels of "B"'),
    ],
)
def test_a_file_without_a_patch_goes_by_order_and_any_misfit_is_said(replay, frame, words):
    shown, said = replay(None, fseq([frame]), show(A, B))
    assert (shown, words in said, bool(said)) == (frame[:9].ljust(9, b"\0"), True, bool(words))


@pytest.mark.parametrize(
    ("file", "frame"),
    [
        (fseq([b"abcdef"], ranges=[(3, 6)]), b"abcdef"),
        (fseq([b"...abcdef......"]), b"abcdef"),
        (fseq([b"abcdef"]), b"abcdef"),
        (still_recording([(3, 3)], b"def", b""), b"\0\0\0def"),  # one box's, from an older release
    ],
)
def test_the_first_channel_is_for_the_files_of_a_larger_show(replay, file, frame):
    assert replay(None, file, show(A, head="[multisync]\nfirst_channel = 4\n"))[0] == frame


def test_an_edit_that_shifts_fixtures_in_a_file_without_a_patch_is_pointed_out(tmp_path):
    (tmp_path / "a.fseq").write_bytes(fseq([b"bbbccc"]))
    b, c = (f'{each}; on_loss = "{tmp_path}/a.fseq"' for each in (B, C))
    (problem,) = edit_problems(show(b, c), show(c, b))
    assert (
        problem.text == 'a.fseq depends on the order of the fixtures, so "C" and "B" now get other channels.'
    )
