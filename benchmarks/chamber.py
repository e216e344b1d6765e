"""How long each scan strategy takes, and how near it ends to the true maximum.

The strategies are the product's own. They run against the simulated chamber's field with no
instrument between, on a clock that charges for motion, settling, polarising and readings.
`--drivers N` also takes N patterns through whole runs, to hold that clock against theirs.
"""

import argparse
import math
import sys
import tempfile
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean
from unittest.mock import patch

import numpy as np

import rfbench
from rfbench.measure.scan.grid import grid
from rfbench.measure.scan.search import search
from rfbench.measure.scan.space import BOTH, Axis, Place, Reach, Scanner, Spot
from rfbench_simulators import Chamber, Mode, Pattern, SimulatedBench

DISTANCE_M = 3.0
SPEEDS = {"azimuth_deg": 12.0, "height_cm": 15.0}
SETTLING_S = 1.0
READING_S = 0.1
POLARISING_S = 2.0
FINAL_READING_S = 3.0  # by the ordinary level method; each polarisation, with the radio on and off
NOISE_DB = 0.05
HIT_DB = 0.3
FREQUENCIES_MHZ = (433.92, 868.0, 1575.0, 2440.0, 3600.0, 5800.0)

STRATEGIES: dict[str, Callable[[Scanner, Reach], Spot]] = {
    "search": search,
    "grid": lambda scanner, reach: grid(scanner, reach, 15.0, 25.0),
}


@dataclass(frozen=True)
class Case:
    seed: int
    ground_plane: bool

    @property
    def frequency_mhz(self) -> float:
        return FREQUENCIES_MHZ[self.seed % len(FREQUENCIES_MHZ)]


class Site:
    """A `Scanner` on the chamber's model. It starts as the simulated controllers do."""

    def __init__(self, case: Case, table_height_m: float = Chamber.table_height_m) -> None:
        self.reach = Reach((0, 360), (100, 400), BOTH, DISTANCE_M, 299.792458 / case.frequency_mhz)
        self.time_s = 0.0
        self._frequency_hz = case.frequency_mhz * 1e6
        self._chamber = Chamber(case.ground_plane, table_height_m)
        self._mode = Mode("", 0.0, pattern=Pattern.random(case.seed))
        self._noise = np.random.default_rng([case.seed, 1])
        self._at, self._polarisation = Place(0.0, 150.0), "vertical"

    def read(self, place: Place, polarisation: str) -> float:
        self._go(place, polarisation)
        self.time_s += READING_S
        field = self._field(place.azimuth_deg, place.height_cm, polarisation)
        return float(field + self._noise.normal(0, NOISE_DB))

    def sweep(
        self, start: Place, axis: Axis, end: float, polarisation: str, step: float
    ) -> list[tuple[float, float]]:
        first = start.on(axis), self.read(start, polarisation)
        moved = SPEEDS[axis] * READING_S
        direction = math.copysign(1, end - start.on(axis))
        positions = np.arange(start.on(axis), end, direction * max(step, moved))[1:]
        # Each reading is the mean power over the stretch that passed while it was taken.
        passed = positions[:, None] + moved * np.array([-1 / 3, 0, 1 / 3])
        where = {"azimuth_deg": start.azimuth_deg, "height_cm": start.height_cm, axis: passed}
        power = 10 ** (self._field(**where, polarisation=polarisation) / 10)
        levels = 10 * np.log10(power.mean(axis=1)) + self._noise.normal(0, NOISE_DB, len(positions))
        last = end, self.read(start.moved(axis, end), polarisation)
        return [first, *zip(positions.tolist(), levels.tolist(), strict=True), last]

    def read_finally(self, place: Place) -> None:
        for polarisation in (*BOTH, *reversed(BOTH)):
            self._go(place, polarisation)
            self.time_s += FINAL_READING_S

    def true_dbuv_m(self, azimuth_deg, height_cm):
        """The noise-free power sum."""
        fields = [self._field(azimuth_deg, height_cm, each) for each in BOTH]
        return 10 * np.log10(sum(10 ** (field / 10) for field in fields))

    def true_maximum_dbuv_m(self) -> float:
        """Exhaustively: every 3 degrees and 1 cm, then finely around the 40 highest of those."""
        azimuths, heights = np.meshgrid(np.arange(0, 360, 3.0), np.arange(100, 400.5, 1.0))
        best = self.true_dbuv_m(azimuths, heights).ravel().argsort()[-40:, None, None]
        near_azimuths = azimuths.ravel()[best] + np.linspace(-1.5, 1.5, 9)[:, None]
        near_heights = np.clip(heights.ravel()[best] + np.linspace(-0.5, 0.5, 9), 100, 400)
        return float(self.true_dbuv_m(near_azimuths, near_heights).max())

    def _field(self, azimuth_deg, height_cm, polarisation):
        return self._chamber.field_dbuv_m(
            self._mode, self._frequency_hz, DISTANCE_M, azimuth_deg, height_cm / 100, polarisation
        )

    def _go(self, place: Place, polarisation: str) -> None:
        """Table and mast move together; the polariser follows."""
        if any(self.reach.nearest(axis, place.on(axis)) != place.on(axis) for axis in SPEEDS):
            raise ValueError(f"{place} is out of reach")
        moving_s = max(abs(place.on(axis) - self._at.on(axis)) / SPEEDS[axis] for axis in SPEEDS)
        self.time_s += moving_s + SETTLING_S * (moving_s > 0)
        self.time_s += POLARISING_S * (polarisation != self._polarisation)
        self._at, self._polarisation = place, polarisation


def scan(case: Case, strategy: str, table_height_m: float) -> tuple[float, float]:
    """The time taken, and the true field where it ended."""
    site = Site(case, table_height_m)
    place = STRATEGIES[strategy](site, site.reach).place
    site.read_finally(place)
    return site.time_s, float(site.true_dbuv_m(place.azimuth_deg, place.height_cm))


def compare(seeds: Sequence[int], table_height_m: float) -> None:
    print(f"{len(seeds)} patterns from seed {seeds[0]}, on a table {table_height_m:g} m high")
    print(f"{'Site':14}{'Strategy':10}{'Mean time':>11}{'Of grid':>9}{'Hits':>6}{'Worst miss':>12}")
    for ground_plane in (False, True):
        cases = [Case(seed, ground_plane) for seed in seeds]
        maxima = [Site(case, table_height_m).true_maximum_dbuv_m() for case in cases]
        results = {
            name: [scan(case, name, table_height_m) for case in cases] for name in STRATEGIES
        }
        mean_s = {name: fmean(time_s for time_s, _ in each) for name, each in results.items()}
        for name, each in results.items():
            misses = [maximum - found for maximum, (_, found) in zip(maxima, each, strict=True)]
            print(
                f"{'ground plane' if ground_plane else 'free space':14}{name:10}"
                f"{mean_s[name]:9.0f} s{mean_s[name] / mean_s['grid']:9.1%}"
                f"{sum(miss <= HIT_DB for miss in misses):6}{max(misses):9.2f} dB"
            )


def through_drivers(case: Case, strategy: str, folder: Path) -> tuple[float, float]:
    """The simulated time of a whole run, and the field that it reports."""
    files = {
        "sequence": f'step = [{{do = "radiated-scan", path = "air", strategy = "{strategy}"}}]',
        "bench": f"""
            instruments.rx.resource = "sim:rs-fsw"
            instruments.table = {{resource = "sim:innco-co3000", speed = "12 deg/s"}}
            instruments.mast = {{resource = "sim:innco-co3000", speed = "15 cm/s"}}
            [paths.air]
            instrument = "rx"
            turntable = "table"
            mast = "mast"
            antenna_factor = "10 dB/m"
            distance = "{DISTANCE_M} m"
            [simulation]
            seed = {case.seed}
            ground_plane = {str(case.ground_plane).lower()}
            transmitters.Tx.pattern = "random"
        """,
        "device": f"""
            name = "Benchmark"
            distance = "20 cm"
            [[transmitter]]
            name = "Tx"
            frequency = "{case.frequency_mhz} MHz"
            eirp = "0 dBm"
            test_duty = "100 %"
        """,
    }
    for name, text in files.items():
        (folder / f"{name}.toml").write_text(text, encoding="utf-8")
    sequence, bench, device = (folder / f"{name}.toml" for name in files)
    with patch.object(SimulatedBench, "add", autospec=True, side_effect=SimulatedBench.add) as add:
        result = rfbench.run(sequence, bench=bench, device=device, db=folder / "rfbench.db")
    world = add.call_args.args[0]
    return world.clock.now_s(), result.measurements[0].value


def cross_check(seeds: Iterable[int]) -> None:
    print(f"\n{'Site':14}{'Strategy':10}{'Seed':>5}{'Model':>9}{'Drivers':>9}{'Miss':>10}")
    cases = [Case(seed, ground_plane) for ground_plane in (False, True) for seed in seeds]
    with tempfile.TemporaryDirectory() as folder:
        for case, name in [(cases[0], "grid"), *((case, "search") for case in cases)]:
            model_s, _ = scan(case, name, Chamber.table_height_m)
            driven_s, field_dbuv_m = through_drivers(case, name, Path(folder))
            print(
                f"{'ground plane' if case.ground_plane else 'free space':14}{name:10}{case.seed:5}"
                f"{model_s:7.0f} s{driven_s:7.0f} s"
                f"{Site(case).true_maximum_dbuv_m() - field_dbuv_m:7.2f} dB"
            )


def main(arguments: Sequence[str] = ()) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--patterns", type=int, default=200)
    parser.add_argument("--table-height", type=float, default=Chamber.table_height_m, help="in m")
    parser.add_argument("--drivers", type=int, default=3, metavar="N")
    options = parser.parse_args(arguments)
    seeds = range(options.first_seed, options.first_seed + options.patterns)
    compare(seeds, options.table_height)
    if options.drivers:
        cross_check(seeds[: options.drivers])


if __name__ == "__main__":
    main(sys.argv[1:])
