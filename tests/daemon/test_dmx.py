"""A universe of ordinary lamps through the real daemon. The layouts are those of each protocol's standard."""

import base64
import socket

import pytest

from tests.helpers.box import Box
from tests.helpers.shows import pattern, serial, string
from tests.helpers.waiting import TIMEOUT_S, wait_for

LEVELS = pattern(512)  # which has every level twice


def test_all_512_slots_reach_each_adapter_and_each_kind_of_controller():
    with Box() as box, socket.socket(type=socket.SOCK_DGRAM) as far:
        far.bind(("127.0.0.1", 0))
        far.settimeout(TIMEOUT_S)
        pro, plain = box.plug_serial("ttyUSB0"), box.plug_serial("ttyUSB1")
        devices = [serial("enttec", pro.path), serial("opendmx", plain.path)]
        devices += [
            f'device = "{way}://127.0.0.1:{far.getsockname()[1]}"' for way in ("sacn", "artnet", "ddp")
        ]
        box.run(
            "".join(
                string("dmx", 'mirror = "A"' if bus else 'name = "A"; pixels = 512', device, bus)
                for bus, device in enumerate(devices)
            )
        )
        box.artnet(0, LEVELS)
        wait_for(lambda: b"\x7e\x06\x01\x02\x00" + LEVELS + b"\xe7" in pro.read(), box.log)
        wait_for(lambda: b"\x00" + LEVELS in plain.read(), box.log)
        heads = {}

        def have_all_come():
            if (datagram := far.recv(2048)).endswith(LEVELS):
                heads[len(datagram) - 512] = datagram[:-512]
            return len(heads) == 3

        wait_for(have_all_come, box.log)
        assert heads[126][113:115] + heads[126][123:] == b"\x00\x01\x02\x01\x00"  # universe 1, 513 values
        assert heads[18][14:] == b"\x00\x00\x02\x00"  # Art-Net 0, 512 channels
        assert heads[10][4:] == b"\x00\x00\x00\x00\x02\x00"  # from offset 0, 512 bytes
        assert {(o["pixels"], o["unit"], o["amps"]) for o in box.status()["outputs"]} == {
            (512, "channel", None)
        }


@pytest.mark.parametrize("device", [serial("enttec"), 'device = "sacn://127.0.0.1:9"'])
def test_a_virtual_run_shows_the_levels_that_ddp_brings(device):
    with Box() as box:
        ddp = f"[ddp]\nenabled = true\nport = {box.ports['ddp']}\n"
        box.run(string("dmx", "pixels = 512", device) + ddp, "--virtual")
        box.send("ddp", b"\x41\x01\x0b\x01\x00\x00\x00\x00\x02\x00" + LEVELS)  # which calls them RGB
        wait_for(lambda: base64.b64decode(box.ask("pixels")["levels"]) == LEVELS, box.log)
        assert box.ask("pixels")["fixtures"][0]["emitters"] == [[1, 1, 1]]
        assert "ddp_type" not in box.codes()
