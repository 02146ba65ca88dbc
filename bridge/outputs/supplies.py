"""Shares the power supplies among the lines, whose workers write at different times.

Each line's share is in proportion to what its frame would draw. But it may take only what the others have given up,
and they have not given anything up until their dimmer frame has latched. So the sum is within the limit
at every moment. Currents are counted without the chips' idle current. Time is an argument.
"""

import math
import threading
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

from bridge.render.pipeline import Amps
from bridge.show.parts import Supply

_CLOSE_ENOUGH = 0.98  # of its share: a frame is not written again for less

Redo = Callable[[float], None]
"""Stands for a line, and asks it to write its frame again at that time."""


@dataclass
class _Draw:
    supply: Supply
    before: float  # of the frame that may still be lit
    latest: float | None = None  # None until the first frame
    wanted: float = 0.0
    latched_at: float = math.inf

    def at(self, now: float) -> float:
        return (self.latest or 0.0) if now >= self.latched_at else max(self.before, self.latest or 0.0)


class Supplies:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._draws: dict[str, dict[Redo, _Draw]] = defaultdict(dict)  # by the supply's name

    def join(self, line: Redo, most: Amps, now: float) -> None:
        """Until its first frame on a supply, a string may show anything: a crash or a reload leaves it lit."""
        with self._lock:
            names = {supply.name for supply in most}
            for name, draws in list(self._draws.items()):
                if name not in names and line in draws and draws[line].latest is None:
                    del draws[line]  # a second reload has come before its first frame
                    self._even_out(name, now)
            for supply, amps in most.items():
                self._draws[supply.name].setdefault(line, _Draw(supply, amps))

    def ask(self, line: Redo, wanted: Amps, now: float) -> Amps:
        """For the frame that it is about to write."""
        given = {}
        with self._lock:
            for supply, amps in wanted.items():
                draws = self._draws[supply.name]
                own = draws.setdefault(line, _Draw(supply, 0.0))
                own.supply, own.wanted = supply, amps
                free = _spare_amps(supply) - sum(draw.at(now) for draw in draws.values() if draw is not own)
                # It may keep what it has, so that a line which a reload adds does not make it blink.
                given[supply] = min(amps * _share(supply, draws), max(free, own.latest or 0.0))
                own.before, own.latest, own.latched_at = own.at(now), given[supply], math.inf
        return given

    def written(self, line: Redo, supplies: Amps, latched_at: float, now: float) -> None:
        """Its frame is on its way, and it is now on these supplies alone."""
        with self._lock:
            names = {supply.name for supply in supplies}
            for name, draws in list(self._draws.items()):
                if (own := draws.get(line)) and own.latest is not None:
                    own.latched_at = latched_at
                    if name not in names:
                        del draws[line]
                    self._even_out(name, now)

    def leave(self, line: Redo, now: float, unless_lit: bool = False) -> None:
        with self._lock:
            for name, draws in list(self._draws.items()):
                if line in draws and not (unless_lit and draws[line].latest is not None):
                    del draws[line]
                    self._even_out(name, now)

    def _even_out(self, name: str, now: float) -> None:
        """Those above their share give way to one that is short, which tries again when they have."""
        if not (draws := self._draws[name]):
            del self._draws[name]
            return
        supply = min((draw.supply for draw in draws.values()), key=_spare_amps)  # they differ during a reload
        share, lit = (
            _share(supply, draws),
            {line: draw for line, draw in draws.items() if draw.latest is not None},
        )
        free_at = max([now, *(draw.latched_at for draw in draws.values() if draw.latched_at < math.inf)])
        free = _spare_amps(supply) - sum(draw.at(free_at) for draw in draws.values())
        short = {line: d for line, d in lit.items() if (d.latest or 0) < _CLOSE_ENOUGH * d.wanted * share}
        for line, draw in lit.items() if short else ():
            if (draw.latest or 0) > draw.wanted * share * 1.0001:
                line(now)
            elif line in short and free > (1 - _CLOSE_ENOUGH) * draw.wanted * share / 2:
                line(free_at)


def _spare_amps(supply: Supply) -> float:
    return supply.max_amps - supply.idle_amps


def _share(supply: Supply, draws: dict[Redo, _Draw]) -> float:
    """Of what each line wants."""
    return min(1.0, _spare_amps(supply) / max(sum(draw.wanted for draw in draws.values()), 1e-9))
