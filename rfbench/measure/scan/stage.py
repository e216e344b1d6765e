"""A path's turntable, mast and polariser, moved as one."""

import math

from rfbench.errors import InputError
from rfbench.measure.path import SignalPath
from rfbench.measure.scan.space import FULL_TURN_DEG, Axis, Place, Range
from rfbench.measure.step import Rig
from rfbench.rf.corrections import Polarisation
from rfbench_drivers import Mast, Positioner

_POLL_S = 0.2
_WATCH_S = 1.0  # how often a moving axis is asked for faults; some controllers answer slowly


def positioners_of(path: SignalPath) -> dict[str, str | None]:
    """Each with the kind that it must be."""
    named = ((path.turntable, "turntable"), (path.mast, "mast"))
    return {name: kind for name, kind in named if name}


def scanned_azimuths(limits_deg: Range) -> Range:
    """One turn at most, from 0 where the limits allow."""
    low, high = limits_deg
    start = max(low, min(0.0, high - FULL_TURN_DEG))
    return start, min(high, start + FULL_TURN_DEG)


def scanned_heights(limits_cm: Range, wanted_cm: Range | None) -> Range:
    low, high = wanted_cm or limits_cm
    if low < limits_cm[0] or high > limits_cm[1]:
        raise InputError(
            f"heights of {low:g} to {high:g} cm are outside the mast's limits, "
            f"{limits_cm[0]:g} to {limits_cm[1]:g} cm. Write heights within them."
        )
    return low, high


class Stage:
    def __init__(self, rig: Rig, path: SignalPath, *, turns_antenna: bool) -> None:
        self._rig, self._turns_antenna = rig, turns_antenna
        self._mast = rig.instrument(path.mast, Mast) if path.mast else None
        self.axes: dict[Axis, Positioner] = {}
        if path.turntable:
            self.axes["azimuth_deg"] = rig.instrument(path.turntable, Positioner)
        if self._mast:
            self.axes["height_cm"] = self._mast
        self._resting_at: dict[Axis, float] = {}  # as commanded
        self._read_back: dict[Axis, float] = {}
        self._polarisation: Polarisation | None = None

    def limits(self, axis: Axis) -> Range:
        return self.axes[axis].limits if axis in self.axes else (0.0, 0.0)

    @property
    def position(self) -> dict[str, float | None]:
        """Where the controllers said that they came to rest."""
        return {
            "azimuth_deg": self._read_back.get("azimuth_deg", 0.0),
            "height_cm": self._read_back.get("height_cm"),
        }

    def go(self, place: Place, polarisation: Polarisation) -> None:
        """Both axes move at once, and both are watched."""
        moving = [axis for axis in self.axes if self._resting_at.get(axis) != place.on(axis)]
        for axis in moving:
            self.axes[axis].start(place.on(axis))
        while not all([self.axes[axis].arrived() for axis in moving]):  # noqa: C419
            self._rig.clock.sleep(_POLL_S)
        for axis in moving:
            self._resting_at[axis] = place.on(axis)
            self._read_back[axis] = self.axes[axis].position()
        if self._turns_antenna and polarisation != self._polarisation:
            if self._mast:
                self._mast.polarise(polarisation)
            else:
                self._rig.turn_antenna(polarisation)
            self._polarisation = polarisation

    def set_off(self, axis: Axis, end: float) -> "Run":
        del self._resting_at[axis]
        return Run(self._rig, self.axes[axis], end)

    def stop(self) -> None:
        self._resting_at.clear()
        for positioner in self.axes.values():
            positioner.stop()


class Run:
    """One axis under way. `position` is where it was at `time_s`."""

    def __init__(self, rig: Rig, positioner: Positioner, end: float) -> None:
        self._clock, self._positioner, self._end = rig.clock, positioner, end
        self.arrived = False
        self.position = self._origin = positioner.position()
        positioner.start(end)
        self.time_s = self._started_s = self._watched_s = self._clock.now_s()

    def look(self) -> None:
        self.position = self._positioner.position()
        self.time_s = self._clock.now_s()

    def wait_until_past(self, position: float, distance: float, lead_s: float) -> None:
        """Until it will be `distance` beyond `position` in `lead_s`, or is at rest at its end."""
        direction = math.copysign(1, self._end - self._origin)
        while True:
            at_end = abs(self._end - self.position) <= self._positioner.tolerance
            if at_end or self.time_s - self._watched_s >= _WATCH_S:
                self.arrived = self._positioner.arrived()
                self.look()
                self._watched_s = self.time_s
            left = distance - direction * (self.position - position)
            wait_s = left / self._speed() - lead_s
            if self.arrived or (wait_s < lead_s / 2 and not at_end):
                return
            self._clock.sleep(_POLL_S if at_end else min(wait_s, _WATCH_S / 2))
            self.look()

    def _speed(self) -> float:
        """It may well be faster than the bench file says."""
        elapsed_s = max(self.time_s - self._started_s, _POLL_S)
        return max(self._positioner.speed, abs(self.position - self._origin) / elapsed_s)
