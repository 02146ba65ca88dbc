"""The draining loop, on a real socket."""

import asyncio
import socket

from bridge.inputs.network import loop
from bridge.inputs.network.draining import Unfinished
from bridge.inputs.network.endpoint import Endpoint
from tests.helpers.box import free_port
from tests.helpers.waiting import TIMEOUT_S


def scenario(datagrams, receive, done, unfinished=None, answer=None):
    """Sends all the datagrams before the loop reads any, and runs it until `done` is set."""

    async def main():
        port = free_port()
        endpoint = Endpoint("sacn", port, "lo")
        asyncio.get_running_loop().set_exception_handler(lambda loop, context: None)
        endpoint.start(receive, unfinished or Unfinished((), lambda: None), answer)
        for _ in range(10):
            await asyncio.sleep(0)
        with socket.socket(type=socket.SOCK_DGRAM) as sender:
            sender.bind(("127.0.0.7", 0))
            for datagram in datagrams:
                sender.sendto(datagram, ("127.0.0.1", port))
        await asyncio.wait_for(done.wait(), TIMEOUT_S)
        endpoint.close()

    loop.run(main())


def test_a_burst_arrives_whole_and_in_order_and_only_polls_go_on_to_be_answered():
    sent = [bytes([n]) * n for n in range(100)] + [bytes(9000), b"poll 1", b"poll 2", b"poll 3"]
    received, answered, done = [], [], asyncio.Event()

    def receive(datagram, route, now):
        received.append((datagram, route[:2]))
        return datagram.startswith(b"poll")

    def answer(endpoint, datagram, asker):
        answered.append((datagram, asker.route[:2]))
        if len(answered) == 3:
            done.set()

    scenario(sent, receive, done, answer=answer)
    assert received == [(datagram, ("127.0.0.7", socket.if_nametoindex("lo"))) for datagram in sent]
    assert answered == received[-3:]


def test_a_frame_that_stays_unfinished_gets_its_timer():
    frames, done = [], asyncio.Event()
    scenario([b"half"], lambda datagram, *_: frames.append(datagram), done, Unfinished(frames, done.set))
    assert frames == [b"half"]


def test_a_fault_of_ours_in_one_packet_does_not_leave_the_box_deaf():
    done, heard = asyncio.Event(), []

    def receive(datagram, address, now):
        heard.append(1 // len(datagram))
        done.set()

    scenario([b""] + [b"a"] * 40, receive, done)
    assert heard
