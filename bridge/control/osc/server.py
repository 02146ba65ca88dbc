"""Keeps the listener, and the telling of triggers, in step with the show and with the interfaces."""

import asyncio

from bridge.box import interfaces
from bridge.control.osc import news
from bridge.control.osc.adapter import Adapter
from bridge.control.osc.listener import Listener
from bridge.control.osc.other_boxes import OtherBoxes
from bridge.control.osc.teller import Teller
from bridge.daemon.engine import Engine
from bridge.diagnosis.problem import Code
from bridge.layers.triggers import Firing
from bridge.support.log import log

_RETRY_S = 2.0


class Server:
    def __init__(self, engine: Engine) -> None:
        self._engine, self._triggers = engine, engine.layers.triggers
        self._others = OtherBoxes()
        self._teller = Teller(self._triggers, self._send)
        self._adapter = Adapter(engine, self._teller.note)
        self._listener = Listener(self._adapter.receive)
        self._watcher = interfaces.Watcher(self.update)
        self._retry: asyncio.TimerHandle | None = None
        self._port: int | None = None  # that we have

    def update(self) -> None:
        show, health = self._engine.show, self._engine.health
        if self._retry:
            self._retry.cancel()
        if not show.osc.enabled:
            return  # a reload is about to close us
        if problem := self._listener.listen(show.osc.port, show.network.interfaces):
            health.report(problem)
            self._retry = asyncio.get_running_loop().call_later(_RETRY_S, self.update)
        else:
            health.withdraw(Code.OSC)
            if show.osc.port != self._port:
                log.info("Listening for OSC on port %d.", show.osc.port)
        self._port = None if problem else show.osc.port
        if len(show.site) > 1 and show.triggers:
            self._others.configure(show)
            self._triggers.tell_others = self._teller.tell
        else:
            self._stop_telling()

    def close(self) -> None:
        if self._retry:
            self._retry.cancel()
        self._stop_telling()
        self._watcher.close()
        self._listener.close()
        self._adapter.close()
        self._engine.health.withdraw(Code.OSC)

    def _stop_telling(self) -> None:
        self._triggers.tell_others = None
        self._teller.close()
        self._others.close()

    def _send(self, firing: Firing) -> None:
        if self._triggers.tell_others and (node := self._engine.show.node):
            self._others.send(news.build(node, firing))
