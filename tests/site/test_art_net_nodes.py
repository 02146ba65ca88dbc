from hypothesis import given
from hypothesis import strategies as st

from bridge.site.art_net_nodes import ArtNetNodes
from tests.helpers import packets


def heard(*replies):
    heard = ArtNetNodes()
    for address, datagram in replies:
        heard.hear(address, datagram)
    return [(node.name, node.address, sorted(node.outputs)) for node in heard.nodes()]


def test_bindings_are_joined_and_inputs_are_no_outputs():
    assert heard(
        ("10.0.0.10", packets.art_poll_reply(b"Port 2", 1, 2, (3, 4, 5), b"\x80\x40\xc0\x80", index=2)),
        ("10.0.0.10", packets.art_poll_reply(b"Truss")),
        ("10.0.0.9", packets.art_poll_reply(b"Old", switches=(7,))[:207]),
        ("127.0.0.1", packets.art_poll_reply(b"Old", switches=(7,))),
    ) == [("Old", "10.0.0.9", [7]), ("Truss", "10.0.0.10", [0, 0x123, 0x125])]


def test_bad_replies_are_passed_over():
    bad = (
        b"",
        packets.art_poll_reply()[:100],
        b"X" + packets.art_poll_reply()[1:],
        packets.art_poll_reply(switches=range(5)),
        packets.art_poll_reply().replace(b"\x21", b"\x50"),
    )
    assert heard(*(("10.0.0.1", datagram) for datagram in bad)) == []


@given(st.binary(min_size=229, max_size=229))
def test_any_reply_gives_port_addresses(rest):
    datagram = b"Art-Net\0\x00\x21" + rest[:162] + b"\0\4" + rest[164:]
    ((_, _, outputs),) = heard(("10.0.0.1", datagram))
    assert set(outputs) <= set(range(32768))


def test_the_list_has_a_limit():
    heard = ArtNetNodes()
    for n in range(1030):
        heard.hear(f"10.0.{n // 256}.{n % 256}", packets.art_poll_reply())
    assert (len(heard.nodes()), heard.replies_left_out) == (1024, 6)
