"""The quick reading of a scan point. It only has to rise and fall with the field."""

import math
from dataclasses import replace
from typing import Any, Protocol

import numpy as np

from rfbench.measure.analyzer_level import FREQUENCY_TOLERANCE
from rfbench.measure.measurement import BurstTiming
from rfbench.measure.path import SignalPath
from rfbench.measure.spectrum import Floats
from rfbench.measure.step import Rig, Target
from rfbench.measure.sweeps import Ranger, rbw_at_least
from rfbench.rf.conversions import mw_to_dbm
from rfbench_db import Reading, Trace
from rfbench_drivers import Meter, SweepSettings

_DWELL_S = 0.05
_UNTIMED_DWELL_S = 0.25
_WIDEST_RBW_HZ = 1e6  # every analyzer has it, and it keeps the next channel out
_POINTS = (101, 10_001)
_POINTS_PER_BURST = 3
_ON_WITHIN_DB = 1.5
_AVERAGE_S = 0.04  # about what one of a meter's averages takes
_PERIODS_AVERAGED = 50
_UNTIMED_AVERAGES = 16
_NO_POWER_W = 1e-15  # a zeroed sensor reads below nothing in a null


class Probe(Protocol):
    @property
    def reading_s(self) -> float: ...

    def read(self) -> dict[str, Any]:
        """With "level_dbm", "settings", "overloaded", and any "problem" that ends the scan."""

    def follow(self, point: Reading) -> None:
        """Go to a higher range if this point calls for it."""


def probe_for(rig: Rig, path: SignalPath, target: Target) -> Probe:
    if rig.kind(path.instrument) == "meter":
        return MeterProbe(rig, path, target)
    return AnalyzerProbe(rig, path, target)


class AnalyzerProbe:
    """Zero span on the channel. Tuning to what a sweep shows could, in a null, pick an ambient.

    With `untimed` it reads the peak, for bursts whose timing is not known yet.
    """

    def __init__(self, rig: Rig, path: SignalPath, target: Target, *, untimed: bool = False):
        self._ranger = Ranger(rig, path, target)
        self._in_highest_range = False
        self._in_bursts = rig.bursts is not None
        width_hz = max(target.declared_bandwidth_hz or 0, FREQUENCY_TOLERANCE * target.frequency_hz)
        rbw_hz = min(rbw_at_least(width_hz), _WIDEST_RBW_HZ)
        self.reading_s, points = (_UNTIMED_DWELL_S, 0) if untimed else self._timing(rig.bursts)
        self._settings = SweepSettings(
            target.frequency_hz,
            0,
            rbw_hz,
            3 * rbw_hz,
            detector="peak" if untimed else "rms",
            points=min(max(points, _POINTS[0]), _POINTS[1]),
            sweep_time_s=self.reading_s,
        )

    def _timing(self, bursts: BurstTiming | None) -> tuple[float, int]:
        """A sweep that is sure to hold a burst, with points that fit inside one."""
        if bursts is None:
            return _DWELL_S, 0
        point_s = bursts.shortest_burst_s / _POINTS_PER_BURST
        most_points = min(self._ranger.capabilities.max_points, _POINTS[1])
        time_s = max(min(_DWELL_S, most_points * point_s), 1.2 * bursts.longest_period_s)
        return time_s, math.ceil(time_s / point_s)

    def read(self) -> dict[str, Any]:
        data, trace = self._ranger.acquire(self._settings)
        assert trace is not None
        peak_dbm, reference_dbm = float(trace.values.max()), data["settings"]["reference_dbm"]
        overloaded = peak_dbm > reference_dbm if data["overloaded"] is None else data["overloaded"]
        problem = data["problem"] and f"the analyzer reports: {data['problem']}"
        if overloaded and self._in_highest_range:
            problem = "the analyzer is overloaded. Put an attenuator in the path."
        return {
            "level_dbm": self._level_dbm(trace.values),
            "peak_dbm": peak_dbm,
            "settings": data["settings"],
            "overloaded": overloaded,
            "problem": problem,
        }

    def follow(self, point: Reading) -> None:
        # Of a sweep in zero span, ranging needs only the peak.
        peak = Trace(np.array([point.data["peak_dbm"]]), 0, 0)
        raised = self._ranger.raise_range(replace(point, trace=peak))
        self._in_highest_range |= point.data["overloaded"] and not raised

    def _level_dbm(self, levels_dbm: Floats) -> float:
        """While the radio is on, so that it does not matter how many bursts the sweep caught."""
        if self._settings.detector == "peak":
            return float(levels_dbm.max())
        if self._in_bursts:
            levels_dbm = levels_dbm[levels_dbm > levels_dbm.max() - _ON_WITHIN_DB]
        return mw_to_dbm(float(np.mean(10 ** (levels_dbm / 10))))


class MeterProbe:
    def __init__(self, rig: Rig, path: SignalPath, target: Target) -> None:
        self._meter = rig.instrument(path.instrument, Meter)
        self._frequency_hz = target.frequency_hz
        if rig.bursts:
            wanted = _PERIODS_AVERAGED * rig.bursts.period_s / _AVERAGE_S
            self._averages = min(2 ** math.ceil(math.log2(max(wanted, 2))), 1024)
        else:
            self._averages = 2 if target.transmitter.test_duty == 1 else _UNTIMED_AVERAGES
        self.reading_s = self._averages * _AVERAGE_S
        rig.zero(path)

    def read(self) -> dict[str, Any]:
        reading = self._meter.read(self._frequency_hz, self._averages)
        problem = None
        if reading.overloaded:
            problem = "the sensor is overloaded. Put an attenuator in the path."
        elif reading.problem or reading.power_w is None:
            problem = f"the meter gave no valid reading: {reading.problem or 'no number'}"
        return {
            "level_dbm": mw_to_dbm(1000 * max(reading.power_w or 0, _NO_POWER_W)),
            "settings": reading.settings,
            "overloaded": bool(reading.overloaded),
            "problem": problem,
        }

    def follow(self, point: Reading) -> None:
        """A meter ranges by itself."""
