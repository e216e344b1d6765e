"""The strategy "search": read while the table turns, then refine the best lobes."""

import math

import numpy as np

from rfbench.measure.scan.cut import Cut
from rfbench.measure.scan.space import Axis, Place, Range, Reach, Scanner, Spot

SPIN_STEP_DEG = 4.0

_SPIN_SPACING_DEG = 17.0  # in elevation: a 15 degree beam between two spins shows 4 dB down
_USUAL_DEVICE_HEIGHT_CM = 120.0
_HIDDEN_DB = 4.0
_LOBE_PROMINENCE_DB = 0.5
_MOST_LOBES = 4
_ROUNDS = 3
_SETTLED_DB = 0.15


def search(scanner: Scanner, reach: Reach) -> Spot:
    return _Search(scanner, reach).run()


def spin_heights_cm(reach: Reach) -> list[float]:
    """Evenly spread as the device sees them."""
    distance_cm = 100 * reach.distance_m
    low, high = (math.atan2(cm - _USUAL_DEVICE_HEIGHT_CM, distance_cm) for cm in reach.heights_cm)
    count = max(math.ceil(math.degrees(high - low) / _SPIN_SPACING_DEG), 1)
    angles = (low + (n + 0.5) * (high - low) / count for n in range(count))
    heights_cm = (round(_USUAL_DEVICE_HEIGHT_CM + distance_cm * math.tan(a)) for a in angles)
    return [reach.nearest("height_cm", height_cm) for height_cm in heights_cm]


def mast_step_cm(reach: Reach) -> float:
    """A floor's reflection makes crests that can be little more than a wavelength apart."""
    return min(max(100 * reach.wavelength_m / 4, 1.5), 6.0)


class _Search:
    def __init__(self, scanner: Scanner, reach: Reach) -> None:
        self._scanner, self._reach = scanner, reach
        self._at = Place(reach.azimuths_deg[0], reach.heights_cm[0])
        self._polarisations = list(reach.polarisations)

    def run(self) -> Spot:
        spins = {cm: self._spin(cm) for cm in spin_heights_cm(self._reach)}
        spots: list[Spot] = []
        for place, level_db in self._lobes(spins)[:_MOST_LOBES]:
            if any(spot.total_db > level_db + _HIDDEN_DB for spot in spots):
                break
            spots.append(self._rest(self._climb(place)))
        return max(spots, key=lambda spot: spot.total_db)

    def _lobes(self, spins: dict[float, Cut]) -> list[tuple[Place, float]]:
        cuts = list(spins.values())
        envelope = Cut(cuts[0].positions, np.max([cut.levels_db for cut in cuts], axis=0))
        return [
            (Place(p.position, max(spins, key=lambda cm: spins[cm].at(p.position))), p.level_db)
            for p in envelope.peaks(_LOBE_PROMINENCE_DB, closed=self._reach.turns_fully)
        ]

    def _climb(self, place: Place) -> Place:
        for _ in range(_ROUNDS):
            cut = self._cut(place, "height_cm", self._reach.heights_cm)
            place = place.moved("height_cm", cut.top.position)
            cut = self._cut(place, "azimuth_deg", (place.azimuth_deg - 20, place.azimuth_deg + 20))
            gain_db = cut.top.level_db - cut.at(place.azimuth_deg)
            place = place.moved("azimuth_deg", cut.top.position)
            if gain_db < _SETTLED_DB:
                break
        return place

    def _spin(self, height_cm: float) -> Cut:
        place = self._at.moved("height_cm", height_cm)
        return self._cut(place, "azimuth_deg", self._reach.azimuths_deg)

    def _cut(self, through: Place, axis: Axis, ends: Range) -> Cut:
        """Out in one polarisation and back in the other, from the nearer end."""
        low, high = (self._reach.nearest(axis, end) for end in ends)
        start, end = sorted((low, high), key=lambda end: abs(end - self._at.on(axis)))
        step = SPIN_STEP_DEG if axis == "azimuth_deg" else mast_step_cm(self._reach)
        sweeps = []
        for polarisation in self._polarisations:
            place = through.moved(axis, start)
            sweeps.append(self._scanner.sweep(place, axis, end, polarisation, step))
            start, end = end, start
        self._at = through.moved(axis, start)
        self._polarisations.reverse()
        return Cut.summed(sweeps, (low, high))

    def _rest(self, place: Place) -> Spot:
        spot = Spot(place, {each: self._scanner.read(place, each) for each in self._polarisations})
        self._at = place
        self._polarisations.reverse()
        return spot
