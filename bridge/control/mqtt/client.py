"""aiomqtt, set up for one connection and made fit for a thread that nobody waits for."""

import asyncio
import contextlib
import logging
import socket
import ssl
from collections.abc import Callable
from typing import Any

import aiomqtt
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties

from bridge.show.rules.schema import MqttKeys

# The broker drops what is larger, which takes MQTT 5. The config of the most scenes and triggers must pass.
MAX_PACKET_BYTES = 1_000_000
KEEP_ALIVE_S = 20
TIMEOUT_S = 5.0

_silent = logging.Logger("mqtt", logging.CRITICAL)  # a fault is told once, as a problem


class BlockingLoop(asyncio.SelectorEventLoop):
    """aiomqtt connects in an executor, whose threads Python waits for at exit, however long a name server takes."""

    def run_in_executor(self, executor: Any, func: Callable[..., Any], *args: Any) -> asyncio.Future[Any]:  # type: ignore[override]
        done = self.create_future()
        done.set_result(func(*args))
        return done


class Client(aiomqtt.Client):
    def __init__(
        self,
        keys: MqttKeys,
        port: int,
        name: str,
        will: aiomqtt.Will,
        take: Callable[[aiomqtt.Message], None],
    ) -> None:
        """`take` gets each message as it is read, so none waits in our memory."""

        class Direct(asyncio.Queue[aiomqtt.Message]):
            def put_nowait(self, item: aiomqtt.Message) -> None:
                take(item)

        properties = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
        properties.MaximumPacketSize = MAX_PACKET_BYTES
        self.is_denied = False  # the broker has refused something that we published
        super().__init__(
            keys.host,
            port,
            username=keys.username,
            password=keys.password,
            tls_context=ssl.create_default_context() if keys.tls else None,
            identifier=name,
            will=will,
            protocol=aiomqtt.ProtocolVersion.V5,
            clean_start=True,
            properties=properties,
            keepalive=KEEP_ALIVE_S,
            timeout=TIMEOUT_S,
            queue_type=Direct,
            logger=_silent,
            socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
        )

    async def until_lost(self) -> None:
        """Raises MqttError then."""
        await anext(self.messages)

    def close_socket(self) -> None:
        """aiomqtt leaves it open if the broker has not answered."""
        with contextlib.suppress(OSError):
            if sock := self._client.socket():
                sock.close()

    def _on_publish(self, client: Any, userdata: Any, mid: int, reason_code: Any, properties: Any) -> None:
        """aiomqtt takes a refusal for a confirmation."""
        self.is_denied |= reason_code.is_failure
        super()._on_publish(client, userdata, mid, reason_code, properties)
