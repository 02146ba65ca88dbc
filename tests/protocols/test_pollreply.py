from bridge.protocols.pollreply import Failsafe, NodeState, PortState, bind_ports, build, parse
from tests.helpers.packets import art_poll_reply

NODE = NodeState(
    "Bühne links, ganz hinten",
    "192.0.2.1",
    bytes.fromhex("020000aabbcc"),
    True,
    "fine",
    10007,
    True,
    Failsafe.ZERO,
    300,
)


def test_every_field_stands_at_its_offset():
    reply = build(
        NODE, 9, [PortState(0x123, is_output=True, is_merging=True), PortState(0x124, takes_sacn=True)]
    )
    expected = bytearray(239)
    for at, field in {
        0: b"Art-Net\0\x00\x21",
        10: bytes.fromhex("c0000201 3619 0001 01 02 00ff 00 d0 f07f"),
        26: b"Buhne links, ganz",
        44: b"Buhne links, ganz hinten",
        108: b"#0001 [0007] fine",
        172: bytes.fromhex("0002 80800000 00000000 8a030000 03040000 03040000"),
        201: bytes.fromhex("020000aabbcc c0000201 09 08 f0f00000 40"),
        226: bytes.fromhex("012c"),
    }.items():
        expected[at : at + len(field)] = field
    assert reply == expected


def test_ola_gets_the_sub_net_where_it_looks_for_it():
    assert build(NODE, 1, [PortState(0x123)], for_ola=True)[190] == 0x23


def test_one_port_to_a_page_while_that_fits():
    assert bind_ports(range(255)) == ([[n] for n in range(255)], [])
    assert bind_ports([]) == ([[]], [])


def test_then_four_that_share_their_sub_net():
    bindings, left_out = bind_ports(range(14, 270))
    assert (bindings[:2], left_out) == ([[14, 15], [16, 17, 18, 19]], [])


def test_and_what_is_left_over_is_named():
    bindings, left_out = bind_ports(range(1024))
    assert (len(bindings), left_out) == (255, [1020, 1021, 1022, 1023])


def test_a_page_of_four_keeps_its_index_when_it_is_given_other_numbers():
    before, _ = bind_ports([1, 2, 3, *range(16, 272)])
    bindings, _ = bind_ports([1, 2, 3, 8, 9, 10, 11, *range(20, 272)], before)
    assert bindings == [[1, 2, 3], [8, 9, 10, 11], *before[2:]]


def test_a_number_out_of_its_range_in_a_reply_is_not_listed():
    replies = [(1, 2, [3, 0x24, 0x35]), (128, 0, [3]), (0, 16, [3])]
    assert [parse(art_poll_reply(b"", *reply)).outputs for reply in replies] == [[0x123, 0x124], [], []]
