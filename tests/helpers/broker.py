"""A real mosquitto on loopback or in a namespace, with its own clients as the other side."""

import json
import socket
import subprocess

from tests.helpers.box import free_port
from tests.helpers.needs import needs_program
from tests.helpers.waiting import TIMEOUT_S, wait_for


class Broker:
    def __init__(self, folder, namespace=None, address="127.0.0.1"):
        """The box reaches it at `address`."""
        self._enter, self._address = namespace.enter if namespace else [], address
        self.program = needs_program("mosquitto", "mosquitto")
        needs_program("mosquitto_sub", "mosquitto-clients")
        self.folder, self.port, self.process, self._watcher = (
            folder,
            free_port(socket.SOCK_STREAM),
            None,
            None,
        )
        self._own_port = free_port(socket.SOCK_STREAM)  # for the test, which needs no login
        self._client = ["-h", "127.0.0.1", "-p", str(self._own_port)]

    def table(self, settings="", host="127.0.0.1"):
        return f'[mqtt]\nhost = "{host}"\nport = {self.port}\n{settings}\n'

    def start(self, settings="allow_anonymous true"):
        """`settings` are those of the box's port."""
        (self.folder / "mosquitto.conf").write_text(
            f"user root\nper_listener_settings true\nlistener {self.port} {self._address}\n{settings}\n"
            f"listener {self._own_port} 127.0.0.1\nallow_anonymous true\n"
        )
        with open(self.folder / "mosquitto.log", "w") as log:
            self.process = subprocess.Popen(
                [*self._enter, self.program, "-c", "mosquitto.conf"], cwd=self.folder, stderr=log
            )
        wait_for(lambda: " running" in self.log(), self.log)
        self.publish("watched", "yes", "-r")
        with open(self.folder / "heard", "w") as heard:
            filters = ["-t", "watched", "-t", "homeassistant/device/#", "-t", "+/+/state/#"]
            self._watcher = subprocess.Popen(
                [*self._enter, "mosquitto_sub", *self._client, *filters, "-F", "%t %p"], stdout=heard
            )
        wait_for(self.heard)
        return self

    def stop(self):
        for process in filter(None, [self._watcher, self.process]):
            process.kill()
            process.wait()

    def log(self):
        return (self.folder / "mosquitto.log").read_text()

    def publish(self, topic, payload, *options):
        """A list is a message for each item."""
        is_many = isinstance(payload, list)
        text = (
            "\n".join(payload) + "\n"
            if is_many
            else payload
            if isinstance(payload, str)
            else json.dumps(payload)
        )
        command = [
            *self._enter,
            "mosquitto_pub",
            *self._client,
            "-q",
            "1",
            "-t",
            topic,
            "-l" if is_many else "-s",
            *options,
        ]
        subprocess.run(command, input=text, text=True, check=True, timeout=TIMEOUT_S)

    def heard(self, ending=""):
        """The topic and the payload of each config and state so far."""
        lines = (self.folder / "heard").read_text().split("\n")[:-1]
        return [
            (topic, text)
            for topic, _, text in (line.partition(" ") for line in lines)
            if topic.endswith(ending)
        ]

    def latest(self, ending):
        """By topic, without those that have been emptied."""
        return {topic: text for topic, text in dict(self.heard(ending)).items() if text}

    def configs(self, how_many=1):
        wait_for(lambda: len(self.latest("/config")) == how_many, self.heard)
        return [json.loads(text) for text in self.latest("/config").values()]

    def until(self, ending, wanted):
        """Until such a topic has this text, or JSON with these keys."""

        def has(text):
            return text == wanted if isinstance(wanted, str) else wanted.items() <= json.loads(text).items()

        wait_for(lambda: any(map(has, self.latest(ending).values())), lambda: self.latest(ending))

    def kept(self):
        """The topics that a client which comes now is given."""
        command = ["mosquitto_sub", *self._client, "-t", "#", "-T", "watched", "--retained-only", "-F", "%t"]
        with subprocess.Popen([*self._enter, *command], stdout=subprocess.PIPE, text=True) as reader:
            wait_for(lambda: self.publish("end", "now") or reader.poll() is not None)
            return set(reader.stdout.read().split())
