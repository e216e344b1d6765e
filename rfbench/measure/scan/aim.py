"""Bringing a radio out of a null, for a step that must see it before it has been scanned."""

from contextlib import suppress

from rfbench.measure.measurement import Invalid
from rfbench.measure.path import SignalPath
from rfbench.measure.scan.points import LoggedScanner
from rfbench.measure.scan.probe import AnalyzerProbe
from rfbench.measure.scan.search import spin_heights_cm
from rfbench.measure.scan.space import BOTH, Place
from rfbench.measure.step import Rig, Target
from rfbench.rf.corrections import Polarisation

AIMING_S = 60.0  # a turn in each polarisation is usual

_STEP_DEG = 10.0
_NEAR_DECLARED_DB = 6.0
_CLEAR_DB = 20.0  # above the weakest point, which holds all the noise and any ambient


def aim(rig: Rig, path: SignalPath, target: Target) -> None:
    """Leave the table and the mast where the radio comes in well, if it does anywhere."""
    polarisations = BOTH if path.mast else (path.polarisation or BOTH[0],)
    probe = AnalyzerProbe(rig, path, target, untimed=True)
    scanner = LoggedScanner(rig, path, target, probe, polarisations)
    with suppress(Invalid):  # an overload, which the step's own sweeps will report
        place, polarisation = _good_place(scanner, path, target)
        scanner.go(place, polarisation)


def _good_place(
    scanner: LoggedScanner, path: SignalPath, target: Target
) -> tuple[Place, Polarisation]:
    assert path.antenna_factor is not None
    reach, expected_dbm = scanner.reach, target.expected_dbm(path)
    heights_cm = spin_heights_cm(reach)
    start_deg, end_deg = reach.azimuths_deg
    if expected_dbm is not None:
        expected_db = expected_dbm + path.antenna_factor.at(target.frequency_hz, path.polarisation)
        for polarisation in reach.polarisations:
            place = Place(start_deg, heights_cm[0])
            if scanner.read(place, polarisation) > expected_db - _NEAR_DECLARED_DB:
                return place, polarisation
    seen: list[tuple[float, float, float, Polarisation]] = []
    for height_cm in heights_cm:
        for polarisation in reach.polarisations:
            start = Place(start_deg, height_cm)
            spin = scanner.sweep(start, "azimuth_deg", end_deg, polarisation, _STEP_DEG)
            seen += [(level_db, degrees, height_cm, polarisation) for degrees, level_db in spin]
            start_deg, end_deg = end_deg, start_deg
        if max(seen)[0] - min(seen)[0] >= _CLEAR_DB:
            break
    _, azimuth_deg, height_cm, polarisation = max(seen)
    return Place(reach.nearest("azimuth_deg", azimuth_deg), height_cm), polarisation
