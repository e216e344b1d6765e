"""Keysight N1911A/N1912A, N1913A/N1914A and E4418B/E4419B meters, and U2000 sensors."""

from rfbench_drivers import scpi
from rfbench_drivers.families.makers import KEYSIGHT
from rfbench_drivers.instrument import Contact, Family, Option
from rfbench_drivers.meter import Meter, PowerReading

_MAX_AVERAGES = 1024
_READINGS_PER_S = 20
_ZERO_S = 40.0
_QUESTIONABLE = -231
_NEEDS_ZERO = {1: 32, 2: 64}


class KeysightMeter(Meter):
    """After a preset, window 1 shows channel 1 and window 2 shows channel 2."""

    can_zero = True

    def __init__(self, contact: Contact) -> None:
        super().__init__(contact)
        self._channel = int(self.link.connection.options.get("channel", 1))
        self._suffix = "" if self._channel == 1 else str(self._channel)

    def set_up(self, first: bool) -> None:
        link, channel, suffix = self.link, self._channel, self._suffix
        if first:
            scpi.reset(link)
        else:
            scpi.queued_errors(link)
        link.write(f"INIT{suffix}:CONT OFF")
        # An absent channel leaves queries unanswered, so find that out first.
        scpi.check_errors(link, f"INIT{suffix}:CONT OFF")
        link.write(f"UNIT{channel}:POW W")  # dBm cannot show the negative readings near the floor
        scpi.choose(link, f"SENS{suffix}:CORR:GAIN2:STAT", "OFF")
        scpi.choose(link, f"CALC{channel}:GAIN:STAT", "OFF")
        scpi.choose(link, f"SENS{suffix}:AVER:STAT", "ON")
        link.write(f"TRIG{suffix}:DEL:AUTO ON")
        scpi.expect(link, f"UNIT{channel}:POW", "Watt")
        scpi.check_errors(link, "set-up")
        self.note("Frequency-dependent offset and sensor tables are not checked.")

    def measure(self, frequency_hz: float, averages: int) -> PowerReading:
        link, channel, suffix = self.link, self._channel, self._suffix
        # The frequency is kept to the nearest kHz.
        tuned_hz = scpi.set_number(link, f"SENS{channel}:FREQ", frequency_hz, within=1e3)
        link.write(f"SENS{suffix}:AVER:COUN {min(averages, _MAX_AVERAGES)}")
        count = link.query_integer(f"SENS{suffix}:AVER:COUN?")
        scpi.expect(link, f"UNIT{channel}:POW", "Watt")
        read = f"READ{suffix}?"
        power_w = self.query_watts(read, takes_s=1.5 * min(count, _MAX_AVERAGES) / _READINGS_PER_S)
        status = link.query_integer("STAT:QUES:POW:COND?")
        doubts = scpi.check_errors(link, read, tolerated=(_QUESTIONABLE,))
        problems = [text for text in doubts if "overload" not in text.lower()]
        overloaded = bool(status & 1 << channel) or len(problems) < len(doubts)
        if status & _NEEDS_ZERO[channel]:
            problems.append("the sensor needs zeroing")
        if power_w is None:
            problems.append("the meter gave no number")
        settings: dict[str, float | str] = {
            "frequency_hz": tuned_hz,
            "averages": count,
            "unit": "W",
        }
        return PowerReading(power_w, settings, overloaded, "; ".join(problems) or None)

    def run_zero(self) -> None:
        command = f"CAL{self._channel}:ZERO:AUTO ONCE"
        self.link.write(command)
        scpi.complete(self.link, _ZERO_S)
        self.check_zero(command)


class U2000(KeysightMeter):
    def run_zero(self) -> None:
        self.link.write("CAL:ZERO:TYPE EXT")  # the more exact kind, since RF is off anyway
        super().run_zero()


_CHANNEL = {"channel": Option("[12]", "1 or 2")}

FAMILIES = (
    Family("keysight-n1913a", "meter", KEYSIGHT + "N191[34][AB]", KeysightMeter, options=_CHANNEL),
    Family("keysight-n1911a", "meter", KEYSIGHT + "N191[12]A", KeysightMeter, options=_CHANNEL),
    Family("keysight-e4418b", "meter", KEYSIGHT + "E441[89]B", KeysightMeter, options=_CHANNEL),
    Family("keysight-u2000", "meter", KEYSIGHT + r"U200\d[ABH]", U2000),
)
