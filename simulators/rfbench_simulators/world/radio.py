"""The device under test."""

import math
import zlib
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from rfbench_simulators.world.bursts import Bursts, BurstTrain
from rfbench_simulators.world.clock import Clock
from rfbench_simulators.world.pattern import ORIENTATIONS, Pattern

SHAPES = ("cw", "gfsk", "ofdm", "gsm")


@dataclass(frozen=True)
class Mode:
    """The truth about one way of transmitting.

    `power_dbm` plus a port's offset is the on-time power at that port, `bandwidth_hz` holds 99 %
    of it, and `gain_dbi` is the pattern's peak. With no pattern, a receiving antenna sees that
    gain wherever it is and however it is polarised.
    """

    name: str
    power_dbm: float
    bandwidth_hz: float = 1e6
    shape: str = "gfsk"
    bursts: Bursts | None = None
    gain_dbi: float = 0.0
    loss_db: float = 0.0
    pattern: Pattern | None = None
    frequency_error_hz: float = 0.0
    port_offsets_db: tuple[float, ...] = (0.0,)

    def __post_init__(self) -> None:
        if self.shape not in SHAPES:
            raise ValueError(f'"{self.shape}" is not a shape. Use one of: {", ".join(SHAPES)}.')
        if self.shape != "cw" and self.bandwidth_hz <= 0:
            raise ValueError(f'Mode "{self.name}" needs a bandwidth above 0 Hz.')
        if not self.port_offsets_db:
            raise ValueError(f'Mode "{self.name}" needs at least one antenna port.')

    @property
    def eirp_dbm(self) -> float:
        """On-time EIRP of all ports together, at the pattern's peak."""
        ports_db = 10 * math.log10(sum(10 ** (offset / 10) for offset in self.port_offsets_db))
        return self.power_dbm + ports_db - self.loss_db + self.gain_dbi


@dataclass(frozen=True)
class Emission:
    mode: Mode
    frequency_hz: float
    train: BurstTrain | None


class Radio:
    """Transmits one mode at a time, or nothing."""

    def __init__(self, modes: Iterable[Mode], clock: Clock, seed: int) -> None:
        self.modes = {mode.name: mode for mode in modes}
        self.emission: Emission | None = None
        self.orientation = "x"
        self._clock = clock
        self._seed = seed

    @property
    def is_on(self) -> bool:
        self._clock.catch_up()
        return self.emission is not None

    def key(self, mode_name: str, frequency_hz: float) -> None:
        if mode_name not in self.modes:
            raise ValueError(f'No mode "{mode_name}". The radio has: {", ".join(self.modes)}.')
        mode = self.modes[mode_name]
        rng = np.random.default_rng([self._seed, zlib.crc32(mode_name.encode())])
        train = BurstTrain(mode.bursts, rng) if mode.bursts else None
        self._clock.catch_up()
        self.emission = Emission(mode, frequency_hz + mode.frequency_error_hz, train)

    def off(self) -> None:
        self._clock.catch_up()
        self.emission = None

    def orient(self, orientation: str) -> None:
        if orientation not in ORIENTATIONS:
            raise ValueError(f'"{orientation}" is not an orientation. Use x, y or z.')
        self._clock.catch_up()
        self.orientation = orientation
