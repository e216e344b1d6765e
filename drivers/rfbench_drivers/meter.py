"""An average-power meter, and the stand-in whose readings a technician types."""

import math
import re
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field

from rfbench_drivers import scpi
from rfbench_drivers.errors import InstrumentError
from rfbench_drivers.instrument import Contact, Instrument
from rfbench_drivers.transport.link import NUMBER, SENTINEL

# A fixed count keeps the time of a reading known; automatic averaging can take a minute.
DEFAULT_AVERAGES = 16
# No sensor takes more, and zero drift is far smaller than a milliwatt.
_PLAUSIBLE_W = (-1e-3, 1e3)
_TYPED_DBM = (-200.0, 100.0)


@dataclass(frozen=True)
class PowerReading:
    """`power_w` can be zero or negative near the floor, and is None where there was no number.

    `settings` are as read back. `overloaded` is None where the model cannot tell, and `problem`
    is any other reason for not trusting the reading.
    """

    power_w: float | None
    settings: dict[str, float | str] = field(default_factory=dict)
    overloaded: bool | None = None
    problem: str | None = None
    typed_by_hand: bool = False


class Meter(Instrument):
    """A driver gives `set_up` and `measure`, and `run_zero` if it sets `can_zero`."""

    kind = "meter"
    can_zero = False

    def read(self, frequency_hz: float, averages: int | None = None) -> PowerReading:
        count = DEFAULT_AVERAGES if averages is None else max(1, averages)
        return self.attempt(lambda: self.measure(frequency_hz, count))

    def zero(self) -> None:
        """Zero the sensor. There must be no RF at its input."""
        self.attempt(self.run_zero)

    def exercise(self) -> list[str]:
        reading = self.read(1e9, averages=4)
        if reading.power_w is None or reading.power_w <= 0:
            seen = ["read no power at 1 GHz"]
        else:
            seen = [f"read {10 * math.log10(reading.power_w) + 30:.1f} dBm at 1 GHz"]
        if reading.overloaded:
            seen.append("the sensor is overloaded")
        return seen + ([reading.problem] if reading.problem else [])

    @abstractmethod
    def measure(self, frequency_hz: float, averages: int) -> PowerReading:
        """Apply the settings, read them back, and take one new reading."""

    def run_zero(self) -> None:
        raise InstrumentError(self.link.describe("zero", "this meter cannot be zeroed from here"))

    def check_zero(self, command: str) -> None:
        """A failed zero is not tried again: it would fail the same way, and slowly."""
        if errors := scpi.queued_errors(self.link):
            cause = f"zeroing failed ({errors[0][1]}). Is RF off at the sensor?"
            raise InstrumentError(self.link.describe(command, cause))

    def query_watts(self, command: str, takes_s: float) -> float | None:
        """A reading in watts, or None for a sentinel."""
        reply = self.link.query(command, takes_s)
        if re.fullmatch(NUMBER, reply):
            power_w = float(reply)
            if abs(power_w) >= SENTINEL:
                return None
            if _PLAUSIBLE_W[0] <= power_w <= _PLAUSIBLE_W[1]:
                return power_w
        raise self.link.unexpected(command, reply, "a power in watts")


class ManualMeter(Meter):
    def __init__(self, contact: Contact, ask: Callable[[str], float] | None) -> None:
        super().__init__(contact)
        self._ask = ask
        self.note("Readings are typed by hand; offsets, zero and overload are not checked.")

    def prepare(self) -> None:
        """There is no link."""

    def set_up(self, first: bool) -> None:
        """There is nothing to set."""

    def exercise(self) -> list[str]:
        return ["readings will be typed by hand"]

    def measure(self, frequency_hz: float, averages: int) -> PowerReading:
        if self._ask is None:
            raise InstrumentError(self.link.describe("read", "nobody is there to type a reading"))
        level_dbm = self._ask(
            f"Set {self.name} to {frequency_hz / 1e6:.10g} MHz with no offset, "
            "and type its average reading in dBm"
        )
        settings: dict[str, float | str] = {"frequency_hz": frequency_hz}
        if not _TYPED_DBM[0] <= level_dbm <= _TYPED_DBM[1]:
            problem = f"{level_dbm:g} was typed, which is not a level in dBm"
            return PowerReading(None, settings, problem=problem, typed_by_hand=True)
        return PowerReading(10 ** (level_dbm / 10 - 3), settings, typed_by_hand=True)
