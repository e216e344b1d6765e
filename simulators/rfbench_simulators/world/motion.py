"""The turntable and the mast as they truly move, whatever their controller says."""

import math
from dataclasses import dataclass

import numpy as np

from rfbench_simulators.world.arrays import Values
from rfbench_simulators.world.clock import Clock

POLARISER_S = 2.0
SHORTEST_BUSY_S = 0.5


@dataclass(frozen=True)
class _Move:
    origin: float
    end: float
    start_s: float = 0.0
    arrival_s: float = 0.0
    idle_s: float = 0.0


class Axis:
    """One motor, in degrees or centimetres. `targets` lists every position it was sent to."""

    def __init__(
        self,
        clock: Clock,
        position: float,
        limits: tuple[float, float],
        top_speed: float,
        settling_s: float,
    ) -> None:
        self.lower_limit, self.upper_limit = limits
        self.top_speed = self.speed = top_speed
        self.targets: list[float] = []
        self._clock = clock
        self._settling_s = settling_s
        self._move = _Move(position, position)

    @property
    def position(self) -> float:
        return float(self.position_at(self._clock.now_s()))

    @property
    def moving(self) -> bool:
        """True from the order to move until the axis has settled or is stopped."""
        return self._clock.now_s() < self._move.idle_s

    @property
    def busy(self) -> bool:
        """What a controller sees: a motor that has yet to start is not busy."""
        return self._move.start_s <= self._clock.now_s() < self._move.idle_s

    @property
    def idle_s(self) -> float:
        return self._move.idle_s

    @property
    def direction(self) -> int:
        move = self._move
        running = move.start_s <= self._clock.now_s() < move.arrival_s
        return int(np.sign(move.end - move.origin)) if running else 0

    def position_at(self, time_s: Values) -> Values:
        move = self._move
        if np.min(time_s) >= move.arrival_s:
            return move.end
        return np.interp(time_s, (move.start_s, move.arrival_s), (move.origin, move.end))

    def seek(self, target: float, delay_s: float, reach: float = 1.0, stalls: bool = False) -> None:
        """Start after `delay_s` and cover `reach` of the way. A stalled motor stays busy."""
        origin = self.position
        end = target - (target - origin) * (1 - reach)
        start_s = self._clock.now_s() + (0.0 if self.direction else delay_s)
        arrival_s = start_s + abs(end - origin) / self.speed
        settled_s = arrival_s + (self._settling_s if end != origin else 0.0)
        idle_s = math.inf if stalls else max(settled_s, start_s + SHORTEST_BUSY_S)
        self.targets.append(target)
        self._move = _Move(origin, end, start_s, arrival_s, idle_s)

    def stop(self) -> None:
        position = self.position
        self._move = _Move(position, position)


class Mast(Axis):
    """An axis with a polariser. The old polarisation holds until the turn is over."""

    wanted_polarisation = "vertical"
    _former_polarisation = "vertical"
    _turned_s = 0.0

    @property
    def turning(self) -> bool:
        return self._clock.now_s() < self._turned_s

    @property
    def polarisation(self) -> str:
        return self._former_polarisation if self.turning else self.wanted_polarisation

    def polarise(self, polarisation: str) -> None:
        if polarisation != self.wanted_polarisation:
            self._former_polarisation = self.polarisation
            self.wanted_polarisation = polarisation
            self._turned_s = self._clock.now_s() + POLARISER_S
