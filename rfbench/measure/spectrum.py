"""Finding a signal in a swept trace, and adding up its power. Pure."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from rfbench.rf.conversions import db_to_ratio, mw_to_dbm

Floats = NDArray[np.float64]

VISIBLE_ABOVE_FLOOR_DB = 6.0
OCCUPIED_SHARE = 0.99
_FLOOR_SEGMENTS = 16
# A carrier seen through a Gaussian filter seems to occupy this many RBW.
_CARRIER_WIDTH_RBW = 2.19


@dataclass(frozen=True)
class Signal:
    """The band that holds 99 % of a signal's power, as the trace shows it."""

    low_hz: float
    high_hz: float
    rbw_hz: float

    @property
    def centre_hz(self) -> float:
        return (self.low_hz + self.high_hz) / 2

    @property
    def shown_width_hz(self) -> float:
        return self.high_hz - self.low_hz

    @property
    def bandwidth_hz(self) -> float:
        """With the width of the analyzer's own filter taken out."""
        return math.sqrt(max(self.shown_width_hz**2 - (_CARRIER_WIDTH_RBW * self.rbw_hz) ** 2, 0))

    @property
    def integration_band_hz(self) -> tuple[float, float]:
        """Wider than the occupied band, so that its last 1 % is not lost."""
        margin_hz = self.shown_width_hz / 4
        return self.low_hz - margin_hz, self.high_hz + margin_hz


@dataclass(frozen=True)
class Spectrum:
    frequencies_hz: Floats
    levels_dbm: Floats
    rbw_hz: float
    noise_bandwidth_hz: float

    @cached_property
    def _powers_mw(self) -> Floats:
        return np.power(10.0, self.levels_dbm / 10)

    @cached_property
    def _edges_hz(self) -> Floats:
        """Where each point's share of the axis begins, and where the last one ends."""
        axis = self.frequencies_hz
        middles = (axis[1:] + axis[:-1]) / 2
        return np.concatenate(([2 * axis[0] - middles[0]], middles, [2 * axis[-1] - middles[-1]]))

    @cached_property
    def floor_dbm(self) -> float:
        """The mean power of the quietest stretch. A low percentile would flatter a noisy trace."""
        length = max(len(self._powers_mw) // _FLOOR_SEGMENTS, 1)
        whole = len(self._powers_mw) // length * length
        return mw_to_dbm(float(self._powers_mw[:whole].reshape(-1, length).mean(axis=1).min()))

    @property
    def spacing_hz(self) -> float:
        return float(np.ptp(self.frequencies_hz)) / (len(self.frequencies_hz) - 1)

    @property
    def peak_dbm(self) -> float:
        return float(self.levels_dbm.max())

    @property
    def peak_hz(self) -> float:
        return float(self.frequencies_hz[self.levels_dbm.argmax()])

    def signal(self) -> Signal | None:
        """Everything above the floor, taken as one signal: the two tones of FSK are not split."""
        return self._occupied(self._visible())

    def signal_near(self, frequency_hz: float, within_hz: float) -> Signal | None:
        """Only the unbroken stretches that come this near, so that ambients are left out."""
        visible = self._visible()
        stretch = np.cumsum(~visible)
        near = visible & (np.abs(self.frequencies_hz - frequency_hz) <= within_hz)
        return self._occupied(visible & np.isin(stretch, stretch[near]))

    def holds(self, signal: Signal) -> bool:
        """Whether the trace goes on beyond the signal at both ends."""
        first_hz, last_hz = float(self.frequencies_hz[0]), float(self.frequencies_hz[-1])
        margin_hz = signal.shown_width_hz / 25
        return first_hz + margin_hz < signal.low_hz and signal.high_hz < last_hz - margin_hz

    def power_dbm(self, low_hz: float = 0, high_hz: float = math.inf) -> float:
        """The power in a band: each point counts by its width over the noise bandwidth."""
        widths_hz = np.diff(np.clip(self._edges_hz, low_hz, high_hz))
        # fsum, since numpy's order of adding varies with the processor and replay must not.
        return mw_to_dbm(
            math.fsum((self._powers_mw * widths_hz).tolist()) / self.noise_bandwidth_hz
        )

    def noise_dbm(self, width_hz: float) -> float:
        return self.floor_dbm + mw_to_dbm(width_hz / self.noise_bandwidth_hz)

    def _visible(self) -> NDArray[np.bool_]:
        return self.levels_dbm > self.floor_dbm + VISIBLE_ABOVE_FLOOR_DB

    def _occupied(self, chosen: NDArray[np.bool_]) -> Signal | None:
        if not chosen.any():
            return None
        above_floor_mw = np.where(chosen, self._powers_mw - db_to_ratio(self.floor_dbm), 0)
        running = np.concatenate(([0], np.cumsum(above_floor_mw * np.diff(self._edges_hz))))
        tail = (1 - OCCUPIED_SHARE) / 2
        low_hz, high_hz = np.interp([tail, 1 - tail], running / running[-1], self._edges_hz)
        return Signal(float(low_hz), float(high_hz), self.rbw_hz)
