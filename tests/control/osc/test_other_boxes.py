"""Looking names up, with a name service that the test plays."""

import asyncio
import socket
import threading

from bridge.control.osc.other_boxes import OtherBoxes
from tests.helpers.osc import SITE
from tests.helpers.shows import load
from tests.helpers.waiting import TIMEOUT_S


def test_a_name_that_hangs_or_fails_holds_up_no_other_box_and_is_tried_again(monkeypatch):
    asked, never = [], threading.Event()

    def look_up(host):
        asked.append(host)
        if host == "far.test":
            never.wait(TIMEOUT_S)
        if asked.count(host) == 1:
            raise socket.gaierror(socket.EAI_NONAME, "unknown")
        return "127.0.0.2"

    async def send_until_heard(right):
        nodes = "".join(f'[node.{node}]\naddress = "pi@{node}.test"\n' for node in ("left", "right", "far"))
        text = SITE.replace("[osc]", f"[osc]\nport = {right.getsockname()[1]}")
        others = OtherBoxes()
        others.configure(load(text + nodes + '[network]\ninterfaces = ["lo"]\n').for_node("left"))
        heard = asyncio.ensure_future(asyncio.get_running_loop().sock_recv(right, 99))
        while not heard.done():
            others.send(b"news")
            await asyncio.wait([heard], timeout=0.01)
        others.close()
        return heard.result()

    monkeypatch.setattr(socket, "gethostbyname", look_up)
    monkeypatch.setattr("bridge.control.osc.other_boxes._RETRY_S", 0)
    with socket.socket(type=socket.SOCK_DGRAM | socket.SOCK_NONBLOCK) as right:
        right.bind(("127.0.0.2", 0))  # which hears no broadcast
        assert asyncio.run(asyncio.wait_for(send_until_heard(right), TIMEOUT_S)) == b"news"
    never.set()
    assert sorted(asked) == ["far.test", "right.test", "right.test"]
