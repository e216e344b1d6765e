"""Sweeps against time, and the check on a signal that is declared never to pause."""

from dataclasses import replace

from rfbench.measure.bursts import Bursts, find_bursts
from rfbench.measure.measurement import Invalid
from rfbench.measure.step import Target
from rfbench.measure.sweeps import Ranger, rbw_at_most, trace_of
from rfbench_db import Reading
from rfbench_drivers import SweepSettings

CONTINUOUS_DUTY = 0.98  # from here up, ANSI C63.10 calls a signal continuous
CONTINUITY = "continuity"

_SAMPLES_PER_POINT = 30  # with fewer, noise and OFDM flicker as if they were bursts
_MAX_POINTS = 20_001
_CONTINUITY_RBW_HZ = 1e6
_CONTINUITY_S = 1.0


def zero_span_at(ranger: Ranger, target: Target, rbw_hz: float) -> SweepSettings:
    rbw_hz = rbw_at_most(min(rbw_hz, ranger.capabilities.max_rbw_hz, target.frequency_hz / 40))
    return SweepSettings(target.frequency_hz, 0, rbw_hz, 3 * rbw_hz)


def sweep_for(ranger: Ranger, name: str, zero_span: SweepSettings, time_s: float) -> Reading:
    points = min(max(int(time_s * zero_span.rbw_hz / _SAMPLES_PER_POINT), 101), _MAX_POINTS)
    return ranger.sweep(name, replace(zero_span, sweep_time_s=time_s, points=points))


def shortest_sweep_s(ranger: Ranger, zero_span: SweepSettings) -> float:
    return max(0.01, ranger.capabilities.min_points * _SAMPLES_PER_POINT / zero_span.rbw_hz)


def duration_s(reading: Reading) -> float:
    trace = trace_of(reading)
    return trace.last_x - trace.first_x


def bursts_in(reading: Reading) -> Bursts | None:
    levels_dbm = trace_of(reading).values
    return find_bursts(levels_dbm, duration_s(reading) / len(levels_dbm))


def watch_for_gaps(ranger: Ranger, target: Target) -> None:
    """A fast sweep for short gaps, and a slow one for rare ones."""
    zero_span = zero_span_at(ranger, target, _CONTINUITY_RBW_HZ)
    for time_s in (shortest_sweep_s(ranger, zero_span), _CONTINUITY_S):
        sweep_for(ranger, CONTINUITY, zero_span, time_s)


def require_no_gaps(sweeps: list[Reading]) -> None:
    """Bursts that are taken for a continuous signal read low by their duty cycle, or by more."""
    for sweep in sweeps:
        bursts = bursts_in(sweep)
        if bursts and bursts.duty_of(trace_of(sweep).values) < CONTINUOUS_DUTY:
            raise Invalid(
                'the signal comes in bursts, and the device file says test_duty = "100 %". '
                "Take test_duty out, so that it is measured, or use a continuous test mode."
            )
