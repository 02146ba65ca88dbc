"""One connection to the broker, from the first packet to `offline`. It runs in the link's thread."""

import asyncio
import json
import math
import socket
import ssl
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import aiomqtt
from paho.mqtt.subscribeoptions import SubscribeOptions

from bridge.control.mqtt import discovery
from bridge.control.mqtt.client import Client
from bridge.control.mqtt.topics import BIRTH, ONLINE, Topics, box_id
from bridge.diagnosis import mqtt as problems
from bridge.diagnosis.problem import Problem
from bridge.show.model import Show
from bridge.show.rules.schema import MqttKeys
from bridge.support.errors import reason
from bridge.support.log import log

_MOST_OF_THE_TIME = 0.2  # that a flood may take of a core, and so of the interpreter
_LONGEST_RUN_S = 0.002
_BIRTH_PAUSE_S = 1.0  # so a flood of births gets one answer a second
_LET_GO_S = 2.0
_MAX_EARLIER = 64
_BAD_VERSION, _BAD_LOGIN, _NOT_AUTHORISED = 0x84, 0x86, 0x87  # MQTT 5.0, 3.2.2.2


class Target(NamedTuple):
    """A change of it takes a new connection."""

    keys: MqttKeys
    topics: Topics

    @property
    def broker(self) -> problems.Broker:
        return problems.Broker(
            self.keys.host, self.keys.port or (8883 if self.keys.tls else 1883), self.keys.tls
        )


class Wanted(NamedTuple):
    show: Show
    target: Target | None  # None for a show without [mqtt]


@dataclass
class Shared:
    """Between the daemon's loop, which replaces these values whole, and the thread, which calls these functions."""

    wanted: Wanted
    on_command: Callable[[Topics, str, bytes], None]
    on_status: Callable[[bool, Problem | None], None]  # whether it is connected, and what is wrong
    states: dict[str, str] = field(default_factory=dict)
    is_closing: bool = False


class Session:
    def __init__(self, shared: Shared, target: Target) -> None:
        self.is_connected = False
        self.has_news = asyncio.Event()
        self._shared, self._target, self._topics = shared, target, target.topics
        self._earlier: deque[tuple[str, bytes]] = deque(
            maxlen=_MAX_EARLIER
        )  # configs that the broker has kept
        self._online: deque[str] = deque(maxlen=_MAX_EARLIER)  # the ids of this machine's other daemons
        self._sent: dict[str, str] = {}
        self._stale: dict[str, float] = {}  # topics to be cleared, and when
        self._announced: Show | None = None
        self._config: discovery.Config = {}
        self._config_json = ""
        self._has_told_denial = False
        self._is_birth_due = False
        self._rested_at_s = time.thread_time()

    async def run(self) -> Problem | None:
        """Until it fails, or is no longer wanted."""
        keys, topics = self._target
        will = aiomqtt.Will(topics.state(ONLINE), "offline", qos=1, retain=True)
        self._client = Client(keys, self._target.broker.port, f"pixelbridge-{topics.id}", will, self._take)
        try:
            async with self._client:
                self.is_connected = True
                await self._serve()
        except (aiomqtt.MqttError, UnicodeError) as error:  # the latter for a name such as "a..b"
            return self._problem(error)
        finally:
            self._client.close_socket()
        return None

    async def _serve(self) -> None:
        shared, topics = self._shared, self._topics
        lost = asyncio.create_task(self._client.until_lost())
        lost.add_done_callback(lambda _: self.has_news.set())
        await self._subscribe(*topics.commands, BIRTH, topics.state(ONLINE, "+"))
        log.info("Connected to %s. The topics are %s.", self._target.broker, ", ".join(topics.commands))
        shared.on_status(True, None)
        while not shared.is_closing and (wanted := shared.wanted).target == self._target:
            if lost.done():
                lost.result()
            await self._catch_up(wanted.show)
            await self.has_news.wait()
            self.has_news.clear()
        # After a clean end the broker sends no will.
        await self._publish(topics.state(ONLINE), "offline")
        for removal in () if shared.wanted.target else discovery.removal(topics):
            await self._correct(*removal)
        if self._stale and not shared.is_closing:
            await asyncio.sleep(_LET_GO_S)
        await self._clear_stale(math.inf)

    async def _catch_up(self, show: Show) -> None:
        topics = self._topics
        if show is not self._announced:
            self._announced, self._config = show, discovery.config_of(show, topics)
            self._config_json = json.dumps(self._config)
            await self._subscribe(topics.config("+"))  # each time, the broker sends those that it has kept
            # Mosquitto answers this after them, so an old light has given up its name before the new one comes.
            await self._publish(topics.state(ONLINE), "online")
        while self._earlier:
            others = {*self._online, *(box_id(topics.machine, node) for node in show.site)}
            for correction in discovery.corrections(*self._earlier.popleft(), self._config, topics, others):
                await self._correct(*correction)
        retained = {topics.state(kind): state for kind, state in self._shared.states.items()}
        retained |= {topics.config(): self._config_json, topics.state(ONLINE): "online"}
        for topic, payload in retained.items():
            if self._sent.get(topic) != payload:
                await self._publish(topic, payload)
        await self._clear_stale(time.monotonic())
        if self._client.is_denied and not self._has_told_denial:
            self._has_told_denial = True
            self._shared.on_status(True, problems.denied(self._target.broker, topics.prefix))

    async def _correct(self, topic: str, payload: str) -> None:
        """An old state is cleared later: Home Assistant logs an error if it still listens there."""
        if topic.endswith("/config"):
            await self._publish(topic, payload)
        else:
            self._stale[topic] = time.monotonic() + _LET_GO_S
            asyncio.get_running_loop().call_later(_LET_GO_S, self.has_news.set)

    async def _clear_stale(self, now: float) -> None:
        for topic in [topic for topic, due_at in self._stale.items() if due_at <= now]:
            del self._stale[topic]
            await self._publish(topic, "")

    async def _subscribe(self, *filters: str) -> None:
        options = SubscribeOptions(qos=0, noLocal=True)
        answers = await self._client.subscribe([(topic, options) for topic in filters])
        self._client.is_denied |= any(getattr(answer, "is_failure", False) for answer in answers)

    async def _publish(self, topic: str, payload: str) -> None:
        """One at a time and confirmed, so that nothing piles up before a slow broker."""
        self._sent[topic] = payload
        await self._client.publish(topic, payload, qos=1, retain=True)

    def _take(self, message: aiomqtt.Message) -> None:
        topic, payload = message.topic.value, bytes(message.payload)
        if topic == BIRTH:
            if payload == b"online" and not self._is_birth_due:
                self._is_birth_due = True
                asyncio.get_running_loop().call_later(_BIRTH_PAUSE_S, self._answer_birth)
        elif message.topic.matches(self._topics.config("+")):
            if message.retain:
                self._earlier.append((topic, payload))
                self.has_news.set()
        elif message.topic.matches(self._topics.state(ONLINE, "+")):
            box = topic.split("/")[-3]
            if box in self._online:
                self._online.remove(box)
            if payload == b"online" and box.startswith(self._topics.machine):
                self._online.append(box)
        elif message.retain:  # only the copy that comes at each connection has that flag
            log.warning("The broker has kept an old command on %s, which is ignored.", topic[:200])
        else:
            self._shared.on_command(self._topics, topic, payload)
        self._rest()

    def _answer_birth(self) -> None:
        self._is_birth_due = False
        self._sent.clear()
        self.has_news.set()

    def _rest(self) -> None:
        """Meanwhile nothing is read, and a flood waits at the broker."""
        if (used_s := time.thread_time() - self._rested_at_s) > _LONGEST_RUN_S:
            time.sleep(min(used_s, 5 * _LONGEST_RUN_S) * (1 / _MOST_OF_THE_TIME - 1))
            self._rested_at_s = time.thread_time()

    def _problem(self, error: Exception) -> Problem:
        broker, keys, cause = self._target.broker, self._target.keys, error.__context__
        if self.is_connected:
            return problems.lost(broker)
        if isinstance(error, aiomqtt.MqttCodeError):
            code = getattr(error.rc, "value", None)
            if code in (_BAD_LOGIN, _NOT_AUTHORISED):
                return problems.bad_login(broker, bool(keys.username and keys.password))
            return (
                problems.too_old(broker) if code == _BAD_VERSION else problems.refused(broker, str(error.rc))
            )
        if isinstance(error, UnicodeError) or isinstance(cause, socket.gaierror):
            return problems.unknown_host(broker)
        if isinstance(cause, ssl.SSLCertVerificationError):
            return problems.untrusted(broker, cause.verify_message)
        if isinstance(cause, ssl.SSLError | ConnectionResetError) and keys.tls:
            return problems.no_tls(broker)
        # Our own wait for the broker's answer ends with a TimeoutError that has no words.
        if isinstance(cause, OSError) and reason(cause):
            return problems.absent(broker, reason(cause))
        return problems.silent(broker)
