"""When a transmitter is on."""

from dataclasses import dataclass

import numpy as np

from rfbench_simulators.world.arrays import Floats

IRREGULAR_BURSTS = 61  # an irregular train repeats after so many


@dataclass(frozen=True)
class Bursts:
    """A burst train. With `jitter`, lengths and gaps vary by up to that share of their means."""

    on_s: float
    period_s: float
    jitter: float = 0.0

    def __post_init__(self) -> None:
        if not 0 < self.on_s <= self.period_s:
            raise ValueError("A burst must last more than 0 s, and no longer than its period.")
        if not 0 <= self.jitter < 1:
            raise ValueError("Jitter must be at least 0 and less than 1.")


class BurstTrain:
    """Bursts laid out on the bench's clock, at a seeded phase."""

    def __init__(self, bursts: Bursts, rng: np.random.Generator) -> None:
        count = IRREGULAR_BURSTS if bursts.jitter else 1
        spread = 1 + bursts.jitter * rng.uniform(-1, 1, (count, 2))
        on_and_off_s = spread / spread.mean(axis=0) * (bursts.on_s, bursts.period_s - bursts.on_s)
        self.period_s = bursts.period_s
        self._edges_s = np.append(0.0, np.cumsum(on_and_off_s))
        self._on_by_edge_s = np.append(0.0, np.cumsum(on_and_off_s * (1, 0)))
        self._cycle_s = float(self._edges_s[-1])
        self._phase_s = rng.uniform(0, self._cycle_s)

    def on_share(self, middle_s: Floats, width_s: float) -> Floats:
        """The share of each window during which the transmitter is on."""
        middle_s = middle_s + self._phase_s
        middle_s -= np.floor(middle_s / self._cycle_s) * self._cycle_s
        on_s = self._on_until_s(middle_s + width_s / 2) - self._on_until_s(middle_s - width_s / 2)
        return np.clip(on_s / width_s, 0.0, 1.0)

    def next_edge_s(self, after_s: float, rising: bool) -> float:
        edges_s = self._edges_s[0 if rising else 1 : -1 : 2]
        return after_s + float(np.min((edges_s - after_s - self._phase_s) % self._cycle_s))

    def _on_until_s(self, time_s: Floats) -> Floats:
        cycles = np.floor(time_s / self._cycle_s)
        within_s = np.interp(time_s - cycles * self._cycle_s, self._edges_s, self._on_by_edge_s)
        return np.asarray(cycles * self._on_by_edge_s[-1] + within_s)
