import tracemalloc

import pytest
import zstandard
from hypothesis import given
from hypothesis import strategies as st

from bridge.playback import reader
from bridge.support.errors import UserError
from tests.helpers.sequences import fseq
from tests.helpers.shows import pattern

FRAMES = [pattern(12, n) for n in range(10)]
each_compression = pytest.mark.parametrize("compression", [0, 1, 2])


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("fseq") / "show.fseq"

    def read(data, wanted=((0, 12),)):
        path.write_bytes(data)
        return [frame for frame, _ in reader.read_frames(path, wanted)]

    return read


@each_compression
@pytest.mark.parametrize("spare_blocks", [0, 300])
def test_sequences_play(read, compression, spare_blocks):
    assert read(fseq(FRAMES, compression, spare_blocks=spare_blocks) + b"embedded files follow") == FRAMES


@each_compression
def test_sparse_ranges_land_on_their_channels_and_the_rest_is_0(read, compression):
    assert read(fseq([b"abcde"], compression, [(2, 2), (70000, 3)]), [(0, 5), (70001, 3)]) == [
        b"\0\0ab\0de\0"
    ]


def test_version_1(read):
    header = bytes.fromhex("50534551 1c00 00 01 1c00 03000000 02000000 32 00 0100 0002 01 02 0000")
    assert read(header + b"abcdef", [(0, 3)]) == [b"abc", b"def"]


@each_compression
def test_a_cut_file_plays_up_to_the_cut(read, compression):
    data, lengths = fseq(FRAMES, compression), set()
    for cut in range(len(data)):
        try:
            played = read(data[:cut])
        except UserError as error:
            assert any(
                words in str(error) for words in ("not an FSEQ", "header is damaged", "no whole frame")
            )
            assert not lengths
        else:
            assert played == FRAMES[: len(played)]
            lengths.add(len(played))
    assert lengths >= {3, 6, 9}


@pytest.mark.parametrize(
    ("at", "new", "words"),
    [
        (0, b"RIFF", "not an FSEQ file"),
        (7, b"\3", "version 3"),
        (10, b"\xff\xff\xff\xff", "the limit is 1 to 8388608"),
        (10, bytes(4), "the limit is 1"),
        (18, b"\0", "header is damaged"),
        (20, b"\3", "header is damaged"),
        (22, b"\xff", "header is damaged"),
        (22, b"\1", "do not add up"),
        (20, b"\1", "compressed data is damaged"),
        (20, b"\2", "compressed data is damaged"),
    ],
)
def test_damage_is_named(read, at, new, words):
    data = fseq(FRAMES)
    with pytest.raises(UserError, match=words):
        read(data[:at] + new + data[at + len(new) :])


def test_a_sequence_for_another_controller_is_named(read):
    with pytest.raises(UserError, match="start at 5001"):
        read(fseq([b"abc"], ranges=[(5000, 3)]))


@given(st.integers(0, 2), st.integers(0, 200), st.binary(min_size=1, max_size=4))
def test_no_damage_raises_anything_else(read, compression, at, new):
    data = fseq(FRAMES, compression)
    try:
        assert {len(frame) for frame in read(data[:at] + new + data[at + len(new) :])} == {12}
    except UserError as error:
        assert str(error).startswith("Cannot play")


@each_compression
def test_memory_does_not_grow_with_length(tmp_path, compression):
    (tmp_path / "long.fseq").write_bytes(fseq([bytes(10_000)] * 3000, compression, frames_per_block=3000))
    tracemalloc.start()
    count = sum(1 for _ in reader.read_frames(tmp_path / "long.fseq", [(0, 10_000)]))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (count, peak < 1_000_000) == (3000, True)


@each_compression
def test_any_frame_in_any_order(tmp_path, compression):
    (tmp_path / "a.fseq").write_bytes(fseq(FRAMES, compression))
    recording = reader.Recording(tmp_path / "a.fseq", [(0, 12)])
    order = [7, 8, 2, 2, 9, 0, 1, 5, 3]
    assert (recording.frames, [recording.frame(n) for n in order]) == (10, [FRAMES[n] for n in order])
    recording.close()


@pytest.mark.parametrize("compression", [1, 2])
def test_seeking_reads_no_earlier_block(tmp_path, compression):
    data = bytearray(fseq(FRAMES, compression))
    first_block = int.from_bytes(data[4:6], "little")
    data[first_block : first_block + 8] = bytes(8)
    (tmp_path / "a.fseq").write_bytes(data)
    recording = reader.Recording(tmp_path / "a.fseq", [(0, 12)])
    assert recording.frame(7) == FRAMES[7]
    with pytest.raises(UserError, match="damaged"):
        recording.frame(0)
    recording.close()


def test_blocks_that_are_flushed_and_never_ended_as_vixen_writes_them(read):
    def flushed(data):
        block = zstandard.ZstdCompressor().compressobj()
        return block.compress(data) + block.flush(zstandard.COMPRESSOBJ_FLUSH_BLOCK)

    assert read(fseq(FRAMES, 1, compress=flushed)) == FRAMES


def test_an_effect_for_one_model(read):
    header = b"ESEQ" + bytes.fromhex("01000000 04000000 03000000 03000000")
    assert read(header + b"abc.def.", [(0, 6)]) == [b"\0\0abc\0", b"\0\0def\0"]
