"""The actions over HTTP. Unlike the ways in behind the `Pacer`, each request waits for an answer of its own."""

import asyncio
import contextlib
from collections.abc import AsyncIterator
from http import HTTPStatus

from bridge.control.actions import Action, Dim, action_of
from bridge.control.pacer import PACE_S
from bridge.daemon.engine import Engine
from bridge.support.errors import UserError
from bridge.web.access import Refusal
from bridge.web.throttle import Throttle

_TO_REPAINT_S = 0.001


class Api:
    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._throttle = Throttle()  # of its own, so that no button waits for a long status
        self._waiting_dim: tuple[Dim, str] | None = None
        self._dim_answer = ""

    async def do(self, name: str, body: bytes, by: str) -> str:
        """Raises UserError for a body that is not this action's, and Refusal if the show cannot do it."""
        action = action_of(name, body or b"{}")
        if isinstance(action, Dim):
            return await self._dim(action, by)
        async with self._turn():
            return self._do(action, by)

    async def _dim(self, action: Dim, by: str) -> str:
        """The newest level stands for all that wait, so that a fader which sends faster does not fall behind."""
        self._waiting_dim = action, by
        async with self._turn():
            if newest := self._waiting_dim:
                self._waiting_dim, self._dim_answer = None, self._do(*newest)
            return self._dim_answer

    @contextlib.asynccontextmanager
    async def _turn(self) -> AsyncIterator[None]:
        """It lasts until the engine's timer has rung, since the repaint costs more than the action."""
        async with self._throttle.turn():
            yield
            await asyncio.sleep(_TO_REPAINT_S)

    def _do(self, action: Action, by: str) -> str:
        try:
            answer = action.do(self._engine, by)
        except UserError as error:
            raise Refusal(HTTPStatus.UNPROCESSABLE_ENTITY, str(error)) from None
        self._throttle.rest(PACE_S)
        return answer
