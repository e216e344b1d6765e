"""The power sum of the polarisations along one axis, and its peaks."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from rfbench.measure.scan.space import Range
from rfbench.measure.spectrum import Floats

_RESOLUTION = 0.25  # degrees or cm


@dataclass(frozen=True)
class Peak:
    position: float
    level_db: float


@dataclass(frozen=True)
class Cut:
    positions: Floats
    levels_db: Floats
    parts: tuple["Cut", ...] = ()  # the polarisations that it is the sum of

    @classmethod
    def summed(cls, sweeps: Iterable[Sequence[tuple[float, float]]], ends: Range) -> Self:
        """From one sweep for each polarisation, whose points need not coincide."""
        low, high = ends
        positions = np.linspace(low, high, round((high - low) / _RESOLUTION) + 1)
        powers = [_resampled(sweep, positions) for sweep in sweeps]
        parts = tuple(cls(positions, 10 * np.log10(power)) for power in powers)
        return cls(positions, 10 * np.log10(np.sum(powers, axis=0)), parts)

    @property
    def top(self) -> Peak:
        index = self.levels_db.argmax()
        return Peak(float(self.positions[index]), float(self.levels_db[index]))

    def at(self, position: float) -> float:
        return float(np.interp(position, self.positions, self.levels_db))

    def peaks(self, prominence_db: float, *, closed: bool = False) -> list[Peak]:
        """Highest first: those that a dip this deep parts from any higher. `closed` is a circle."""
        start = int(self.levels_db.argmin()) if closed else 0
        positions = np.roll(self.positions, -start).tolist()
        levels_db = np.roll(self.levels_db, -start).tolist()
        found, rising = [], True
        extreme = Peak(positions[0], levels_db[0])
        for position, level_db in zip(positions, levels_db, strict=True):
            onward_db = level_db - extreme.level_db if rising else extreme.level_db - level_db
            if onward_db < -prominence_db:
                found += [extreme] if rising else []
                rising = not rising
            if not -prominence_db <= onward_db <= 0:
                extreme = Peak(position, level_db)
        found += [extreme] if rising else []
        return sorted(found, key=lambda peak: -peak.level_db)


def _resampled(sweep: Sequence[tuple[float, float]], positions: Floats) -> Floats:
    """Linear power by cubic interpolation, which finds a crest that lies between two points."""
    known, first = np.unique([position for position, _ in sweep], return_index=True)
    power = 10 ** (np.array([level_db for _, level_db in sweep])[first] / 10)
    # Points that nearly coincide would turn their noise into a steep slope.
    apart = np.diff(known, prepend=-np.inf) > np.ptp(known) / len(known) / 2
    known, power = known[apart], power[apart]
    if len(known) < 3:
        return np.asarray(np.interp(positions, known, power))
    slopes = np.gradient(power, known)
    left = np.clip(np.searchsorted(known, positions) - 1, 0, len(known) - 2)
    width = known[left + 1] - known[left]
    along = np.clip((positions - known[left]) / width, 0, 1)
    rise = power[left + 1] - power[left]
    bulge = (1 - along) * (slopes[left] * width - rise) - along * (slopes[left + 1] * width - rise)
    return np.asarray(np.maximum(power[left] + along * (rise + (1 - along) * bulge), power.min()))
