"""A measurement uncertainty budget in dB, combined as in the GUM (JCGM 100) and CISPR 16-4-2."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from rfbench.errors import InputError

Distribution = Literal["normal", "rectangular", "triangular", "u-shaped"]

COVERAGE_FACTOR = 2.0

_DIVISORS = {"rectangular": math.sqrt(3), "triangular": math.sqrt(6), "u-shaped": math.sqrt(2)}


@dataclass(frozen=True)
class Contribution:
    """One line of a budget. `coverage` is the k at which a normal one was quoted."""

    name: str
    half_width_db: float
    distribution: Distribution
    coverage: float = COVERAGE_FACTOR

    def __post_init__(self) -> None:
        if not 0 <= self.half_width_db < math.inf:
            raise InputError(f'uncertainty "{self.name}": the half-width must be 0 dB or more.')
        if not 0 < self.coverage < math.inf:
            raise InputError(f'uncertainty "{self.name}": the coverage factor must be above 0.')

    @property
    def standard_db(self) -> float:
        """The standard uncertainty."""
        if self.distribution == "normal":
            return self.half_width_db / self.coverage
        return self.half_width_db / _DIVISORS[self.distribution]


def mismatch(name: str, vswr_a: float, vswr_b: float) -> Contribution:
    """The mismatch of two ports whose phases are unknown.

    Its limits are 20 log(1 ± |Γa| |Γb|). The lower one is the wider, and is taken for both.
    """
    if not all(1 <= vswr < math.inf for vswr in (vswr_a, vswr_b)):
        raise InputError(f'uncertainty "{name}": a VSWR is 1 or more, such as 1.5 for 1.5:1.')
    # 1 - |Γa| |Γb| with Γ = (VSWR - 1) / (VSWR + 1), in a form that cannot round to zero.
    least = 2 * (vswr_a + vswr_b) / (vswr_a + 1) / (vswr_b + 1)
    return Contribution(name, abs(20 * math.log10(least)), "u-shaped")


def expanded_db(contributions: Iterable[Contribution]) -> float:
    """The expanded uncertainty, at k = 2, of independent contributions."""
    return COVERAGE_FACTOR * math.hypot(*(each.standard_db for each in contributions))
