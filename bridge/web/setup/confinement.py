"""What the page may put into a show. The token runs the lights, and gives no right to the rest of the box."""

import os
import re
from pathlib import Path

from bridge.show.controllers import PORTS
from bridge.show.editing.editor import Editor
from bridge.show.model import Show
from bridge.show.parts import Port
from bridge.show.rules.document import quoted
from bridge.support.errors import UserError
from bridge.support.files import real_path

# Not /dev/tty1 or /dev/pts/0, which are somebody's terminal.
_SERIAL_PORT = re.compile(r"/dev/(tty(USB|ACM|AMA|S|SC)[0-9]+|serial[0-9]+|serial/by-(id|path)/[^/]+)")
_DEVICES = (
    'an SPI bus such as "/dev/spidev0.0", a serial port such as "/dev/ttyUSB0", '
    'a controller without a port such as "ddp://10.0.0.7", "dpi" or "virtual"'
)


def is_for_lights(port: Port) -> bool:
    if controller := port.controller:  # on another port, levels could pass for another protocol's packets
        return controller.port == PORTS[controller.protocol]
    return bool(port.spi or port.is_dpi or port.is_virtual or _SERIAL_PORT.fullmatch(port.device))


class Confinement:
    """What the show names already may stay, since somebody with a login has put it there."""

    def __init__(self, editor: Editor) -> None:
        """Before the edit."""
        show = editor.before
        assert show, "the page edits only the show that runs"
        self._folder = show.path.parent
        self._paths = {*show.files, *map(self._resolved, _unread_paths(editor, show))}
        self._devices = {output.port.device for output in show.outputs}

    def check_path(self, typed: str) -> None:
        """For the loader, which asks before it reads a file: a mistake in that would quote it."""
        path = self._resolved(typed)
        if path not in self._paths and not real_path(path).is_relative_to(real_path(self._folder)):
            raise UserError(
                f"{quoted(typed)} lies outside the show's folder, and the page cannot name such a file. "
                "Upload it, and give only its name."
            )

    def check(self, editor: Editor) -> None:
        """After the edit. Raises UserError."""
        show, _ = editor.result()
        assert show, "it had no mistakes before"
        for typed in _unread_paths(editor, show):
            self.check_path(typed)
        for output in show.outputs:
            if output.port.device not in self._devices and not is_for_lights(output.port):
                found = quoted(output.port.device)
                raise UserError(f"output.{output.name}.device: found {found}; the page allows {_DEVICES}.")

    def _resolved(self, typed: str) -> Path:
        return self._folder / os.path.expanduser(typed)


def _unread_paths(editor: Editor, show: Show) -> list[str]:
    """Those that the loader does not look at: the songs' folder, and an `on_loss` that no fixture takes yet."""
    looks = (entry.section.keys.get("on_loss") for entry in editor.entries("output"))
    return [each for each in (show.multisync.folder, *looks) if isinstance(each, str) and each.isprintable()]
