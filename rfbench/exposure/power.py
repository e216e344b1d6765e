"""From declared and measured values to the time-averaged powers that the rules compare."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from rfbench.exposure.device import Band, Transmitter
from rfbench.rf.conversions import eirp_to_erp_mw, mw_to_dbm
from rfbench.rf.display import number

KIND_NAMES = {"conducted": "conducted power", "eirp": "EIRP", "erp": "ERP", "field": "EIRP"}
NO_POWER = "No power is declared or measured."


class Power(NamedTuple):
    """Time-averaged maxima; None where unknown."""

    conducted_mw: float | None
    eirp_mw: float | None
    short_antenna: bool = False

    @property
    def erp_mw(self) -> float | None:
        return None if self.eirp_mw is None else eirp_to_erp_mw(self.eirp_mw)

    @property
    def known(self) -> bool:
        return self.conducted_mw is not None or self.eirp_mw is not None


class Compared(NamedTuple):
    """The quantity that a rule compares: conducted power, a radiated one, or the greater."""

    conducted: bool
    radiated: Literal["EIRP", "ERP"] | None

    def candidates(self, power: Power) -> dict[str, float | None]:
        found = {"conducted power": power.conducted_mw} if self.conducted else {}
        if self.radiated == "ERP" and power.eirp_mw is None and power.short_antenna:
            return {"conducted power": power.conducted_mw}
        if self.radiated:
            found[self.radiated] = power.eirp_mw if self.radiated == "EIRP" else power.erp_mw
        return found

    def pick(self, power: Power) -> tuple[str, float] | str:
        """The name and mW of what is compared, or why it is not known."""
        greatest = ("", -1.0)
        for name, mw in self.candidates(power).items():
            if mw is None:
                if not power.known:
                    return NO_POWER
                return f"It needs the {name}, and so the antenna gain, which is not stated."
            if not mw <= greatest[1]:
                greatest = (name, mw)
        return greatest

    def explain(self, power: Power) -> str:
        known = {name: mw for name, mw in self.candidates(power).items() if mw is not None}
        powers = " and ".join(f"{name} ({number(mw)} mW)" for name, mw in known.items())
        if self.radiated and self.radiated not in known:
            return f"Time-averaged {powers} stands in for ERP, since the antenna is declared short."
        return f"The rule compares {'the greater of ' * (len(known) > 1)}time-averaged {powers}."


CONDUCTED = Compared(True, None)
EIRP = Compared(False, "EIRP")
ERP = Compared(False, "ERP")
CONDUCTED_OR_EIRP = Compared(True, "EIRP")
CONDUCTED_OR_ERP = Compared(True, "ERP")


def on_time_maxima_mw(transmitter: Transmitter) -> tuple[float | None, float | None]:
    """Conducted power and EIRP while the transmitter is on, tune-up included."""
    if transmitter.measured_conducted_mw is None and transmitter.measured_eirp_mw is None:
        return transmitter.maximum_conducted_mw, transmitter.maximum_eirp_mw
    t, gain = transmitter, transmitter.eirp_over_conducted
    kind = t.power.kind if t.power else None
    if t.measured_conducted_mw is not None and kind in (None, "field"):
        conducted_mw: float | None = t.measured_conducted_mw * t.maximum_over_target
    else:
        conducted_mw = _greatest(t.maximum_conducted_mw, t.measured_conducted_mw)
    measured_eirp_mw = _times(t.measured_eirp_mw, 1.0 if kind else t.maximum_over_target)
    eirp_mw = _greatest(t.maximum_eirp_mw, _times(conducted_mw, gain), measured_eirp_mw)
    if kind != "conducted" and t.measured_conducted_mw is None and gain is not None:
        conducted_mw = _times(eirp_mw, 1 / gain)
    return conducted_mw, eirp_mw


def time_averaged(transmitter: Transmitter) -> Power:
    conducted_mw, eirp_mw = on_time_maxima_mw(transmitter)
    duty = transmitter.duty
    return Power(_times(conducted_mw, duty), _times(eirp_mw, duty), transmitter.short_antenna)


def burst_duty(on_time_s: float, period_s: float, band: Band) -> float:
    """The duty cycle in the worst averaging window: long bursts do not average out.

    The window is the shortest of any rule set: 6 minutes, and 68 / f^1.05 above 10 GHz.
    """
    window_s = 60 * min(6.0, 68 / (band.high_mhz / 1000) ** 1.05)
    periods, rest_s = divmod(window_s, period_s)
    return min(1.0, (periods * on_time_s + min(on_time_s, rest_s)) / window_s)


def explain_power(transmitter: Transmitter) -> Iterator[str]:
    """Each step from what was declared and measured to what is compared."""
    t, power = transmitter, time_averaged(transmitter)
    if not power.known:
        yield NO_POWER
        return
    yield from _explain_declared(t)
    for name, mw in (("conducted power", t.measured_conducted_mw), ("EIRP", t.measured_eirp_mw)):
        if mw is not None:
            yield f"Highest measured {name}: {_dbm(mw)}."
    if t.measured_conducted_mw is not None or t.measured_eirp_mw is not None:
        yield (
            "The greater of the declared maximum and the measurement is evaluated; with none "
            f"declared, the measurement + {t.tolerance_db or 0:.3g} dB tolerance."
        )
    yield from _explain_gain(t)
    if t.duty_basis:
        yield f"Duty cycle: {t.duty_basis} = {number(t.duty * 100)} %."
    averaged_mw = (power.conducted_mw, power.eirp_mw)
    for name, on_mw, mw in zip(
        ("Conducted", "EIRP"), on_time_maxima_mw(t), averaged_mw, strict=True
    ):
        if on_mw is not None and mw is not None:
            yield f"{name}: {_dbm(on_mw)} × {number(t.duty * 100)} % duty = {number(mw)} mW."
    if power.erp_mw is not None:
        yield f"ERP = EIRP - 2.15 dB = {number(power.erp_mw)} mW."


def _explain_declared(t: Transmitter) -> Iterator[str]:
    if t.power is None:
        return
    if t.power.field_distance_mm is not None:
        yield (
            f"EIRP = (E d)² / 30 = {t.power.field_dbuv_m:.2f} dBµV/m + "
            f"20 log({t.power.field_distance_mm / 1000:g} m) - 104.77 = {_dbm(t.power.mw)}."
        )
    chains = t.chains if t.power.kind == "conducted" else 1
    yield (
        f"Maximum {KIND_NAMES[t.power.kind]}: {_dbm(t.power.mw)}"
        + (f" + 10 log({chains} chains)" if chains > 1 else "")
        + f" + {t.tolerance_db or 0:.3g} dB tolerance"
        + f" = {_dbm(t.power.mw * chains * t.maximum_over_target)}."
    )


def _explain_gain(t: Transmitter) -> Iterator[str]:
    gain_dbi = t.directional_gain_dbi
    if gain_dbi is None:
        yield "No antenna gain is stated, and none is assumed."
        return
    if t.chains > 1:
        formula = "(Σ 10^(G/20))² / N" if t.correlated else "Σ 10^(G/10) / N"
        yield (
            f"Directional gain of {t.chains} {'' if t.correlated else 'un'}correlated chains "
            f"(KDB 662911 D01): 10 log({formula}) = {gain_dbi:.2f} dBi."
        )
    yield f"EIRP = conducted - loss + gain, with {t.loss_db:.2f} dB and {gain_dbi:.2f} dBi."


def _dbm(mw: float) -> str:
    return f"{mw_to_dbm(mw):.2f} dBm"


def _times(mw: float | None, factor: float | None) -> float | None:
    return None if mw is None or factor is None else mw * factor


def _greatest(*powers_mw: float | None) -> float | None:
    return max((mw for mw in powers_mw if mw is not None), default=None)
