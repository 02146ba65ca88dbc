"""From a datagram to actions, and to the news of other boxes' triggers."""

import math
import time
from collections.abc import Callable

from bridge.control.osc import news
from bridge.control.osc.addresses import PREFIX, action_for
from bridge.control.pacer import Pacer
from bridge.daemon.engine import Engine
from bridge.diagnosis.osc import clocks_apart
from bridge.layers.triggers import CLOSE_S, SAME_CUE_S, Firing
from bridge.protocols import osc
from bridge.protocols.route import Route
from bridge.support.errors import UserError
from bridge.support.threads import Steps

BY_OSC = "OSC"

_OURS = PREFIX.rstrip("/").encode()
_MOST_RECENT = 64
_CLOCKS_APART_S, _CLOCKS_SHOWN_S = 2.0, 600.0


class Adapter:
    def __init__(self, engine: Engine, on_news: Callable[[Firing], None]) -> None:
        self._engine, self._on_news = engine, on_news
        self._pacer = Pacer(engine)
        self._recent: dict[tuple[str, int, int], tuple[int, float]] = {}  # to its interface, and when it came

    def receive(self, datagram: bytes, route: Route) -> Steps[None]:
        """Other programs' messages are no fault: they may be broadcast to the same port."""
        if _OURS not in datagram.lower() or self._is_copy(datagram, route):
            return
        try:
            messages = osc.messages(datagram)
        except osc.Damaged as error:
            self._pacer.refuse(BY_OSC, f"a datagram from {route.address}: {error}.")
            return
        for message in messages:
            if f"{message.address}/".lower().startswith(PREFIX):
                try:
                    self._take(message, route.address)
                except (osc.Damaged, UserError) as error:
                    why = str(error).removesuffix(".")
                    self._pacer.refuse(BY_OSC, f"{message.address[:100]} from {route.address}: {why}.")
                yield

    def close(self) -> None:
        self._pacer.close()

    def _take(self, message: osc.Message, sender: str) -> None:
        arguments = osc.arguments(message.body)
        if message.address == news.ADDRESS:
            self._hear(*news.parse(arguments))
        elif action := action_for(self._engine.show, message.address[len(PREFIX) :], arguments):
            self._pacer.do(action, f"{BY_OSC} from {sender}")

    def _hear(self, node: str, firing: Firing) -> None:
        show, now = self._engine.show, time.monotonic()
        if node == show.node or node not in show.site:
            return
        if (trigger := show.trigger(firing.name)) is None or firing.step >= len(trigger.scenes):
            raise UserError(
                f'The box "{node}" has another show file: its trigger "{firing.name[:64]}" does not match. '
                "Run `pixelbridge site push`."
            )
        ahead_s = firing.starts_at + firing.age_s - time.time()
        # Older news may be passed on by another box than the one whose clock it has.
        if firing.age_s < CLOSE_S and abs(ahead_s) > _CLOCKS_APART_S:
            self._engine.health.report(clocks_apart(node, ahead_s), now + _CLOCKS_SHOWN_S)
        firing = firing._replace(name=trigger.name)
        self._engine.layers.triggers.hear(firing, now)
        self._on_news(firing)

    def _is_copy(self, datagram: bytes, route: Route) -> bool:
        """A box with Ethernet and Wi-Fi in one network gets a broadcast twice, and a list must step once."""
        key, now = (route.address, route.port, hash(datagram)), time.monotonic()
        interface, at = self._recent.get(key, (0, -math.inf))
        if interface != route.interface and now - at < SAME_CUE_S:
            return True
        self._recent.pop(key, None)
        self._recent[key] = route.interface, now
        if len(self._recent) > _MOST_RECENT:
            del self._recent[next(iter(self._recent))]
        return False
