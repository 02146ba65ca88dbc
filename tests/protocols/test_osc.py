import contextlib

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pythonosc.osc_message import OscMessage

from bridge.protocols import osc
from tests.helpers.osc import bundle, message


def read(datagram):
    return [(found.address, osc.arguments(found.body)) for found in osc.messages(datagram)]


def test_the_two_examples_of_the_specification():
    assert read(b"/oscillator/4/frequency\0,f\0\0\x43\xdc\0\0") == [("/oscillator/4/frequency", [440.0])]
    numbers = bytes.fromhex("000003e8 ffffffff"), bytes.fromhex("3f9df3b6 40b5b22d")
    ((address, values),) = read(b"/foo\0\0\0\0,iisff\0\0%bhello\0\0\0%b" % numbers)
    assert (address, values) == ("/foo", [1000, -1, "hello", pytest.approx(1.234), pytest.approx(5.678)])


@given(
    st.lists(
        st.text(st.characters(codec="utf-8", min_codepoint=1), max_size=9) | st.integers(-(2**40), 2**40),
        max_size=16,
    )
)
def test_what_python_osc_builds_is_read(values):
    assert read(message("/a/b", *values)) == [("/a/b", values)]


def test_the_other_types():
    assert read(message("/a", True, False, None, (0.1, "d"), (0xFF800040, "r"))) == [
        ("/a", [1, 0, None, 0.1, "#ff8000"])
    ]
    assert read(b"/a\0\0,IS\0go\0\0") == [("/a", [1, "go"])]


def test_python_osc_reads_what_we_build():
    parsed = OscMessage(osc.build("/abc", "four", "\u00e4", -7, 1798761600.123456, None, ""))
    assert (parsed.address, parsed.params) == ("/abc", ["four", "\u00e4", -7, 1798761600.123456, None, ""])


def test_bundles_give_their_messages_in_order_whatever_their_time():
    inner = bundle(message("/b"), bundle(), message("/c", 1), at=2_000_000_000)
    assert read(bundle(message("/a"), inner, message("/d"))) == [
        ("/a", []),
        ("/b", []),
        ("/c", [1]),
        ("/d", []),
    ]


@pytest.mark.parametrize(
    ("body", "values"),
    [("", []), ("00000000", [0]), ("00000001", [1]), ("3f000000", [0.5]), ("2c000000", [])],
)
def test_a_message_without_tags(body, values):
    assert read(b"/go\0" + bytes.fromhex(body)) == [("/go", values)]


@pytest.mark.parametrize("text", ["0.5", "0,5", ",5", " +.50 ", "50%", "50\u00a0%", "\u0660\u066b\u0665"])
def test_a_number_as_text_in_any_locale(text):
    assert osc.number_of(text) == 0.5


@pytest.mark.parametrize("text", ["", ".", "nan", "inf", "1_0", "1,2,3", "half", "9" * 400, None])
def test_what_is_no_number(text):
    assert osc.number_of(text) is None


def nested(depth):
    return bundle(nested(depth - 1)) if depth else message("/a")


def test_the_limits_themselves_pass():
    assert len(read(nested(8))) == 1 and len(read(bundle(*[message("/a")] * 256))) == 256
    assert len(longest := message("/a", "x" * 8183)) == 8192 and read(longest)


@pytest.mark.parametrize(
    ("datagram", "why"),
    [
        (nested(9), "more than 8 deep"),
        (bundle(*[message("/a")] * 257), "more than 256 messages"),
        (message("/a", "x" * 8184), "more than 8192 bytes"),
        (message("/a", *[1] * 17), "more than 16 arguments"),
        (message("/a", b"blob"), 'the type "b"'),
        (message("/a", 1.0)[:-1], "cut short"),
        (b"#bundle\0", "cut short"),
        (bundle() + (-4).to_bytes(4, signed=True), "cut short"),
        (bundle(b""), "no end"),
        (b"/go 1", "plain text"),
        (b"/go\0" + bytes(8), "no type tags"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_damage_is_named(datagram, why):
    with pytest.raises(osc.Damaged, match=why):
        read(datagram)


@given(st.integers(0, 80), st.binary(max_size=4), st.integers(0, 80))
def test_a_spoilt_datagram_raises_nothing_else(at, junk, length):
    whole = bundle(message("/a", 1, "text", 0.5), bundle(message("/b", True)))
    with contextlib.suppress(osc.Damaged):
        assert len(read((whole[:at] + junk + whole[at + len(junk) :])[:length])) <= 2
