import zlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bridge.render.encoders import encoder_for
from tests.helpers.shows import load, mistakes, pattern, serial, string

TWO_PIXELS = "ff0000 00807e"


def encoder(protocol, pixels=2, chip="ws2818b"):
    return encoder_for(load(string(chip, f"pixels = {pixels}", serial(protocol))).outputs)


@pytest.mark.parametrize(
    ("protocol", "frame"),
    [
        ("adalight", f"416461 0001 54 {TWO_PIXELS}"),
        ("tpm2", f"c9da 0006 {TWO_PIXELS} 36"),
        ("awa", f"417761 0001 54 {TWO_PIXELS} fe7f06"),
        ("pixelblaze", f"5550584c 00 01 03 e4 0200 {TWO_PIXELS} 0b9bfb84  5550584c ff 02 9b3881df"),
        ("enttec", f"7e 06 1900 00 {TWO_PIXELS} {'00' * 18} e7"),
        ("opendmx", f"00 {TWO_PIXELS}"),
    ],
)
def test_frames(protocol, frame):
    assert encoder(protocol).encode([bytes.fromhex(TWO_PIXELS)]) == bytes.fromhex(frame)
    assert encoder(protocol).decode(bytes.fromhex(frame)) == [bytes.fromhex(TWO_PIXELS)]


def test_counts_above_255():
    assert encoder("adalight", 300).encode([pattern(900)])[:6] == b"Ada\x01\x2b\x7f"
    assert (
        encoder("tpm2", 60, "ws2805").encode([pattern(300)]) == b"\xc9\xda\x01\x2c" + pattern(300) + b"\x36"
    )


def test_wled_counts_every_tpm2_length_right_and_finds_no_command_in_what_is_left():
    for pixels in range(1, 1100):
        frame = encoder("tpm2").encode([b"\xb0" * 3 * pixels])
        assert frame[2] * 256 // 3 + frame[3] // 3 == pixels
        assert int.from_bytes(frame[2:4]) == len(frame) - 5
        assert frame[4 + 3 * pixels :] in (b"\x36", b"\0\0\x36")
    assert [len(encoder("tpm2").encode([bytes(3 * n)])) - 3 * n for n in (85, 86, 255, 256)] == [5, 7, 7, 5]


@given(st.integers(1, 400), st.integers(0, 255))
def test_awa_checksums_byte_by_byte(pixels, seed):
    data, first, second, mixed = pattern(3 * pixels, seed), 0, 0, 0
    for index, value in enumerate(data):
        first = (first + value) % 255
        second = (second + first) % 255
        mixed = (mixed + (value ^ index % 256)) % 255
    assert encoder("awa").encode([data])[-3:] == bytes([first, second, 0xAA if mixed == 0x41 else mixed])


def test_awa_never_ends_in_the_first_letter_of_a_header_and_marks_four_channels():
    assert encoder("awa").encode([b"\x3e\0\0"])[-3:] == b"\x3e\xba\xaa"
    assert encoder("awa", chip="ws2814").encode([bytes(8)])[:6] == b"AWa\0\1\x54"


def expander(*settings):
    chips = ["ws2805", "ws2814"]
    return "".join(
        string(chips[n], "pixels = 2", f"{serial('pixelblaze')}; {s}", bus=n) for n, s in enumerate(settings)
    )


def test_an_expanders_outputs_are_one_line_with_one_draw_and_ws2805_is_repacked():
    (outputs,) = load(expander("channel = 9", "channel = 1")).lines.values()
    coder = encoder_for(outputs)
    records = [
        b"UPXL\x09\1\3\xe4\4\0" + pattern(10) + bytes(2),
        b"UPXL\1\1\4\xe4\2\0" + pattern(8),
        b"UPXL\xff\2",
    ]
    wire = b"".join(record + zlib.crc32(record).to_bytes(4, "little") for record in records)
    assert coder.encode([pattern(10), pattern(8)]) == wire
    assert coder.decode(wire) == [pattern(10), pattern(8)]
    assert coder.rest_s >= 12 * 8 * 1.25e-6 + 300e-6


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (expander("", ""), 'output "o0" has channel 0'),
        (expander("", "channel = 1; baud = 9600"), "same device and baud"),
        (string("ws2801", "pixels = 1", serial("pixelblaze")), "needs a clock wire"),
        (string("ws2805", "pixels = 962", serial("pixelblaze")), "carries 961"),
        (string("ws2805", "pixels = 1", serial("awa")), "5 channels"),
        (string("ws2801", "pixels = 4097", serial("awa")), "carries 4096"),
        (string("ws2805", "pixels = 103", serial("enttec")), "carries 102"),
        (string("ws2801", "pixels = 1", serial("opendmx") + "; baud = 9600"), "250000"),
        (string("ws2801", "pixels = 1", "channel = 1"), "pixelblaze"),
    ],
)
def test_what_a_protocol_cannot_do_is_refused(text, words):
    (found,) = mistakes(text)
    assert words in found
