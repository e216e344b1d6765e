"""Keysight X-series signal analyzers, in the swept SA measurement."""

from rfbench_drivers import scpi
from rfbench_drivers.analyzer import Analyzer, AnalyzerDialect
from rfbench_drivers.families.makers import KEYSIGHT
from rfbench_drivers.instrument import Family
from rfbench_drivers.sweep import AnalyzerCapabilities, SweepSettings

_OVERLOAD = 16 | 32  # input overload, over range
_PROBLEMS = {
    8: "the analyzer flags the sweep as uncalibrated; use a longer sweep time",
    4096: "the analyzer flags the trace as older than its settings",
}


class XSeries(Analyzer):
    dialect = AnalyzerDialect(
        center=":FREQ:CENT",
        span=":FREQ:SPAN",
        rbw=":BAND:RES",
        vbw=":BAND:VID",
        reference=":DISP:WIND:TRAC:Y:RLEV",
        reference_suffix=" dBm",
        attenuation=":POW:ATT",
        detector=":DET:TRAC1",
        detectors={"rms": "AVERage", "peak": "POSitive", "sample": "SAMPle"},
        trace_mode=":TRAC1:TYPE",
        trace_modes={"write": "WRITe", "max-hold": "MAXHold", "average": "AVERage"},
        count=":AVER:COUN",
        points=":SWE:POIN",
        sweep_time=":SWE:TIME",
        continuous=":INIT:CONT",
        unit=":UNIT:POW",
        trace=":TRAC? TRACE1",
        chains_queries=True,
    )

    def preset(self) -> None:
        self.link.write(":INST:SEL SA")  # a preset applies to the selected mode
        super().preset()
        self.link.write(":CONF:SAN")

    def prepare_traces(self) -> None:
        link = self.link
        link.write(":ABOR")
        scpi.set_number(link, f"{self.dialect.reference}:OFFS", 0, within=0)
        scpi.choose(link, ":AVER:TYPE", "RMS")  # makes the AVER detector an RMS one
        link.write(":FORM REAL,32")
        scpi.choose(link, ":FORM:BORD", "SWAPped")
        self.note("Amplitude corrections are neither cleared nor checked, beyond the preset.")

    def read_back(self, asked: SweepSettings) -> SweepSettings:
        scpi.expect(self.link, ":AVER:TYPE", "RMS")
        return super().read_back(asked)

    def run_sweep(self, settings: SweepSettings) -> None:
        if settings.trace_mode != "write":
            self.select_trace_mode(settings.trace_mode)  # clears the trace
        super().run_sweep(settings)

    def read_status(self) -> tuple[bool | None, str | None]:
        status = self.link.query_integer(":STAT:QUES:INT:COND?")
        problems = [text for bit, text in _PROBLEMS.items() if status & bit]
        return bool(status & _OVERLOAD), "; ".join(problems) or None


_CAPABILITIES = AnalyzerCapabilities(
    max_rbw_hz=8e6,
    min_points=1,
    max_points=100_001,
    max_attenuation_db=70,
    max_reference_dbm=30,
    reports_overload=True,
    max_vbw_hz=50e6,
)

FAMILIES = (Family("keysight-x", "analyzer", KEYSIGHT + r"N90[0-4]\d[AB]", XSeries, _CAPABILITIES),)
