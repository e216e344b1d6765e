"""Scan points: taken through the log, so that a strategy which is run again goes on where it was.

Nothing moves unless a reading is missing, and each decision rests on what the log holds.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from rfbench.measure.measurement import Invalid
from rfbench.measure.path import SignalPath
from rfbench.measure.scan.probe import Probe
from rfbench.measure.scan.space import Axis, Place, Range, Reach
from rfbench.measure.scan.stage import Run, Stage, scanned_azimuths, scanned_heights
from rfbench.measure.step import Rig, Target
from rfbench.rf.conversions import wavelength_m
from rfbench.rf.corrections import Polarisation
from rfbench_db import Reading
from rfbench_sequences import Raw

REACH = "reach"

_WIDEST_GAP_STEPS = 1.75


def field_db(point: Reading) -> float:
    """The field at a scan point, but for a constant."""
    return float(point.data["level_dbm"] + point.data["antenna_factor_db_m"])


@dataclass
class _Sweep:
    start: Place
    axis: Axis
    end: float
    polarisation: Polarisation
    step: float
    run: Run | None = None  # None until a point is missing, and again after an overload


class LoggedScanner:
    """A `Scanner` on the bench. Raises `Invalid` at a point that no range can make good.

    With no `orientation` the device is left as it lies.
    """

    def __init__(
        self,
        rig: Rig,
        path: SignalPath,
        target: Target,
        probe: Probe,
        polarisations: tuple[Polarisation, ...],
        heights_cm: Range | None = None,
    ) -> None:
        self.orientation: str | None = None
        self._rig, self._path, self._target, self._probe = rig, path, target, probe
        self._stage = Stage(rig, path, turns_antenna=len(polarisations) > 1)
        self._taken: Counter[str] = Counter()
        self._known = rig.take(REACH, path, lambda: self._look_round(heights_cm)).data
        assert path.distance_m is not None
        self.reach = Reach(
            tuple(self._known["azimuths_deg"]),
            tuple(self._known["heights_cm"]),
            polarisations,
            path.distance_m,
            wavelength_m(target.frequency_mhz),
        )

    def read(self, place: Place, polarisation: Polarisation) -> float:
        return field_db(self._read_at_rest(self._points_name, place, polarisation))

    def sweep(
        self, start: Place, axis: Axis, end: float, polarisation: Polarisation, step: float
    ) -> list[tuple[float, float]]:
        points = [(start.on(axis), self.read(start, polarisation))]
        if end == start.on(axis):
            return points
        # A slow reading would be smeared over the pattern.
        if self._known["moved_in_a_reading"][axis] <= step:
            self._read_moving(_Sweep(start, axis, end, polarisation, step), points)
        reached = [position for position, _ in points]
        for position in _in_gaps(reached if len(points) > 1 else [*reached, end], step):
            place = start.moved(axis, self.reach.nearest(axis, position))
            points.append((position, self.read(place, polarisation)))
        if len(reached) == 1:
            points.append((end, self.read(start.moved(axis, end), polarisation)))
        return points

    @contextmanager
    def resting(
        self, name: str, place: Place, polarisation: Polarisation, *, radio_on: bool = True
    ) -> Iterator[None]:
        """For other readings at this place. A point called `name` follows, and so ends them."""
        if f"{name} 1" not in self._rig.readings:
            self.go(place, polarisation)
        yield
        self._read_at_rest(name, place, polarisation, radio_on=radio_on)

    def go(self, place: Place, polarisation: Polarisation) -> None:
        if self.orientation:
            self._rig.orient(self.orientation)
        self._stage.go(place, polarisation)

    @property
    def _points_name(self) -> str:
        return f"{self.orientation}: point" if self.orientation else "point"

    def _look_round(self, wanted_cm: Range | None) -> Raw:
        stage, reading_s = self._stage, self._probe.reading_s
        return {
            "azimuths_deg": scanned_azimuths(stage.limits("azimuth_deg")),
            "heights_cm": scanned_heights(stage.limits("height_cm"), wanted_cm),
            "moved_in_a_reading": {axis: its.speed * reading_s for axis, its in stage.axes.items()},
        }, None

    def _read_at_rest(
        self, name: str, place: Place, polarisation: Polarisation, *, radio_on: bool = True
    ) -> Reading:
        def acquire() -> Raw:
            self.go(place, polarisation)
            if not radio_on:
                return self._probe.read(), None  # with no position: it is no part of the pattern
            return self._point(self._probe.read(), polarisation, moving=False), None

        while True:
            point = self._take(name, acquire, radio_on=radio_on)
            if not point.data["overloaded"]:
                return point

    def _read_moving(self, sweep: _Sweep, points: list[tuple[float, float]]) -> None:
        while True:
            point = self._take(self._points_name, lambda: self._next_moving(sweep, points[-1][0]))
            if point.data["overloaded"]:
                sweep.run = None  # so it goes back, and takes that stretch in the higher range
                continue
            points.append((point.data[sweep.axis], field_db(point)))
            if not point.data["moving"]:
                return

    def _next_moving(self, sweep: _Sweep, last_position: float) -> Raw:
        axis, clock = sweep.axis, self._rig.clock
        if sweep.run is None:
            from_here = sweep.start.moved(axis, self.reach.nearest(axis, last_position))
            self.go(from_here, sweep.polarisation)
            sweep.run = self._stage.set_off(axis, sweep.end)
        run = sweep.run
        run.wait_until_past(last_position, sweep.step, self._probe.reading_s / 2)
        before, before_s = run.position, run.time_s
        began_s = clock.now_s()
        level = self._probe.read()
        middle_s = (began_s + clock.now_s()) / 2
        run.look()
        share = (middle_s - before_s) / (run.time_s - before_s) if run.time_s > before_s else 0
        position = round(before + share * (run.position - before), 2)
        point = self._point(level, sweep.polarisation, moving=not run.arrived)
        return point | {axis: position}, None

    def _point(
        self, level: dict[str, Any], polarisation: Polarisation, *, moving: bool
    ) -> dict[str, Any]:
        assert self._path.antenna_factor is not None
        factor_db_m = self._path.antenna_factor.at(self._target.frequency_hz, polarisation)
        return {
            **self._stage.position,
            "polarisation": polarisation,
            "orientation": self.orientation,
            "moving": moving,
            "antenna_factor_db_m": factor_db_m,
            **level,
        }

    def _take(self, name: str, acquire: Callable[[], Raw], *, radio_on: bool = True) -> Reading:
        self._taken[name] += 1
        part = f"{name} {self._taken[name]}"
        point = self._rig.take(part, self._path, acquire, radio_on=radio_on)
        if point.data["problem"]:
            self._stage.stop()
            raise Invalid(point.data["problem"])
        self._probe.follow(point)
        return point


def _in_gaps(positions: list[float], step: float) -> Iterator[float]:
    """Where to stop and read, wherever the instruments did not keep up with the motion."""
    for one, following in pairwise(positions):
        if abs(following - one) > _WIDEST_GAP_STEPS * step:
            count = math.ceil(abs(following - one) / step)
            yield from (one + (following - one) * n / count for n in range(1, count))
