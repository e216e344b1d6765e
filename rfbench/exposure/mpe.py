"""Far-field power density against a table of reference levels, as every rule set uses it."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

from rfbench.exposure.device import Population
from rfbench.exposure.method import SAR_TOP_MHZ, Levels, Method, Situation, Threshold, outside
from rfbench.exposure.power import EIRP
from rfbench.exposure.results import LimitTable
from rfbench.exposure.rows import Lowest, Row, lowest_in_band, printable, span, value_of
from rfbench.rf.display import distance, number

FREE_SPACE_OHM = 120 * math.pi
GROUND_REFLECTION = 2.56  # OET Bulletin 65: 1.6 times the field
W_M2_PER_UNIT = {"W/m2": 1.0, "mW/cm2": 10.0}
# No rule set lets the averaging of shorter pulses than this count for more.
PULSE_DUTY = 1 / 1000

E, H, S, MINUTES = 2, 3, 4, 5  # the columns of a row


def plane_wave_w_m2(column: int, level: float) -> float:
    """The power density of a plane wave with this E or H field."""
    return level**2 / FREE_SPACE_OHM if column == E else level**2 * FREE_SPACE_OHM


@dataclass(frozen=True, kw_only=True)
class ReferenceLevels:
    """Rows of from MHz, to MHz, E in V/m, H in A/m, S in `unit`, and averaging time in minutes."""

    title: str
    unit: str
    rows: tuple[Row, ...]

    @cached_property
    def table(self) -> LimitTable:
        return LimitTable(
            title=self.title,
            headings=("f (MHz)", "E (V/m)", "H (A/m)", f"S ({self.unit})", "Averaging (min)"),
            rows=printable(self.rows),
            note="f is in MHz.",
        )

    def density(self, row: Row, frequency_mhz: float, column: int = S) -> float:
        """A column's limit as a power density. Where its cell is empty, the row's strictest."""
        if not row[column]:
            return min(self.density(row, frequency_mhz, c) for c in (E, H, S) if row[c])
        level = value_of(str(row[column]), frequency_mhz)
        return level if column == S else plane_wave_w_m2(column, level) / W_M2_PER_UNIT[self.unit]

    def levels(self, at: Lowest) -> Levels:
        e, h, _, minutes = map(str, self.rows[at.row][E:])
        return Levels(
            value_of(e, at.frequency_mhz) if e else None,
            value_of(h, at.frequency_mhz) if h else None,
            value_of(minutes, at.frequency_mhz),
        )


@dataclass(frozen=True, kw_only=True)
class Mpe:
    """One rule set's reference levels, and the terms on which it uses them."""

    clause: str
    tiers: Mapping[Population, ReferenceLevels]
    portable_above_6_ghz: bool = False
    pulses_limited: bool = False  # a pulse may reach 1000 times the level, and no more
    caution: Callable[[Situation], str | None] = lambda situation: None

    @property
    def method(self) -> Method:
        title = "Power density"
        return Method(id="mpe", title=title, clause=self.clause, compares=EIRP, threshold=self._at)

    @property
    def tables(self) -> tuple[LimitTable, ...]:
        return tuple(tier.table for tier in self.tiers.values())

    def _reason_against(self, situation: Situation) -> str | None:
        band = situation.band
        if situation.portable and (band.low_mhz <= SAR_TOP_MHZ or situation.body == "implant"):
            return "A portable source at or below 6 GHz, or an implant, is judged by SAR."
        if situation.portable and not self.portable_above_6_ghz:
            return "Closer than 20 cm this rule set does not accept a far-field calculation."
        if band.low_mhz < 30 and situation.distance_mm < situation.near_field_mm:
            return (
                f"Inside λ/2π ({distance(situation.near_field_mm)}) and below 30 MHz, the "
                "far-field formula can understate the field by tens of dB."
            )
        return outside(band, span(self.tiers[situation.population].rows))

    def _at(self, situation: Situation) -> Threshold | str:
        if reason := self._reason_against(situation):
            return reason
        tier = self.tiers[situation.population]
        at = lowest_in_band(tier.rows, situation.band, tier.density)
        factor = GROUND_REFLECTION if situation.ground_reflection else 1.0
        pulse = max(1.0, PULSE_DUTY / situation.duty) if self.pulses_limited else 1.0
        area_m2 = 4 * math.pi * (situation.counted_mm / 1000) ** 2
        per_mw = factor * pulse / 1000 / area_m2 / W_M2_PER_UNIT[tier.unit]
        levels = tier.levels(at)

        def working(mw: float) -> Iterator[str]:
            yield from situation.explain_distance()
            formula = tier.rows[at.row][S] or "the plane-wave equivalent of E and H, the lower"
            yield (
                f"{tier.title}, at {at.frequency_mhz:g} MHz: "
                f"{_equation(str(formula), at.limit)} {tier.unit}."
            )
            if factor > 1:
                yield f"Ground reflection (OET Bulletin 65) multiplies S by {factor}."
            if pulse > 1:
                yield f"A pulse may reach only 1000 times the level: S counts {pulse:.4g} times."
            times = f"{number(factor * pulse)} × " if factor * pulse > 1 else ""
            yield (
                f"S = {times}EIRP / (4π R²) = {times}{number(mw)} mW / "
                f"(4π × ({situation.counted_mm / 10:g} cm)²) = {number(mw * per_mw)} {tier.unit}."
            )
            reach_mm = situation.counted_mm * math.sqrt(mw * per_mw / at.limit)
            yield f"S equals the limit at R = √({times}EIRP / (4π × limit)) = {distance(reach_mm)}."

        def warnings(mw: float) -> Iterator[str]:
            if situation.counted_mm < situation.near_field_mm:
                yield "The distance is inside λ/2π, where the far-field formula may understate."
            strictest = min(tier.density(tier.rows[at.row], at.frequency_mhz, c) for c in (E, H))
            if strictest < mw * per_mw <= at.limit:
                yield "S is within its limit, but its plane-wave E or H is just above the table's."
            if caution := self.caution(situation):
                yield caution

        return Threshold(
            frequency_mhz=at.frequency_mhz,
            limit=at.limit,
            unit=tier.unit,
            per_mw=per_mw,
            distance_mm=situation.counted_mm,
            table=tier.table,
            rows=(at.row,),
            levels=levels,
            conclusive=not situation.portable,
            working=working,
            warnings=warnings,
        )


def _equation(formula: str, value: float) -> str:
    return f"{formula} = {number(value)}" if "f" in formula else formula
