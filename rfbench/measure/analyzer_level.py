"""A signal's power on a spectrum analyzer, by the peak or the channel-power method."""

from dataclasses import dataclass, replace
from typing import Literal

from rfbench.measure.measurement import BurstTiming, Invalid, Measurement, Term, require_above_floor
from rfbench.measure.path import SignalPath
from rfbench.measure.spectrum import Signal, Spectrum
from rfbench.measure.step import Target
from rfbench.measure.sweeps import (
    Ranger,
    rbw_at_least,
    rbw_at_most,
    require_trusted,
    spectrum_of,
)
from rfbench_db import Reading
from rfbench_drivers import SweepSettings

Method = Literal["peak", "channel-power"]

SURVEY = "survey"
POWER = "power"

_WIDEST_SURVEY_HZ = 240e6
_NARROWEST_SIGNAL_HZ = 100e3  # a carrier is treated as this wide, so that it may drift
_MAX_INTEGRATING_RBW_HZ = 1e6
FREQUENCY_TOLERANCE = 300e-6  # what a SAW resonator holds
_SURVEYS = 7
_PEAK_SCATTER_DB = 0.5


@dataclass(frozen=True)
class Found:
    """Where a survey found the signal. Where it found none: the channel, with no width."""

    centre_hz: float
    bandwidth_hz: float


def find_signal(ranger: Ranger, target: Target, bursts: BurstTiming | None) -> Found:
    """Start wide, where the noise floor shows, and close in on what lies on the channel."""
    channel_hz = target.frequency_hz
    narrowest_hz = 4 * _narrowest_hz(channel_hz)
    span_hz = widest_span_hz(target)
    found = Found(channel_hz, 0.0)
    for _ in range(_SURVEYS):
        rbw_hz = rbw_at_most(min(span_hz / 100, _MAX_INTEGRATING_RBW_HZ))
        survey = SweepSettings(channel_hz, span_hz, rbw_hz, 3 * rbw_hz, detector="peak", points=401)
        reading = ranger.sweep(SURVEY, timed(survey, ranger, bursts), lower=True)
        spectrum = spectrum_of(reading)
        signal = spectrum.signal_near(channel_hz, _tolerance_hz(target, 0) + 2 * rbw_hz)
        if signal:
            found = Found(signal.centre_hz, signal.bandwidth_hz)
            wanted_hz = 5 * max(signal.high_hz - channel_hz, channel_hz - signal.low_hz)
            if not spectrum.holds(signal):
                span_hz = min(2 * span_hz, channel_hz)
                continue
        else:
            wanted_hz = span_hz / 10  # a narrower RBW may bring a weak one out of the noise
        if max(wanted_hz, narrowest_hz) > span_hz / 2:
            break
        span_hz = round(max(wanted_hz, narrowest_hz))
    return found


def widest_span_hz(target: Target) -> float:
    usual_hz = min(_WIDEST_SURVEY_HZ, target.frequency_hz / 5)
    return round(max(usual_hz, 2 * (target.declared_bandwidth_hz or 0)))


def settings_for(method: Method, found: Found, ranger: Ranger) -> SweepSettings:
    """ANSI C63.10 11.9.1.1 for a peak, and 11.9.2.2 (AVGSA) for channel power."""
    bandwidth_hz = max(found.bandwidth_hz, _narrowest_hz(found.centre_hz))
    centre_hz = round(found.centre_hz)
    if method == "peak":
        # A Gaussian filter as wide as the signal still loses 0.4 dB of it; three times, 0.05 dB.
        widest_hz = min(ranger.capabilities.max_rbw_hz, centre_hz / 5)
        rbw_hz = min(rbw_at_least(3 * bandwidth_hz), widest_hz)
        span_hz = round(min(max(5 * rbw_hz, 3 * bandwidth_hz), centre_hz))
        return SweepSettings(
            centre_hz, span_hz, rbw_hz, 3 * rbw_hz, detector="peak", trace_mode="max-hold"
        )
    rbw_hz = rbw_at_most(min(0.04 * bandwidth_hz, _MAX_INTEGRATING_RBW_HZ))
    span_hz = round(2.5 * bandwidth_hz)
    return SweepSettings(centre_hz, span_hz, rbw_hz, 3 * rbw_hz, points=601, sweep_time_s=1.0)


def timed(settings: SweepSettings, ranger: Ranger, bursts: BurstTiming | None) -> SweepSettings:
    """With a sweep slow enough for its filter, and for every point to see whole periods."""
    settling_s = 3 * settings.span_hz / settings.rbw_hz**2
    least_s = max(settings.sweep_time_s or 0, settling_s)
    if bursts is None:
        return replace(settings, sweep_time_s=settings.sweep_time_s and least_s)
    if settings.detector == "peak":
        point_s = 1.2 * bursts.longest_period_s
    else:
        point_s = bursts.period_s * (1 if bursts.pattern == "periodic" else 20)
    sweep_s = point_s * ranger.capabilities.nearest(settings).points
    return replace(settings, sweep_time_s=sweep_s * max(-(-least_s // sweep_s), 1))


def reduce_sweep(
    reading: Reading, surveyed: list[Reading], method: Method, path: SignalPath, target: Target
) -> Measurement:
    """The level at the analyzer's input."""
    require_trusted(reading)
    spectrum, settings = spectrum_of(reading), reading.data["settings"]
    if (settings.get("vbw_hz") or spectrum.rbw_hz) < spectrum.rbw_hz:
        raise Invalid(
            f"the VBW, {settings['vbw_hz'] / 1e3:g} kHz, is narrower than the RBW, and makes a "
            f"modulated signal read low. Use a VBW of {3 * spectrum.rbw_hz / 1e3:g} kHz or more."
        )
    surveys = [spectrum_of(survey) for survey in surveyed]
    signal = _signal_on_channel(spectrum, surveys, target)
    if method == "peak":
        # Seen through a wide filter, every signal has the filter's shape.
        bandwidth_hz = bandwidth_in(surveys[-1] if surveys else spectrum, target)
        if spectrum.rbw_hz < bandwidth_hz:
            raise Invalid(
                f"the RBW, {spectrum.rbw_hz / 1e6:g} MHz, is narrower than the signal, "
                f'{bandwidth_hz / 1e6:.3g} MHz. Use method = "channel-power".'
            )
        band_hz = None
        start, floor_dbm = Term("peak of the trace", spectrum.peak_dbm), spectrum.floor_dbm
    else:
        bandwidth_hz, band_hz = signal.bandwidth_hz, signal.integration_band_hz
        start = Term("power integrated over the band", spectrum.power_dbm(*band_hz))
        # Only a trace that is narrower than its own filter adds up to less than its peak.
        if spectrum.peak_dbm > start.value_db + _PEAK_SCATTER_DB:
            start = Term("peak of the trace, above its integral", spectrum.peak_dbm)
        floor_dbm = spectrum.noise_dbm(signal.shown_width_hz)
    require_above_floor(start.value_db, floor_dbm, "from the trace")
    if not spectrum.holds(signal):
        raise Invalid("the signal runs off the end of the trace. Use a wider span.")
    is_peak = settings["detector"] == "peak" or settings["trace_mode"] == "max-hold"
    return target.measurement(
        "conducted-power",
        start,
        "dBm",
        path,
        method=method,
        part=reading.part,
        basis="peak" if is_peak else "average",
        noise_floor_dbm=floor_dbm,
        bandwidth_mhz=bandwidth_hz / 1e6,
        measured_band_mhz=band_hz and (band_hz[0] / 1e6, band_hz[1] / 1e6),
    )


def bandwidth_in(spectrum: Spectrum, target: Target) -> float:
    """The signal's, as the trace shows it; as declared, where the points are too far apart."""
    if target.declared_bandwidth_hz and spectrum.spacing_hz > spectrum.rbw_hz:
        return target.declared_bandwidth_hz
    signal = spectrum.signal()
    return signal.bandwidth_hz if signal else spectrum.rbw_hz


def _signal_on_channel(spectrum: Spectrum, surveys: list[Spectrum], target: Target) -> Signal:
    signal = spectrum.signal()
    widest = surveys[0] if surveys else spectrum
    if signal is None and widest.peak_dbm < widest.floor_dbm + 10:
        require_above_floor(spectrum.peak_dbm, spectrum.floor_dbm, "from the trace")
    if signal is None:
        raise Invalid(
            f"there is no signal on the channel; the strongest is at {widest.peak_hz / 1e6:.6g} "
            "MHz. Check that the radio is on, and on this channel."
        )
    off_hz = abs(signal.centre_hz - target.frequency_hz)
    if off_hz > _tolerance_hz(target, signal.shown_width_hz):
        require_above_floor(spectrum.peak_dbm, spectrum.floor_dbm, "from the trace")
        raise Invalid(
            f"the peak, at {spectrum.peak_hz / 1e6:.6g} MHz, is outside the channel. "
            "Set the radio to this channel."
        )
    return signal


def _tolerance_hz(target: Target, width_hz: float) -> float:
    """How far from the channel's centre a signal's centre may lie."""
    by_width_hz = (target.declared_bandwidth_hz or width_hz) / 4
    return max(by_width_hz, FREQUENCY_TOLERANCE * target.frequency_hz)


def _narrowest_hz(frequency_hz: float) -> float:
    return min(_NARROWEST_SIGNAL_HZ, frequency_hz / 20)
