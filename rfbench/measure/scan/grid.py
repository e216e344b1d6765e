"""The strategy "grid": stop and read at every step of azimuth and height."""

import math
from collections import defaultdict

from rfbench.measure.scan.space import FULL_TURN_DEG, Place, Range, Reach, Scanner, Spot
from rfbench.rf.corrections import Polarisation


def grid(scanner: Scanner, reach: Reach, azimuth_step_deg: float, height_step_cm: float) -> Spot:
    places = grid_places(reach, azimuth_step_deg, height_step_cm)
    levels_db: dict[Place, dict[Polarisation, float]] = defaultdict(dict)
    for polarisation in reach.polarisations:
        for place in places:
            levels_db[place][polarisation] = scanner.read(place, polarisation)
        places.reverse()
    return max((Spot(*each) for each in levels_db.items()), key=lambda spot: spot.total_db)


def grid_places(reach: Reach, azimuth_step_deg: float, height_step_cm: float) -> list[Place]:
    """To and fro, so that the table never has to run back."""
    azimuths_deg = _steps(reach.azimuths_deg, azimuth_step_deg)
    if reach.travel("azimuth_deg") >= FULL_TURN_DEG:
        azimuths_deg.pop()  # the same direction as the first
    places = []
    for height_cm in _steps(reach.heights_cm, height_step_cm):
        places += [Place(azimuth_deg, height_cm) for azimuth_deg in azimuths_deg]
        azimuths_deg.reverse()
    return places


def _steps(ends: Range, step: float) -> list[float]:
    low, high = ends
    return [low + n * step for n in range(math.ceil((high - low) / step - 1e-9))] + [high]
