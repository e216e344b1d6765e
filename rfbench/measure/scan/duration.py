"""How long a scan will take, from the speeds that the bench file states."""

from itertools import pairwise

from rfbench.measure.scan.search import spin_heights_cm
from rfbench.measure.scan.space import Place, Reach

_STOP_S = 1.3  # starting, settling and reading
_POLARISING_S = 4.0
_LOBES = 1.6  # that a search refines, on average
_LOBE_TURNING_DEG = 200.0
_LOBE_MAST_TRAVELS = 2.6


def grid_s(reach: Reach, places: list[Place], table_deg_s: float, mast_cm_s: float) -> float:
    moving_s = sum(
        abs(to.azimuth_deg - at.azimuth_deg) / table_deg_s
        + abs(to.height_cm - at.height_cm) / mast_cm_s
        for at, to in pairwise(places)
    )
    return len(reach.polarisations) * (moving_s + len(places) * _STOP_S + _POLARISING_S)


def search_s(reach: Reach, table_deg_s: float, mast_cm_s: float) -> float:
    turn_s = reach.travel("azimuth_deg") / table_deg_s
    rise_s = reach.travel("height_cm") / mast_cm_s
    sweeps = len(reach.polarisations)
    cut_s = sweeps * _STOP_S + _POLARISING_S
    spins_s = len(spin_heights_cm(reach)) * (sweeps * turn_s + cut_s) + rise_s
    lobe_s = turn_s * _LOBE_TURNING_DEG / 360 + rise_s * _LOBE_MAST_TRAVELS + 3 * cut_s
    return spins_s + _LOBES * lobe_s
