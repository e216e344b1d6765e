"""A swept spectrum analyzer: the behaviour that all share, around each maker's dialect."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from rfbench_drivers import scpi
from rfbench_drivers.instrument import Contact, Instrument
from rfbench_drivers.sweep import AnalyzerCapabilities, Detector, Sweep, SweepSettings, TraceMode

# With offsets cleared, no input survives more and no receiver shows less.
_PLAUSIBLE_DBM = (-300.0, 60.0)
# Stray bytes often decode to a number like 1e-30, which would pass for 0 dBm.
_SMALLEST_NONZERO_DBM = 1e-12
# Settings conflict, out of range: the read-back shows what the instrument made of the value.
_VALUE_ADJUSTED = (-221, -222)
_RETRACE_S = 0.05


@dataclass(frozen=True)
class AnalyzerDialect:
    """The header of each setting; with "?" it reads the setting back."""

    center: str
    span: str
    rbw: str
    vbw: str
    reference: str
    attenuation: str
    detector: str
    detectors: Mapping[Detector, str]
    trace_mode: str
    trace_modes: Mapping[TraceMode, str]
    count: str
    points: str
    sweep_time: str
    continuous: str
    unit: str
    trace: str
    reference_suffix: str = ""
    has_error_queue: bool = True
    chains_queries: bool = False

    @property
    def sweep_headers(self) -> tuple[str, ...]:
        modes = (self.detector, self.trace_mode, self.unit)
        ranges = (self.center, self.span, self.rbw, self.vbw, self.reference, self.attenuation)
        return (*modes, *ranges, self.count, self.points, self.sweep_time)


class Analyzer(Instrument):
    """A driver gives its `dialect` and `preset`, and overrides the steps where it differs."""

    kind = "analyzer"
    dialect: AnalyzerDialect
    capabilities: AnalyzerCapabilities

    def __init__(self, contact: Contact) -> None:
        super().__init__(contact)
        if contact.family.capabilities is None:
            raise TypeError(f"the analyzer family {self.family} must state its capabilities")
        self.capabilities = contact.family.capabilities
        self._applied: tuple[SweepSettings, SweepSettings] | None = None  # asked, read back
        self._settings_failed = False
        self._chains_queries = self.dialect.chains_queries

    def sweep(self, settings: SweepSettings) -> Sweep:
        """Take a new sweep. Settings are sent only when they differ from the last ones."""
        return self.attempt(lambda: self._sweep(settings))

    def exercise(self) -> list[str]:
        settings = SweepSettings(
            center_hz=1e9,
            span_hz=10e6,
            rbw_hz=1e6,
            attenuation_db=30,
            trace_mode="average",
            count=2,
        )
        swept = self.sweep(settings)
        timed = self.sweep(replace(settings, span_hz=0, detector="peak", trace_mode="max-hold"))
        seen = [
            f"swept {len(swept.levels_dbm)} points at 1 GHz, "
            f"highest {swept.levels_dbm.max():.1f} dBm",
            f"zero span over {timed.last_x * 1e3:g} ms",
        ]
        if swept.overloaded:
            seen.append("the input is overloaded")
        return seen + ([swept.problem] if swept.problem else [])

    def set_up(self, first: bool) -> None:
        self._applied = None
        if first:
            self.preset()
        elif self.dialect.has_error_queue:
            scpi.queued_errors(self.link)  # left by whatever broke the last link
        scpi.choose(self.link, self.dialect.continuous, "OFF")
        self.prepare_traces()
        self.select_dbm()
        self._check_errors("set-up")
        if not self.capabilities.reports_overload:
            self.note("This model does not report overload.")
        if not self.dialect.has_error_queue:
            self.note("No error queue is confirmed for this model; settings are read back instead.")

    def preset(self) -> None:
        scpi.reset(self.link)

    def prepare_traces(self) -> None:
        """Clear offsets, select power averaging and the trace format, and read that back."""

    def select_dbm(self) -> None:
        scpi.choose(self.link, self.dialect.unit, "DBM")

    def confirm_dbm(self) -> None:
        scpi.expect(self.link, self.dialect.unit, "DBM")

    def apply(self, settings: SweepSettings) -> None:
        dialect, write, number = self.dialect, self._set, scpi.number
        # The old span can hold the centre back, and the old centre the span.
        write(f"{dialect.center} {number(settings.center_hz)}")
        write(f"{dialect.span} {number(settings.span_hz)}")
        write(f"{dialect.center} {number(settings.center_hz)}")
        write(f"{dialect.rbw} {number(settings.rbw_hz)}")
        self._set_or_couple(dialect.vbw, settings.vbw_hz)
        # Attenuation can move the reference level, and the trace mode the detector.
        self._set_or_couple(dialect.attenuation, settings.attenuation_db)
        write(f"{dialect.reference} {number(settings.reference_dbm)}{dialect.reference_suffix}")
        self.select_trace_mode(settings.trace_mode)
        write(f"{dialect.detector} {scpi.short(dialect.detectors[settings.detector])}")
        write(f"{dialect.count} {settings.count}")
        if not self._has_fixed_points:
            write(f"{dialect.points} {settings.points}")
        self._set_or_couple(dialect.sweep_time, settings.sweep_time_s)

    def select_trace_mode(self, mode: TraceMode) -> None:
        self._set(f"{self.dialect.trace_mode} {scpi.short(self.dialect.trace_modes[mode])}")

    def restart_trace(self, mode: TraceMode) -> None:
        """Clear a hold or an average, on models where a new sweep is not known to."""
        if mode != "write":
            self.select_trace_mode("write")
            self.select_trace_mode(mode)
            scpi.expect(self.link, self.dialect.trace_mode, self.dialect.trace_modes[mode])

    def read_back(self, asked: SweepSettings) -> SweepSettings:
        dialect, link = self.dialect, self.link
        if self._chains_queries:
            self._chains_queries = False  # for good, should the instrument not manage it
            link.ask_together([f"{header}?" for header in dialect.sweep_headers])
            self._chains_queries = True
        scpi.expect(link, dialect.detector, dialect.detectors[asked.detector])
        scpi.expect(link, dialect.trace_mode, dialect.trace_modes[asked.trace_mode])
        self.confirm_dbm()
        span_within_hz = max(2.0, 1e-4 * asked.span_hz) if asked.span_hz else 0.0
        return replace(
            asked,
            center_hz=scpi.expect_number(
                link, dialect.center, asked.center_hz, max(1.0, 1e-8 * asked.center_hz)
            ),
            span_hz=scpi.expect_number(link, dialect.span, asked.span_hz, span_within_hz),
            rbw_hz=self._positive(dialect.rbw),
            vbw_hz=self._positive(dialect.vbw),
            reference_dbm=link.query_number(f"{dialect.reference}?"),
            attenuation_db=link.query_number(f"{dialect.attenuation}?"),
            count=round(scpi.expect_number(link, dialect.count, asked.count, 0)),
            points=asked.points if self._has_fixed_points else self._points(),
            sweep_time_s=self._positive(dialect.sweep_time),
        )

    def run_sweep(self, settings: SweepSettings) -> None:
        """Start afresh, with hold and average cleared, and return when the trace is whole."""
        # In one message, so that a lost start cannot pass for a finished sweep.
        scpi.complete(self.link, self.allowance_s(settings), ":INIT:IMM;*OPC?")

    def allowance_s(self, settings: SweepSettings) -> float:
        return settings.count * (2 * (settings.sweep_time_s or 0) + _RETRACE_S)

    def read_levels(self, points: int) -> NDArray[np.float32]:
        return np.frombuffer(self.link.query_block(self.dialect.trace, 4 * points), "<f4")

    def read_status(self) -> tuple[bool | None, str | None]:
        """Whether the sweep was overloaded, and any other problem with it."""
        return None, None

    def x_range(self, settings: SweepSettings) -> tuple[float, float]:
        if settings.span_hz == 0:
            return 0.0, settings.sweep_time_s or 0.0
        return settings.center_hz - settings.span_hz / 2, settings.center_hz + settings.span_hz / 2

    def read_trace(self, points: int) -> NDArray[np.float64]:
        """The trace as it stands, refused if any value in it cannot be a level."""
        levels = self.read_levels(points)
        lowest, highest = _PLAUSIBLE_DBM
        with np.errstate(invalid="ignore"):
            valid = (levels >= lowest) & (levels <= highest)  # false for NaN too
            valid &= (np.abs(levels) >= _SMALLEST_NONZERO_DBM) | (levels == 0)
        if not valid.all():
            index = int(valid.argmin())
            cause = f"point {index + 1} is {levels[index]:.4g}, which is not a level in dBm"
            raise self.link.error(self.dialect.trace, cause)
        return levels.astype(np.float64)

    def _sweep(self, asked: SweepSettings) -> Sweep:
        if self._applied is None or self._applied[0] != asked:
            self._applied = None
            nearest = self.capabilities.nearest(asked)
            self._apply_and_check(nearest)
            self._applied = asked, self.read_back(nearest)
        applied, self._applied = self._applied, None  # forgotten if the sweep is cut short
        settings = applied[1]
        self.run_sweep(settings)
        levels_dbm = self.read_trace(settings.points)
        overloaded, problem = self.read_status()
        first_x, last_x = self.x_range(settings)
        self._check_errors(self.dialect.trace)
        self._applied = applied
        return Sweep(levels_dbm, first_x, last_x, settings, overloaded, problem)

    def _apply_and_check(self, settings: SweepSettings) -> None:
        self.apply(settings)
        self._settings_failed = True
        self._check_errors("sweep settings", _VALUE_ADJUSTED)
        self._settings_failed = False

    @property
    def _has_fixed_points(self) -> bool:
        return self.capabilities.min_points == self.capabilities.max_points

    def _points(self) -> int:
        query = f"{self.dialect.points}?"
        points = self.link.query_integer(query)
        if not 0 < points <= self.capabilities.max_points:
            raise self.link.unexpected(query, str(points), "a number of points")
        return points

    def _positive(self, header: str) -> float:
        value = self.link.query_number(f"{header}?")
        if value <= 0:
            raise self.link.unexpected(f"{header}?", f"{value:g}", "a value above zero")
        return value

    def _set_or_couple(self, header: str, value: float | None) -> None:
        self._set(f"{header}:AUTO ON" if value is None else f"{header} {scpi.number(value)}")

    def _set(self, command: str) -> None:
        self.link.write(command)
        if self._settings_failed:  # slower, but an error then names its command
            self._check_errors(command, _VALUE_ADJUSTED)

    def _check_errors(self, after: str, tolerated: tuple[int, ...] = ()) -> None:
        if self.dialect.has_error_queue:
            scpi.check_errors(self.link, after, tolerated)
