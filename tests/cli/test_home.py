"""docs/home.md, command by command: `setup` on a made-up Pi, and then the real daemon, with a phone on its network.

Step 2 is not run: tests/packaging installs the package. For the reboot, the test starts the unit's command, and for the
button it fires the trigger by command.
"""

import http.client
import re
import socket

from tests.helpers.gpio import Chips
from tests.helpers.manual import boot, commands, run, where_it_is_evening
from tests.helpers.namespaces import CONSOLE, NODE
from tests.helpers.pi import Pi
from tests.helpers.waiting import TIMEOUT_S, wait_for

COMMANDS, CHANGES = commands("home.md", "3. Make the show"), commands("home.md", "Changing it")


def post_from_the_phone(cable, action, body, token):
    phone = http.client.HTTPConnection(NODE, 8080)
    phone.sock = cable.console.socket(CONSOLE, kind=socket.SOCK_STREAM)
    phone.sock.settimeout(TIMEOUT_S)
    if phone.sock.connect_ex((NODE, 8080)):
        return None
    headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}
    phone.request("POST", f"/api/{action}", body, headers)
    with phone.getresponse() as response:
        return response.status


def test_eight_commands_make_a_light_for_a_home(cable, cabled_box, tmp_path, monkeypatch):
    box, pi, (longitude, zone) = cabled_box, Pi(tmp_path, monkeypatch), where_it_is_evening()
    pi.make("")
    Chips(pi.root, monkeypatch).add(0, "pinctrl-bcm2711").path.chmod(0o666)
    monkeypatch.chdir(box.dir)
    monkeypatch.setenv("SUDO_USER", "daemon")
    monkeypatch.setenv("PIXELBRIDGE_SOCKET", str(box.control))

    def until_warm(*levels):
        pixels = {bytes([0, 0, 0, level, 0]) for level in levels}
        wait_for(
            lambda: {(box.showing("ws2805") or b"")[n : n + 5] for n in range(0, 300, 5)} == pixels, box.log
        )

    *lines, last = COMMANDS
    assert len(COMMANDS) <= 8 and not re.search("[;&|]", "".join(COMMANDS)) and last == "sudo reboot"
    said = "".join(run(line.replace("52.52", "0").replace("13.40", longitude)) for line in lines)
    assert "Now reboot" in said and "Warning" not in said and "Left to you" not in said, said
    token = re.search(r"The token is (\S+),", said)[1]

    box.env["TZ"] = zone
    boot(pi, box)
    until_warm(255)

    assert wait_for(lambda: post_from_the_phone(cable, "dim", '{"level": 0}', "wrong")) in (401, 403)
    assert post_from_the_phone(cable, "dim", '{"level": 0.2}', token) == 200
    until_warm(7, 8)  # 255 x 0.2 ^ 2.2 is 7.4
    assert post_from_the_phone(cable, "dim", '{"level": 0.5}', token) == 200
    until_warm(55, 56)

    assert '"warm"' in run("trigger wall") and '"party"' in run("trigger wall")
    rainbows = set()

    def has_moved():
        frame = box.showing("ws2805")
        if len({frame[n : n + 5] for n in range(0, 300, 5)}) > 30 and not any(frame[3::5]):
            rainbows.add(frame)
        return sum(max(frame) >= 55 for frame in rainbows) >= 5  # the others are the end of the fade

    wait_for(has_moved, box.log)
    assert max(map(max, rainbows)) <= 56
    run("trigger wall")
    until_warm(55, 56)

    assert "Reloaded" in "".join(map(run, CHANGES))
