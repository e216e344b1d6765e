"""Logged sweeps: taking them in range, and reading them back."""

import math
from collections import Counter
from dataclasses import asdict, replace

from rfbench.measure.measurement import Invalid
from rfbench.measure.path import SignalPath
from rfbench.measure.spectrum import Spectrum
from rfbench.measure.step import Rig, Target
from rfbench_db import Reading, Trace
from rfbench_drivers import Analyzer, SweepSettings
from rfbench_sequences import Raw

_HEADROOM_DB = 10.0  # room for the peaks of OFDM above its mean
_MIN_HEADROOM_DB = 3.0
_MIXER_AT_REFERENCE_DBM = -10.0
_COMPRESSING_AT_MIXER_DBM = -5.0
_RANGING_TRIES = 8


def rbw_at_most(bandwidth_hz: float) -> float:
    """A step of the 1-3-10 series, which every analyzer has."""
    decade = 10.0 ** math.floor(math.log10(bandwidth_hz))
    return 3 * decade if 3 * decade <= bandwidth_hz else decade


def rbw_at_least(bandwidth_hz: float) -> float:
    below_hz = rbw_at_most(bandwidth_hz)
    return below_hz if below_hz >= bandwidth_hz else rbw_at_most(3.4 * below_hz)


def trace_of(reading: Reading) -> Trace:
    if reading.trace is None:
        raise Invalid(f'the reading "{reading.part}" has no trace')
    return reading.trace


def spectrum_of(reading: Reading) -> Spectrum:
    trace, rbw_hz = trace_of(reading), reading.data["settings"]["rbw_hz"]
    noise_bandwidth_hz = rbw_hz * reading.data["noise_bandwidth_factor"]
    return Spectrum(trace.axis, trace.values, rbw_hz, noise_bandwidth_hz)


def require_trusted(reading: Reading) -> None:
    """The instrument's own word on a sweep."""
    if reading.data["problem"]:
        raise Invalid(f"the analyzer reports: {reading.data['problem']}")
    if _is_overloaded(reading):
        raise Invalid("the analyzer is overloaded. Put an attenuator in the path.")


def _is_overloaded(reading: Reading) -> bool:
    reported, settings = reading.data["overloaded"], reading.data["settings"]
    if reported is not None or "reference_dbm" not in settings:  # a file does not say its range
        return bool(reported)
    at_mixer_dbm = _input_dbm(reading) - settings["attenuation_db"]
    clipped = float(trace_of(reading).values.max()) > settings["reference_dbm"]
    return bool(clipped or at_mixer_dbm > _COMPRESSING_AT_MIXER_DBM)


def _input_dbm(reading: Reading) -> float:
    """A wide signal drives the mixer far harder than any one point of its trace shows."""
    peak_dbm = float(trace_of(reading).values.max())
    if not reading.data["settings"]["span_hz"]:
        return peak_dbm
    return max(peak_dbm, spectrum_of(reading).power_dbm())


class Ranger:
    """An analyzer that finds its reference level and attenuation, and repeats what overloads.

    Its decisions follow from the logged readings alone, so a resumed task makes the same ones.
    """

    def __init__(self, rig: Rig, path: SignalPath, target: Target, prefix: str = "") -> None:
        self.analyzer = rig.instrument(path.instrument, Analyzer)
        self.capabilities = self.analyzer.capabilities
        self._rig, self._path, self._prefix = rig, path, prefix
        self._taken: Counter[str] = Counter()
        expected_dbm = target.expected_dbm(path)
        self._reference_dbm = 0.0 if expected_dbm is None else expected_dbm + _HEADROOM_DB
        # A radio that seems silent may yet come on, so its declared power keeps some attenuation.
        self._lowest_dbm = -60.0 if expected_dbm is None else expected_dbm - _HEADROOM_DB

    def sweep(
        self, name: str, settings: SweepSettings, *, lower: bool = False, radio_on: bool = True
    ) -> Reading:
        """Logged as "`name` 1", "`name` 2"... With `lower`, a weak signal gets a lower range."""
        for _ in range(_RANGING_TRIES):
            self._taken[name] += 1
            part = f"{self._prefix}{name} {self._taken[name]}"
            reading = self._rig.take(
                part, self._path, lambda: self.acquire(settings), radio_on=radio_on
            )
            if self.raise_range(reading):
                lower = False
            elif not (lower and self._lower_range(reading)):
                break
        return reading

    def sweep_like(self, name: str, model: Reading, *, radio_on: bool = True) -> Reading:
        """With the settings of an earlier sweep, and in its range unless that overloads."""
        settings = SweepSettings(**model.data["settings"])
        self._reference_dbm = settings.reference_dbm
        return self.sweep(name, settings, radio_on=radio_on)

    def acquire(self, settings: SweepSettings) -> Raw:
        """One sweep in the present range, not yet logged."""
        reference_dbm = math.ceil(self._reference_dbm)
        attenuation_db = max(10 * math.ceil((reference_dbm - _MIXER_AT_REFERENCE_DBM) / 10), 0)
        sweep = self.analyzer.sweep(
            replace(settings, reference_dbm=reference_dbm, attenuation_db=attenuation_db)
        )
        data = {
            "settings": asdict(sweep.settings),
            "overloaded": sweep.overloaded,
            "problem": sweep.problem,
            "noise_bandwidth_factor": self.capabilities.noise_bandwidth_factor,
        }
        return data, Trace(sweep.levels_dbm, sweep.first_x, sweep.last_x)

    def raise_range(self, reading: Reading) -> bool:
        """If the sweep was overloaded or nearly so, go to a higher range and say so."""
        input_dbm, overloaded = _input_dbm(reading), _is_overloaded(reading)
        if not overloaded and input_dbm <= self._reference_dbm - _MIN_HEADROOM_DB:
            return False
        if self._reference_dbm >= self.capabilities.max_reference_dbm + _HEADROOM_DB:
            return False
        self._reference_dbm = max(input_dbm, self._reference_dbm) + _HEADROOM_DB
        return True

    def _lower_range(self, reading: Reading) -> bool:
        wanted_dbm = max(_input_dbm(reading) + _HEADROOM_DB, self._lowest_dbm)
        if not reading.data["settings"]["attenuation_db"] or wanted_dbm > self._reference_dbm - 10:
            return False
        self._reference_dbm = wanted_dbm
        return True
