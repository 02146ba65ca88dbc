"""A USB serial adapter, made of a pseudo-terminal, that can be stalled and pulled out."""

import contextlib
import os
import tty


class Adapter:
    def __init__(self, path):
        self.path = path
        self.received = bytearray()
        self._master, self.terminal = os.openpty()
        tty.setraw(self.terminal)
        os.set_blocking(self._master, False)
        path.symlink_to(os.ttyname(self.terminal))

    def read(self):
        """All that has come so far. Without these calls the adapter is stalled."""
        with contextlib.suppress(BlockingIOError):
            while True:
                self.received += os.read(self._master, 65536)
        return self.received

    def say(self, text):
        os.write(self._master, text)

    def unplug(self):
        if self._master is not None:
            self.path.unlink()
            os.close(self._master)
            os.close(self.terminal)
            self._master = None
