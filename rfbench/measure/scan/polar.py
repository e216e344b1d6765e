"""A scan's points as a polar plot."""

from collections import defaultdict

from rfbench.measure.scan.points import field_db
from rfbench.measure.scan.space import FULL_TURN_DEG
from rfbench_db import Reading
from rfbench_sequences import Readings

_SAME_HEIGHT_CM = 2.0


def pattern_points(readings: Readings) -> list[Reading]:
    return [
        each
        for each in readings.values()
        if "azimuth_deg" in each.data and not (each.data["overloaded"] or each.data["problem"])
    ]


def polar_cuts(readings: Readings) -> dict[str, list[tuple[float, float]]]:
    """For each polarisation, rising azimuths with their levels in dB below the highest.

    Of the heights at which the table went round, it is the one with the strongest field, in the
    orientation with the strongest field. An unfinished scan gives what it has.
    """
    points = pattern_points(readings)
    if not points:
        return {}
    orientation = max(points, key=field_db).data["orientation"]
    ring = _strongest_ring([each for each in points if each.data["orientation"] == orientation])
    highest_db = max(map(field_db, ring))
    cuts: dict[str, dict[int, tuple[float, float]]] = defaultdict(dict)
    for point in ring:
        azimuth_deg = point.data["azimuth_deg"] % FULL_TURN_DEG
        cut, level_db = cuts[point.data["polarisation"]], field_db(point) - highest_db
        if round(azimuth_deg) not in cut or level_db > cut[round(azimuth_deg)][1]:
            cut[round(azimuth_deg)] = azimuth_deg, level_db
    return {polarisation: sorted(cut.values()) for polarisation, cut in sorted(cuts.items())}


def _strongest_ring(points: list[Reading]) -> list[Reading]:
    def height_cm(point: Reading) -> float:
        return float(point.data["height_cm"] or 0)

    def sectors(ring: list[Reading]) -> int:
        return len({(each.data["polarisation"], each.data["azimuth_deg"] // 15) for each in ring})

    rested_cm = sorted({round(height_cm(each)) for each in points if not each.data["moving"]})
    rings = [
        [each for each in points if abs(height_cm(each) - cm) <= _SAME_HEIGHT_CM]
        for cm in rested_cm
    ]
    most = max(map(sectors, rings))
    whole = [ring for ring in rings if sectors(ring) >= 0.9 * most]
    return max(whole, key=lambda ring: max(map(field_db, ring)))
