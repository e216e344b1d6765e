"""Where a scan can go, and the little that a strategy may ask of a chamber."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal, Protocol

from rfbench.rf.conversions import power_sum_db
from rfbench.rf.corrections import Polarisation

Axis = Literal["azimuth_deg", "height_cm"]
Range = tuple[float, float]

BOTH: tuple[Polarisation, ...] = ("vertical", "horizontal")
FULL_TURN_DEG = 360.0


@dataclass(frozen=True)
class Place:
    azimuth_deg: float
    height_cm: float

    def on(self, axis: Axis) -> float:
        return self.azimuth_deg if axis == "azimuth_deg" else self.height_cm

    def moved(self, axis: Axis, position: float) -> "Place":
        return replace(self, **{axis: position})


@dataclass(frozen=True)
class Reach:
    """What the lab's files and the controllers tell. An axis that stays put has equal ends."""

    azimuths_deg: Range
    heights_cm: Range
    polarisations: tuple[Polarisation, ...]
    distance_m: float
    wavelength_m: float

    def of(self, axis: Axis) -> Range:
        return self.azimuths_deg if axis == "azimuth_deg" else self.heights_cm

    def travel(self, axis: Axis) -> float:
        low, high = self.of(axis)
        return high - low

    def nearest(self, axis: Axis, position: float) -> float:
        low, high = self.of(axis)
        return min(max(position, low), high)

    @property
    def turns_fully(self) -> bool:
        return self.travel("azimuth_deg") >= FULL_TURN_DEG - 1


@dataclass(frozen=True)
class Spot:
    """A place, with what was read there at rest in each polarisation."""

    place: Place
    levels_db: Mapping[Polarisation, float]

    @property
    def total_db(self) -> float:
        return power_sum_db(self.levels_db.values())


class Scanner(Protocol):
    """Levels include the antenna factor, so they differ from the field by one constant."""

    def read(self, place: Place, polarisation: Polarisation) -> float:
        """Go there, come to rest, and read."""

    def sweep(
        self, start: Place, axis: Axis, end: float, polarisation: Polarisation, step: float
    ) -> list[tuple[float, float]]:
        """Positions and levels, about `step` apart, read as one axis goes from `start` to `end`."""
