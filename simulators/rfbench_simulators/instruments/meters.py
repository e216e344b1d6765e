"""Average power meters: Keysight's meters and USB sensors, and R&S NRP."""

import math
from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from rfbench_simulators.instruments.instrument import NOT_A_NUMBER, Answer, Block
from rfbench_simulators.instruments.scpi import NeverFinishes, ScpiInstrument
from rfbench_simulators.instruments.syntax import SWITCH, Choice, Number, ScpiError, keywords
from rfbench_simulators.world.scene import Scene

NOISE_MW = 10**-6.5  # of a reading that lasts NOISE_TIME_S, and of a zero left to drift
NOISE_TIME_S = 0.05
SENSOR_SLOPE_DB_PER_HZ = -0.1e-9  # what the frequency setting corrects
ZERO_FAILS_ABOVE_MW = 1e-3  # anything weaker is taken into the zero unnoticed
AUTOMATIC_COUNT = 16
TIME_SLICES = 32


@dataclass
class MeterSettings:
    unit: str
    aperture_s: float
    byte_order: str
    frequency_hz: float = 50e6
    continuous: bool = False
    trigger: str = "IMM"
    averaging: bool = True
    count: float = 4
    count_auto: bool = True
    offset_db: float = 0.0
    offset_on: bool = False
    display_offset_db: float = 0.0
    display_offset_on: bool = False
    calibration_percent: float = 100.0
    zero_type: str = "EXT"
    data_format: str = "ASC"


class Meter(ScpiInstrument):
    state: MeterSettings
    overload_mw: float
    zeroing_s: float
    windows_per_count = 1

    def __init__(self, name: str, scene: Scene) -> None:
        super().__init__(name, scene)
        self.zeroed = False
        self.overloaded = False
        self._zero_error_mw = self.rng.uniform(-NOISE_MW, NOISE_MW)

    def leave_offset(self, offset_db: float) -> None:
        """Leave a level offset switched on, as the last user might have."""
        self.state.offset_db, self.state.offset_on = offset_db, True

    @abstractmethod
    def preset(self) -> MeterSettings: ...

    def flag(self, reading_mw: float) -> None:
        """Queue the errors that the family has for such a reading."""

    def reset(self) -> None:
        self.state = self.preset()
        self.abort()

    def abort(self) -> None:
        self.reading_mw: float | None = None
        self.done_s = 0.0

    def changed(self, attribute: str) -> None:
        if attribute not in ("unit", "data_format", "byte_order"):
            self.reading_mw = None

    def declare(self) -> None:
        self.setting("[SENSe#:]FREQuency[:CW|FIXed]", "frequency_hz", Number(1e3, 110e9, "HZ"))
        self.setting("[SENSe#:]AVERage[:STATe]", "averaging", SWITCH)
        self.setting("[SENSe#:]AVERage:COUNt:AUTO", "count_auto", SWITCH)
        self.setting("INITiate#:CONTinuous", "continuous", SWITCH)
        self.setting("TRIGger#[:SEQuence#]:SOURce", "trigger", keywords("IMMediate", "BUS", "HOLD"))
        self.setting("FORMat[:READings][:DATA]", "data_format", keywords("ASCii", "REAL"))
        self.action("INITiate#[:IMMediate]", self.start)
        self.action("ABORt#", self.abort)
        self.query("FETCh#[:SCALar][:POWer][:AC|AVG]", self.fetch)
        self.action_with("CALibration#:ZERO:AUTO", keywords("ONCE"), lambda _: self.zero())

    def start(self) -> None:
        if self.state.continuous:
            raise ScpiError(-213, "Init ignored")
        if self.state.trigger == "IMM":
            self._measure()

    def read(self) -> Answer:
        if not self.state.continuous and self.state.trigger != "IMM":
            raise ScpiError(-214, "Trigger deadlock")
        self.start()
        return self.fetch()

    def fetch(self) -> Answer:
        state = self.state
        if state.trigger != "IMM":
            raise NeverFinishes
        if state.continuous:
            self._measure()
        if self.reading_mw is None:
            raise ScpiError(-230, "Data corrupt or stale")
        self.wait()
        reading_mw = -NOISE_MW if self.faults.strikes("negative-watts") else self.reading_mw
        self.flag(reading_mw)
        value = NOT_A_NUMBER if self.faults.strikes("not-a-number") else self._in_unit(reading_mw)
        if state.data_format == "ASC":
            return f"{value:+.8E}"
        dtype = f"{state.byte_order}f8"
        return Block(np.array(value, dtype).tobytes(), dtype)

    def zero(self) -> None:
        start_s = max(self.clock.now_s(), self.done_s)
        self.done_s = start_s + self.zeroing_s
        self.reading_mw = None
        shielded = self.state.zero_type == "INT"
        present_mw = 0.0 if shielded else self._sense(start_s, self.zeroing_s)[0]
        if present_mw > ZERO_FAILS_ABOVE_MW:
            self.queue_error(-231, "Data questionable;ZERO ERROR")
        else:
            self._zero_error_mw, self.zeroed = -present_mw, True

    def _in_unit(self, reading_mw: float) -> float:
        if self.state.unit == "W":
            return reading_mw / 1000
        if reading_mw <= 0:
            return NOT_A_NUMBER
        return 10 * math.log10(reading_mw) + (106.9897 if self.state.unit == "DBUV" else 0)

    def _measure(self) -> None:
        state = self.state
        if state.count_auto:
            state.count = AUTOMATIC_COUNT
        length_s = (
            state.aperture_s * self.windows_per_count * (state.count if state.averaging else 1)
        )
        start_s = max(self.clock.now_s(), self.done_s)
        self.done_s = start_s + length_s
        mean_mw, on_mw = self._sense(start_s, length_s)
        self.overloaded = on_mw > self.overload_mw
        if self.overloaded:
            mean_mw *= math.sqrt(self.overload_mw / on_mw)
        if self.faults.strikes("overload"):
            self.overloaded, mean_mw = True, mean_mw / 2
        noise_mw = self.rng.normal(0, NOISE_MW * math.sqrt(NOISE_TIME_S / length_s))
        sensed_mw = mean_mw * self.gain_scatter() + noise_mw + self._zero_error_mw
        gain_db = state.offset_db * state.offset_on
        gain_db += state.display_offset_db * state.display_offset_on
        self.reading_mw = sensed_mw * 10 ** (gain_db / 10) * 100 / state.calibration_percent

    def _sense(self, start_s: float, length_s: float) -> tuple[float, float]:
        """The mean power over that time, and the power with every signal on."""
        slice_s = length_s / TIME_SLICES
        times_s = start_s + (np.arange(TIME_SLICES, dtype=float) + 0.5) * slice_s
        mean_mw = on_mw = 0.0
        for signal in self.input_signals(times_s):
            share = signal.train.on_share(times_s, slice_s) if signal.train else 1.0
            error_db = SENSOR_SLOPE_DB_PER_HZ * (signal.frequency_hz - self.state.frequency_hz)
            mean_mw += float(np.mean(signal.power_mw * share)) * 10 ** (error_db / 10)
            on_mw += float(np.max(signal.power_mw))
        return mean_mw, on_mw


class N1913a(Meter):
    identity = "Keysight Technologies,N1913A,{serial},A1.01.15"
    no_error = '+0,"No error"'
    overload_mw = 100.0
    zeroing_s = 10.0
    speed_command = "[SENSe#:]MRATe"
    speeds = Choice({"NORMal": 0.05, "DOUBle": 0.025, "FAST": 0.0025})

    def __init__(self, name: str, scene: Scene) -> None:
        super().__init__(name, scene)
        self._front_panel_preset()

    def preset(self) -> MeterSettings:
        self._log_error = False
        return MeterSettings(unit="DBM", aperture_s=0.05, byte_order=">")

    def declare(self) -> None:
        super().declare()
        offset = Number(-100, 100, "DB", strict=True)
        self.action("SYSTem:PRESet", self._front_panel_preset)
        self.setting(self.speed_command, "aperture_s", self.speeds)
        self.setting("[SENSe#:]AVERage:COUNt", "count", Number(1, 1024, step=1, strict=True))
        self.inert("[SENSe#:]AVERage:SDETect", SWITCH, True)
        self.inert("TRIGger#[:SEQuence#]:DELay:AUTO", SWITCH, True)
        self.setting("[SENSe#:]CORRection:CFACtor", "calibration_percent", Number(1, 150, "PCT"))
        self.setting("[SENSe#:]CORRection:GAIN2[:INPut][:MAGNitude]", "offset_db", offset)
        self.setting("[SENSe#:]CORRection:GAIN2[:INPut]:STATe", "offset_on", SWITCH)
        self.setting("CALCulate#:GAIN[:MAGNitude]", "display_offset_db", offset)
        self.setting("CALCulate#:GAIN:STATe", "display_offset_on", SWITCH)
        self.setting("UNIT#:POWer", "unit", keywords("DBM", "W"))
        self.query("READ#[:SCALar][:POWer][:AC]", self.read)
        self.query("MEASure#[:SCALar][:POWer][:AC]", self._configure_and_read)
        self.action_with("CALibration#:AUTO", keywords("ONCE"), self._calibrate)
        self.query("STATus:QUEStionable:POWer:CONDition", self._condition)

    def changed(self, attribute: str) -> None:
        if attribute in ("offset_db", "display_offset_db"):  # entering one switches it on
            setattr(self.state, attribute.replace("_db", "_on"), True)
        super().changed(attribute)

    def flag(self, reading_mw: float) -> None:
        if self.overloaded:
            self.queue_error(-231, "Data questionable;Input Overload")
        self._log_error = reading_mw <= 0 and self.state.unit == "DBM"
        if self._log_error:
            self.queue_error(-231, "Data questionable;Upper window log error")

    def _front_panel_preset(self) -> None:
        self.reset()
        self.state.continuous = True

    def _configure_and_read(self) -> Answer:
        state = self.state
        state.continuous, state.trigger, state.averaging, state.count_auto = (
            False,
            "IMM",
            True,
            True,
        )
        return self.read()

    def _calibrate(self, _once: str) -> None:
        self.done_s = max(self.clock.now_s(), self.done_s) + self.zeroing_s

    def _condition(self) -> str:
        return str(self.overloaded << 1 | self._log_error << 3)


class N1911a(N1913a):
    identity = "Agilent Technologies,N1911A,{serial},A1.05.06"


class E4418b(N1913a):
    identity = "HEWLETT-PACKARD,E4418B,{serial},A1.09.01"
    speed_command = "[SENSe#:]SPEed"
    speeds = Choice({"20": 0.05, "40": 0.025, "200": 0.005})


class U2000(N1913a):
    identity = "Agilent Technologies,U2000A,{serial},A1.03.05"

    def preset(self) -> MeterSettings:
        settings = super().preset()
        settings.zero_type = "INT"
        return settings

    def declare(self) -> None:
        super().declare()
        self.setting("CALibration#:ZERO:TYPE", "zero_type", keywords("INTernal", "EXTernal"))


class NrpSensor(Meter):
    identity = "ROHDE&SCHWARZ,NRP18SN,{serial},03.50.25102101"
    error_names_command = True
    overload_mw = 200.0
    zeroing_s = 6.0
    windows_per_count = 2  # the chopper measures twice
    preset_unit = "W"

    def preset(self) -> MeterSettings:
        return MeterSettings(self.preset_unit, aperture_s=0.02, byte_order="<", frequency_hz=1e9)

    def declare(self) -> None:
        super().declare()
        function = Choice({'"POWer:AVG"': "average", "'POWer:AVG'": "average"})
        self.inert("[SENSe#:]FUNCtion", function, "average")
        self.setting("[SENSe#:]AVERage:COUNt", "count", Number(1, 65_536, step=1, strict=True))
        self.inert("[SENSe#:]AVERage:TCONtrol", keywords("REPeat", "MOVing"), "REP")
        aperture = Number(8e-6, 2, "S", strict=True)
        self.setting("[SENSe#:][POWer:][AVG:]APERture", "aperture_s", aperture)
        self.setting(
            "[SENSe#:]CORRection:OFFSet", "offset_db", Number(-200, 200, "DB", strict=True)
        )
        self.setting("[SENSe#:]CORRection:OFFSet:STATe", "offset_on", SWITCH)
        self.setting("UNIT#:POWer", "unit", keywords("DBM", "W", "DBUV"))
        self.setting("FORMat:BORDer", "byte_order", Choice({"NORMal": "<", "SWAPped": ">"}))
        self.query("STATus:OPERation:CONDition", lambda: str(16 * self.busy))
        self.query("STATus:QUEStionable:POWer:CONDition", lambda: str(2 * self.overloaded))


class NrpBase(NrpSensor):
    identity = "Rohde&Schwarz,NRP2,{serial},07.11"
    preset_unit = "DBM"

    def declare(self) -> None:
        super().declare()
        self.query("READ#[:SCALar][:POWer][:AVG]", self.read)
        self.action_with("CALibration#:ZERO", keywords("ONCE"), lambda _: self.zero())
        self.query("STATus:OPERation:MEASuring[:SUMMary]:CONDition", lambda: str(2 * self.busy))
