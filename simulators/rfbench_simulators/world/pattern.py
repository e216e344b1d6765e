"""Antenna patterns: how a device's gain and polarisation vary with direction."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from rfbench_simulators.world.arrays import Floats, Values

CROSS_POLAR_SHARE = 10**-2.5
DEEPEST_NULL = 10**-3.5

# From the device's axes to the table's: as described, rolled on its side, stood on its end.
ORIENTATIONS = {
    "x": np.eye(3),
    "y": np.array([[1.0, 0, 0], [0, 0, -1], [0, 1, 0]]),
    "z": np.array([[0.0, 0, 1], [0, 1, 0], [-1, 0, 0]]),
}


@dataclass(frozen=True)
class Lobe:
    """A lobe aimed at a table azimuth and an elevation. Polarisation 0 is vertical."""

    beamwidth_deg: float
    azimuth_deg: float
    elevation_deg: float
    polarisation_deg: float
    level_db: float = 0.0
    side_lobe_db: float = -15.0

    def radiate(self, direction: Floats) -> tuple[Floats, Floats]:
        """Relative power towards each direction, and the axis that the field lies along."""
        aim, horizontal, vertical = _frame(self.azimuth_deg, self.elevation_deg)
        widths = np.degrees(np.arccos(np.clip(direction @ aim, -1, 1))) / self.beamwidth_deg
        main = 0.5 ** ((2 * widths) ** 2)
        rings = np.sin(np.pi * (widths - 1.2)) ** 2 * (1.7 / np.maximum(widths, 1.7)) ** 2
        sides = np.where(widths > 1.2, 10 ** (self.side_lobe_db / 10) * rings, 0)
        slant = math.radians(self.polarisation_deg)
        axis = math.cos(slant) * vertical + math.sin(slant) * horizontal
        return 10 ** (self.level_db / 10) * np.maximum(main, sides), axis


@dataclass(frozen=True)
class Dipole:
    """A half-wave dipole that leans from upright towards an azimuth."""

    tilt_deg: float
    azimuth_deg: float

    def radiate(self, direction: Floats) -> tuple[Floats, Floats]:
        """Relative power towards each direction, and the axis that the field lies along."""
        axis = _frame(self.azimuth_deg, 90 - self.tilt_deg)[0]
        along = direction @ axis
        return np.cos(np.pi / 2 * along) ** 2 / np.maximum(1 - along**2, 1e-9), axis


@dataclass(frozen=True)
class Pattern:
    """A pattern whose peak is 0 dB, described as the device lies in orientation x."""

    parts: tuple[Lobe | Dipole, ...]

    @classmethod
    def dipole(cls, tilt_deg: float = 0.0, azimuth_deg: float = 0.0) -> Self:
        """Upright and so vertically polarised, unless tilted."""
        return cls((Dipole(tilt_deg, azimuth_deg),))

    @classmethod
    def beam(
        cls,
        beamwidth_deg: float,
        azimuth_deg: float = 0.0,
        elevation_deg: float = 0.0,
        polarisation_deg: float = 0.0,
        side_lobe_db: float = -15.0,
        back_lobe_db: float = -20.0,
    ) -> Self:
        """A beam that faces the mast at table angle `azimuth_deg`. Polarisation 0 is vertical."""
        if beamwidth_deg <= 0 or max(side_lobe_db, back_lobe_db) > 0:
            raise ValueError("A beam needs a width above 0, and no lobe above its main one.")
        main = Lobe(beamwidth_deg, azimuth_deg, elevation_deg, polarisation_deg, 0, side_lobe_db)
        back = Lobe(
            beamwidth_deg, azimuth_deg + 180, -elevation_deg, polarisation_deg, back_lobe_db
        )
        return cls((main, back))

    @classmethod
    def random(cls, seed: int) -> Self:
        """A dipole, or a 15 to 120 degree beam with lesser lobes, in view of a mast at 3 m."""
        draw = np.random.default_rng(seed).uniform
        if draw() < 0.2:
            return cls.dipole(draw(0, 90), draw(0, 360))
        width_deg = 15 * 8 ** draw()

        def aim() -> tuple[float, float, float]:
            # In view from 1 to 4 m, whether the table is 0.8 or 1.5 m high.
            return draw(0, 360), draw(4, 39), draw(0, 180)

        beam = cls.beam(width_deg, *aim(), draw(-20, -10), draw(-25, -8))
        rivals = [Lobe(width_deg, *aim(), draw(-12, -2)) for _ in range(int(draw(0, 3)))]
        return cls((*beam.parts, *rivals))

    def gain(
        self, azimuth_deg: Values, elevation_deg: Values, polarisation: str, orientation: str
    ) -> Floats:
        """The power ratio to the peak, in one polarisation. The two add up to the total gain."""
        rotation = ORIENTATIONS[orientation]
        direction, horizontal, vertical = (
            vector @ rotation for vector in _frame(azimuth_deg, elevation_deg)
        )
        wanted = {"horizontal": horizontal, "vertical": vertical}[polarisation]
        powers, shares = [], []
        for part in self.parts:
            power, axis = part.radiate(direction)
            powers.append(np.maximum(power, DEEPEST_NULL))
            shares.append((wanted @ axis) ** 2 / np.maximum(1 - (direction @ axis) ** 2, 1e-9))
        # The strongest part sets the level, so the peak stays at 0 dB; polarisations blend.
        share = np.average(shares, weights=np.square(powers), axis=0)
        share = CROSS_POLAR_SHARE + (1 - 2 * CROSS_POLAR_SHARE) * share
        return np.asarray(np.max(powers, axis=0) * share)


def _frame(azimuth_deg: Values, elevation_deg: Values) -> tuple[Floats, Floats, Floats]:
    """Unit vectors: outwards, then across it horizontally and vertically."""
    azimuth, elevation = np.broadcast_arrays(np.radians(azimuth_deg), np.radians(elevation_deg))
    east, north, up, level = np.cos(azimuth), np.sin(azimuth), np.sin(elevation), np.cos(elevation)
    return (
        np.stack([level * east, level * north, up], axis=-1),
        np.stack([-north, east, np.zeros_like(up)], axis=-1),
        np.stack([-up * east, -up * north, level], axis=-1),
    )
