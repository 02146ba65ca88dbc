"""Real QLC+, without a screen. It broadcasts, so it only ever runs inside a namespace."""

import contextlib
import socket
import subprocess

from tests.helpers.needs import needs_program
from tests.helpers.waiting import wait_for
from tests.helpers.websocket import WebSocket


def scene_workspace(plugin, line_address, scenes, parameters=""):
    """A workspace that starts one scene: these levels, on universes that keep QLC+'s default numbers."""
    universes = fixtures = values = ""
    for n, levels in enumerate(scenes):
        output = f'<Output Plugin="{plugin}" UID="{line_address}"><PluginParameters {parameters}/></Output>'
        universes += f'<Universe Name="Universe {n + 1}" ID="{n}">{output}</Universe>'
        fixtures += (
            "<Fixture><Manufacturer>Generic</Manufacturer><Model>Generic</Model><Mode>Generic</Mode>"
            f"<ID>{n}</ID><Name>Dimmers {n}</Name><Universe>{n}</Universe><Address>0</Address>"
            f"<Channels>{len(levels)}</Channels></Fixture>"
        )
        values += f'<FixtureVal ID="{n}">{",".join(f"{at},{level}" for at, level in enumerate(levels))}</FixtureVal>'
    # QLC+ 4.12 now and then misses a channel as it starts a scene, so a chaser starts it again and again.
    speed = '<Speed FadeIn="0" FadeOut="0" Duration="200"/>'
    functions = "".join(
        f'<Function ID="{n}" Type="Scene" Name="{n}">{speed}{values}</Function>' for n in (1, 2)
    )
    functions += (
        f'<Function ID="0" Type="Chaser" Name="Again">{speed}<RunOrder>Loop</RunOrder>'
        '<SpeedModes FadeIn="Common" FadeOut="Common" Duration="Common"/>'
        '<Step Number="0">1</Step><Step Number="1">2</Step></Function>'
    )
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<!DOCTYPE Workspace>\n'
        '<Workspace xmlns="http://www.qlcplus.org/Workspace"><Engine Autostart="0">'
        f"<InputOutputMap>{universes}</InputOutputMap>{fixtures}{functions}</Engine></Workspace>"
    )


@contextlib.contextmanager
def qlcplus(namespace, workspace, *options, operates=True):
    """Runs in operate or design mode, with the workspace's folder as its home. Gives the path of its log."""
    needs_program("qlcplus", "qlcplus")
    home = workspace.parent
    home.chmod(0o777)
    command = (
        f"setpriv --reuid=nobody --regid=nogroup --clear-groups env HOME={home} XDG_RUNTIME_DIR={home} "
        "QT_QPA_PLATFORM=offscreen qlcplus -d 0" + " -p" * operates
    )
    with open(home / "qlcplus.log", "wb") as log:
        process = subprocess.Popen(
            [*namespace.enter, *command.split(), *options, "-o", workspace], stdout=log, stderr=log
        )
    try:
        yield home / "qlcplus.log"
    finally:
        process.kill()
        process.wait()


def web_api(namespace):
    """Of a QLC+ that was started with -w."""
    sock = namespace.socket("127.0.0.1", kind=socket.SOCK_STREAM)
    wait_for(lambda: sock.connect_ex(("127.0.0.1", 9999)) == 0)
    return WebSocket(sock, "/qlcplusWS")
