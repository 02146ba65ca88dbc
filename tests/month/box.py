"""The daemon in a child process, at one end of a cable. Its broker and its controllers are at the other."""

import datetime
import json
import os
import select
import signal
import subprocess
import sys
import time
from zoneinfo import ZoneInfo

from bridge.control.socket.client import Client
from tests.helpers import receivers
from tests.helpers.broker import Broker
from tests.helpers.namespaces import CONSOLE
from tests.helpers.waiting import TIMEOUT_S, wait_for
from tests.month import shows

ZONE = ZoneInfo(shows.ZONE)
_START_S = 180  # importing is slow under tracemalloc


class Box:
    def __init__(self, cable, folder, started_at):
        self.broker, self.receivers = (
            Broker(folder, cable.console, CONSOLE),
            receivers.one_of_each(cable, 510),
        )
        for receiver in self.receivers:
            receiver.may_lose = True
        self.path, self._log = folder / "show.toml", folder / "log"
        self.control = Client(folder / "control.sock")
        shows.write_recordings(folder)
        self.path.write_text(shows.everyday(self))
        python = [sys.executable, "-m", "tests.month.child"]
        with self._log.open("w") as log:
            self.process = subprocess.Popen(
                [*cable.node.enter, *python, str(started_at.timestamp()), "run", self.path],
                env=os.environ
                | {"PIXELBRIDGE_SOCKET": str(self.control.path), "XDG_STATE_HOME": str(folder / "state")},
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                text=True,
            )

    def __enter__(self):
        try:
            deadline = time.monotonic() + _START_S
            while " runs " not in self.log():
                assert self.process.poll() is None and time.monotonic() < deadline, self.log()
                time.sleep(0.1)
            self.process.send_signal(signal.SIGUSR1)
            self.broker.start()
        except BaseException:
            self.__exit__(None)
            raise
        return self

    def __exit__(self, failure, *_):
        self.process.kill()
        self.process.wait()
        self.broker.stop()
        if failure:
            print(self.log()[-2000:])

    def log(self):
        return self._log.read_text()

    def order(self, *words):
        print(json.dumps(words), file=self.process.stdin, flush=True)
        assert select.select([self.process.stdout], [], [], TIMEOUT_S)[0], f"no answer to {words}"
        return json.loads(self.process.stdout.readline())

    def skip(self, seconds):
        """The last second is apart, since the first timer after a skip acts on the time that it was set for."""
        self.order("skip", seconds - 1)
        self.order("skip", 1)

    def skip_to(self, hour):
        now = datetime.datetime.fromtimestamp(self.order("time"), ZONE)
        then = now.replace(hour=hour, minute=0, second=0, microsecond=0)
        self.skip((then + datetime.timedelta(days=then < now)).timestamp() - now.timestamp())

    def status(self):
        return self.control.ask("status")

    def expect(self, condition):
        """Returns the first status of which it holds."""
        return wait_for(lambda: condition(status := self.status()) and status, self.status)

    def measure(self):
        """The least of a few readings, since the daemon looks at the box now and then, in a thread."""
        readings = []
        self.order("settle names")
        for _ in range(4):
            time.sleep(0.04)
            self.order("empty caches")
            readings.append(self.order("gauges"))
        return {gauge: min(reading[gauge] for reading in readings) for gauge in readings[0]}

    def load(self, text):
        self.path.write_text(text)
        self.control.ask("reload")
