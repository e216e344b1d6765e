"""The strategy "search": read while the table turns, then refine the best lobes."""

import math

import numpy as np

from rfbench.measure.scan.cut import Cut
from rfbench.measure.scan.space import Axis, Place, Range, Reach, Scanner, Spot
from rfbench.rf.corrections import Polarisation

# These are set by the narrowest beam that must not be missed, which is 15 degrees wide.
_SPIN_STEP_DEG = 6.0
_SPIN_SPACING_DEG = 17.0  # in elevation
_HIDDEN_DB = 4.0  # how much of a lobe's height can lie between two spins
_LOBE_STEP_DEG = 3.0
_LOBE_SPAN_DEG = 18.0  # to either side

_USUAL_DEVICE_HEIGHT_CM = 120.0
_LOBE_PROMINENCE_DB = 0.5
_RIPPLE_DB = 1.0
_RIPPLE_WITHIN_DB = 8.0  # of the top; further down it is side lobes or noise
_MOST_LOBES = 5
_ROUNDS = 4
_SETTLED_DB = 0.15
_SPIKE_DB = 5.0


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


class _Search:
    def __init__(self, scanner: Scanner, reach: Reach) -> None:
        self._scanner, self._reach = scanner, reach
        self._at = Place(reach.azimuths_deg[0], reach.heights_cm[0])
        self._polarisations = list(reach.polarisations)
        self._spins: dict[float, Cut] = {}  # by height

    def run(self) -> Spot:
        for height_cm in spin_heights_cm(self._reach):
            self._spin(height_cm)
        first_deg = self._lobes()[0][0]
        rise = self._rise(first_deg)
        # Where a floor reflects, the spins may have run along troughs. One polarisation has its
        # crests where the other has its troughs, so the table goes round at both.
        for height_cm in _crest_and_trough_cm(rise):
            self._spin(height_cm)
        spots: list[Spot] = []
        for azimuth_deg, level_db in self._lobes()[:_MOST_LOBES]:
            if any(spot.total_db > level_db + _HIDDEN_DB for spot in spots):
                break
            its_rise = rise if azimuth_deg == first_deg else self._rise(azimuth_deg)
            spots.append(self._climb(azimuth_deg, its_rise))
        return max(spots, key=lambda spot: spot.total_db)

    def _lobes(self) -> list[tuple[float, float]]:
        """Azimuths and levels, the strongest first."""
        cuts = list(self._spins.values())
        envelope = Cut(cuts[0].positions, np.max([cut.levels_db for cut in cuts], axis=0))
        peaks = envelope.peaks(_LOBE_PROMINENCE_DB, closed=self._reach.turns_fully)
        return [(peak.position, peak.level_db) for peak in peaks]

    def _climb(self, azimuth_deg: float, rise: Cut) -> Spot:
        """Height and azimuth by turns, until neither gains anything."""
        for rounds_left in reversed(range(_ROUNDS)):
            place = Place(azimuth_deg, rise.top.position)
            ends = (azimuth_deg - _LOBE_SPAN_DEG, azimuth_deg + _LOBE_SPAN_DEG)
            turn = self._cut(place, "azimuth_deg", ends, _LOBE_STEP_DEG)
            gain_db = turn.top.level_db - turn.at(azimuth_deg)
            azimuth_deg = turn.top.position
            if gain_db < _SETTLED_DB or not rounds_left:
                break
            rise = self._rise(azimuth_deg)
        return self._rest(place.moved("azimuth_deg", azimuth_deg))

    def _spin(self, height_cm: float) -> None:
        place, ends = self._at.moved("height_cm", height_cm), self._reach.azimuths_deg
        self._spins[height_cm] = self._cut(place, "azimuth_deg", ends, _SPIN_STEP_DEG)

    def _rise(self, azimuth_deg: float) -> Cut:
        # A floor's reflection makes crests that can be little more than a wavelength apart.
        step_cm = min(max(100 * self._reach.wavelength_m / 4, 1.5), 10.0)
        place = self._at.moved("azimuth_deg", azimuth_deg)
        return self._cut(place, "height_cm", self._reach.heights_cm, step_cm)

    def _cut(self, through: Place, axis: Axis, ends: Range, step: float) -> Cut:
        """Out in one polarisation and back in the other, from the nearer end."""
        low, high = (self._reach.nearest(axis, end) for end in ends)
        start, end = sorted((low, high), key=lambda end: abs(end - self._at.on(axis)))
        sweeps = []
        for polarisation in self._polarisations:
            sweep = self._scanner.sweep(through.moved(axis, start), axis, end, polarisation, step)
            sweeps.append(self._without_spikes(sorted(sweep), through, axis, polarisation))
            start, end = end, start
        self._at = through.moved(axis, start)
        self._polarisations.reverse()
        return Cut.summed(sweeps, (low, high))

    def _without_spikes(
        self, sweep: list[tuple[float, float]], line: Place, axis: Axis, polarisation: Polarisation
    ) -> list[tuple[float, float]]:
        """A top that stands alone may be a passing ambient, so it is read again at rest."""
        for index in sorted(range(len(sweep)), key=lambda index: -sweep[index][1]):
            position, level_db = sweep[index]
            beside_db = [sweep[n][1] for n in (index - 1, index + 1) if 0 <= n < len(sweep)]
            if level_db - max(beside_db, default=level_db) < _SPIKE_DB:
                break
            place = line.moved(axis, self._reach.nearest(axis, position))
            sweep[index] = position, self._scanner.read(place, polarisation)
        return sweep

    def _rest(self, place: Place) -> Spot:
        spot = Spot(place, {each: self._scanner.read(place, each) for each in self._polarisations})
        self._at = place
        self._polarisations.reverse()
        return spot


def _crest_and_trough_cm(rise: Cut) -> list[float]:
    """The stronger polarisation's top and the nearest trough, if it ripples with height."""
    stronger = max(rise.parts, key=lambda part: part.top.level_db)
    top, *others = stronger.peaks(_RIPPLE_DB)
    if not others or others[0].level_db < top.level_db - _RIPPLE_WITHIN_DB:
        return []
    troughs = Cut(stronger.positions, -stronger.levels_db).peaks(_RIPPLE_DB)
    troughs_cm = (trough.position for trough in troughs)
    return [top.position, min(troughs_cm, key=lambda cm: abs(cm - top.position))]
