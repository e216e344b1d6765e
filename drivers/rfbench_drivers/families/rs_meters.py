"""Rohde & Schwarz NRP sensors on LAN or USBTMC, and the NRP, NRP2 and NRX base units."""

from rfbench_drivers import scpi
from rfbench_drivers.families.makers import ROHDE_SCHWARZ
from rfbench_drivers.instrument import Contact, Family, Option
from rfbench_drivers.meter import Meter, PowerReading

_MAX_AVERAGES = 65_536
_SECONDS_PER_AVERAGE = 2 * 0.02  # two apertures, at their preset length
_ZERO_S = 20.0


class NrpSensor(Meter):
    can_zero = True

    def __init__(self, contact: Contact) -> None:
        super().__init__(contact)
        self._channel = int(self.link.connection.options.get("channel", 1))
        self._suffix = "" if self._channel == 1 else str(self._channel)
        self._unit = "UNIT:POW"
        self._zero = "CAL:ZERO:AUTO ONCE"
        self._problems = {
            1 << self._channel: "the sensor flags its data as corrupt",
            16 << self._channel: "the sensor needs zeroing",
        }

    def set_up(self, first: bool) -> None:
        link, sense = self.link, f"SENS{self._suffix}"
        if first:
            scpi.reset(link)
        else:
            scpi.queued_errors(link)
        link.write(f"INIT{self._suffix}:CONT OFF")
        link.write(f'{sense}:FUNC "POW:AVG"')
        link.write(f"TRIG{self._suffix}:SOUR IMM")
        link.write(f"{sense}:AVER:COUN:AUTO OFF")
        link.write(f"{sense}:AVER:TCON REP")
        scpi.check_errors(link, "set-up")
        scpi.choose(link, f"{sense}:AVER:STAT", "ON")
        scpi.choose(link, f"{sense}:CORR:OFFS:STAT", "OFF")
        scpi.choose(link, self._unit, "Watt")
        self.note("This model does not report overload.")
        self.note("S-parameter correction in the sensor is neither cleared nor checked.")

    def measure(self, frequency_hz: float, averages: int) -> PowerReading:
        link, sense = self.link, f"SENS{self._suffix}"
        tuned_hz = scpi.set_number(link, f"{sense}:FREQ", frequency_hz, 1e-6 * frequency_hz)
        link.write(f"{sense}:AVER:COUN {min(averages, _MAX_AVERAGES)}")
        count = link.query_integer(f"{sense}:AVER:COUN?")
        scpi.expect(link, self._unit, "Watt")
        power_w = self.fetch(takes_s=1.5 * min(count, _MAX_AVERAGES) * _SECONDS_PER_AVERAGE)
        status = link.query_integer("STAT:QUES:POW:COND?")
        scpi.check_errors(link, "FETCH?")
        problems = [text for bit, text in self._problems.items() if status & bit]
        if power_w is None:
            problems.append("the sensor gave no number")
        settings: dict[str, float | str] = {
            "frequency_hz": tuned_hz,
            "averages": count,
            "unit": "W",
        }
        return PowerReading(power_w, settings, None, "; ".join(problems) or None)

    def fetch(self, takes_s: float) -> float | None:
        # In one message, so that a lost start cannot leave the last reading to be fetched.
        scpi.complete(self.link, takes_s, "INIT:IMM;*OPC?")
        return self.query_watts("FETCH?", takes_s)

    def run_zero(self) -> None:
        self.link.write(self._zero)
        scpi.complete(self.link, _ZERO_S)
        self.check_zero(self._zero)


class NrpBaseUnit(NrpSensor):
    def __init__(self, contact: Contact) -> None:
        super().__init__(contact)
        self._unit = f"UNIT{self._channel}:POW"
        self._zero = f"CAL{self._suffix}:ZERO:AUTO ONCE"
        if self.identity.model.upper().startswith("NRX"):
            self._zero = f"CAL{self._channel}:ZERO ONCE"
            del self._problems[16 << self._channel]  # there the bit is another sensor's

    def fetch(self, takes_s: float) -> float | None:
        link, measuring = self.link, "STAT:OPER:MEAS:SUMM:COND?"
        scpi.complete(link, takes_s, f"INIT{self._channel}:IMM;*OPC?")
        scpi.poll(link, lambda: not link.query_integer(measuring), takes_s, measuring)
        return self.query_watts(f"FETCH{self._channel}?", takes_s)


FAMILIES = (
    Family("rs-nrp", "meter", ROHDE_SCHWARZ + r"NRP-?\d+[A-Z]", NrpSensor),
    Family(
        "rs-nrp-base",
        "meter",
        ROHDE_SCHWARZ + "(NRP2?|NRX)$",
        NrpBaseUnit,
        options={"channel": Option("[1-4]", "1 to 4")},
    ),
)
