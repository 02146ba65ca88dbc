import pytest

from bridge.encoders import encoder_for
from tests.support.shows import load, pattern, serial, string

TWO_PIXELS = "ff0000 00807e"


def encoder(protocol, pixels=2, chip="ws2818b"):
    return encoder_for(load(string(chip, f"pixels = {pixels}", serial(protocol))).outputs)


@pytest.mark.parametrize(
    ("protocol", "frame"),
    [
        ("adalight", f"416461 0001 54 {TWO_PIXELS}"),
        ("tpm2", f"c9da 0006 {TWO_PIXELS} 36"),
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
