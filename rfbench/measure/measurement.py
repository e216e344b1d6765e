"""What readings reduce to. The field names are the keys of the JSON output."""

import math
from dataclasses import dataclass, field, replace
from typing import Literal, Self

Quantity = Literal[
    "conducted-power", "field-strength", "duty-cycle", "eirp", "erp", "antenna-gain", "path-loss"
]
# "average" still has the test mode's duty cycle in it, and "peak" is an upper bound.
Basis = Literal["on-time", "average", "peak"]

MIN_ABOVE_FLOOR_DB = 10.0


class Invalid(Exception):
    """The readings are all there, and cannot be trusted. The message says why and what to do."""


class Unfinished(Exception):
    """The step was cut short before its last reading."""


@dataclass(frozen=True)
class Term:
    """One link of the chain from a raw reading to a result. The links add up to the result."""

    name: str
    value_db: float


@dataclass(frozen=True, kw_only=True)
class BurstTiming:
    pattern: Literal["periodic", "irregular"]
    period_s: float  # the mean
    longest_period_s: float
    shortest_burst_s: float
    threshold_dbm: float


@dataclass(frozen=True, kw_only=True)
class Measurement:
    """One valid result. `task` and `part` name the logged reading that it rests on."""

    transmitter: str
    frequency_mhz: float
    quantity: Quantity
    value: float
    unit: str
    method: str
    path: str
    task: str
    part: str
    basis: Basis = "on-time"
    chain: tuple[Term, ...] = ()
    components: tuple["Measurement", ...] = ()  # ports or polarisations, added as powers
    noise_floor_dbm: float | None = None  # at the instrument, in the reading's bandwidth
    bandwidth_mhz: float | None = None
    measured_band_mhz: tuple[float, float] | None = None
    bursts: BurstTiming | None = None
    distance_m: float | None = None
    polarisation: str | None = None
    position: dict[str, float | str] = field(default_factory=dict)  # of a scan's maximum
    tune_up_window_dbm: tuple[float, float] | None = None
    uncertainty_db: float | None = None  # k = 2
    typed_by_hand: bool = False
    failure: str | None = None  # the unit measures above its tune-up maximum
    warnings: tuple[str, ...] = ()

    def plus(self, *terms: Term) -> Self:
        """With further corrections, which the chain shows."""
        value = math.fsum([self.value, *(term.value_db for term in terms)])
        return replace(self, value=value, chain=(*self.chain, *terms))

    def warned(self, *warnings: str) -> Self:
        return replace(self, warnings=(*self.warnings, *warnings))


@dataclass(frozen=True, kw_only=True)
class Unmeasured:
    """A planned measurement that is missing or invalid. It carries no value, so none is misused."""

    transmitter: str | None
    frequency_mhz: float | None
    step: str
    task: str
    state: Literal["missing", "invalid"]
    cause: str


def require_above_floor(level_dbm: float, floor_dbm: float, floor_is: str) -> None:
    """A radio that is off or unplugged reads as low power, and low power would be exempt."""
    if not level_dbm - floor_dbm >= MIN_ABOVE_FLOOR_DB:
        raise Invalid(
            f"the reading, {level_dbm:.1f} dBm, is less than {MIN_ABOVE_FLOOR_DB:g} dB above the "
            f"noise floor of {floor_dbm:.1f} dBm ({floor_is}). Check that the radio is on, "
            "connected and on this channel."
        )
