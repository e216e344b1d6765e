"""Rohde & Schwarz FSW, FSV, FSV3000 and FPL1000."""

from dataclasses import replace

from rfbench_drivers import scpi
from rfbench_drivers.analyzer import Analyzer, AnalyzerDialect
from rfbench_drivers.families.makers import ROHDE_SCHWARZ
from rfbench_drivers.instrument import Family
from rfbench_drivers.sweep import AnalyzerCapabilities, SweepSettings

_OVERLOAD = 1 | 4 | 8  # RF, IF, input disconnected; 2 is underload on the FSV
_INPUT_DISCONNECTED = 8


class RsAnalyzer(Analyzer):
    dialect = AnalyzerDialect(
        center="FREQ:CENT",
        span="FREQ:SPAN",
        rbw="BAND:RES",
        vbw="BAND:VID",
        reference="DISP:WIND:TRAC:Y:SCAL:RLEV",
        attenuation="INP:ATT",
        detector="DET1",
        detectors={"rms": "RMS", "peak": "POSitive", "sample": "SAMPle"},
        trace_mode="DISP:TRAC1:MODE",
        trace_modes={"write": "WRITe", "max-hold": "MAXHold", "average": "AVERage"},
        count="SWE:COUN",
        points="SWE:POIN",
        sweep_time="SWE:TIME",
        continuous="INIT:CONT",
        unit="CALC:UNIT:POW",
        trace="TRAC? TRACE1",
        chains_queries=True,
    )

    def prepare_traces(self) -> None:
        link = self.link
        link.write("ABOR")
        scpi.set_number(link, f"{self.dialect.reference}:OFFS", 0, within=0)
        scpi.choose(link, "AVER:TYPE", "POWer")
        link.write("FORM REAL,32")  # always little-endian
        self.note("Transducer factors are neither cleared nor checked, beyond the preset.")

    def run_sweep(self, settings: SweepSettings) -> None:
        self.link.query_integer("STAT:QUES:POW?")  # reading it forgets earlier overloads
        scpi.complete(self.link, self.allowance_s(settings), "INIT;*OPC?")

    def read_status(self) -> tuple[bool | None, str | None]:
        # The latch catches a burst; the condition catches an overload that never ended.
        status = self.link.query_integer("STAT:QUES:POW?")
        status |= self.link.query_integer("STAT:QUES:POW:COND?")
        if status & _INPUT_DISCONNECTED:
            return True, "the analyzer disconnected its input; remove the signal, then reconnect it"
        return bool(status & _OVERLOAD), None


class Fsw(RsAnalyzer):
    """It estimates a sweep's whole duration, which processing can make far longer."""

    _duration_s = 0.0
    _gives_duration = True

    def read_back(self, asked: SweepSettings) -> SweepSettings:
        if self._gives_duration:  # it only lengthens a timeout, so a reading need not fail by it
            self._gives_duration = False
            self._duration_s = self.link.query_number("SWE:DUR?")
            self._gives_duration = True
        return super().read_back(asked)

    def allowance_s(self, settings: SweepSettings) -> float:
        return max(super().allowance_s(settings), 2 * self._duration_s)


class Fsv3000(RsAnalyzer):
    """It can put its points at the centres of bins, so it is asked where they are."""

    _grid: tuple[SweepSettings, tuple[float, float]] | None = None

    def x_range(self, settings: SweepSettings) -> tuple[float, float]:
        if settings.span_hz == 0:
            return super().x_range(settings)
        if self._grid is None or self._grid[0] is not settings:
            self._grid = settings, self._read_grid(settings)
        return self._grid[1]

    def _read_grid(self, settings: SweepSettings) -> tuple[float, float]:
        query = "TRAC:X? TRACE1"
        self.link.write("FORM ASC")  # 32 bits would round to hundreds of hertz
        x_hz = scpi.query_list(self.link, query, settings.points)
        self.link.write("FORM REAL,32")
        start_hz, stop_hz = super().x_range(settings)
        within_hz = settings.span_hz / settings.points + 1e-6 * stop_hz
        if not (abs(x_hz[0] - start_hz) <= within_hz and abs(x_hz[-1] - stop_hz) <= within_hz):
            raise self.link.error(query, "the frequencies are not those of the span")
        return x_hz[0], x_hz[-1]


_FSW = AnalyzerCapabilities(
    max_rbw_hz=10e6,
    min_points=101,
    max_points=100_001,
    max_attenuation_db=70,
    max_reference_dbm=30,
    reports_overload=True,
)
_FSV = replace(_FSW, max_points=32_001)
_FPL = replace(_FSW, max_attenuation_db=45)

FAMILIES = (
    Family("rs-fsw", "analyzer", ROHDE_SCHWARZ + r"FSW-?\d*$", Fsw, _FSW),
    Family("rs-fsv", "analyzer", ROHDE_SCHWARZ + r"FSVA?-?\d{0,2}N?$", RsAnalyzer, _FSV),
    Family("rs-fsv3000", "analyzer", ROHDE_SCHWARZ + r"FSVA?-?30\d\d", Fsv3000, _FSW),
    Family("rs-fpl", "analyzer", ROHDE_SCHWARZ + r"FPL-?10\d\d", RsAnalyzer, _FPL),
)
