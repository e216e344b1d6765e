"""Checks a row's limits and values, and the ratios, margins and distances that follow from them."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from decimal import Decimal

from rfbench.errors import InputError
from rfbench.exposure.device import Band
from rfbench.exposure.method import MOBILE_MM, Trial
from rfbench.exposure.mpe import W_M2_PER_UNIT
from rfbench.inputs.table.columns import Column, word_for
from rfbench.inputs.table.entries import Entry
from rfbench.inputs.table.headings import Role, is_power_unit
from rfbench.rf.conversions import db_to_ratio
from rfbench.rf.display import number
from rfbench.rf.quantities import DISTANCE_MM, parse
from rfbench.rf.rounding import round_half_up
from rfbench.workflows.audit.case import (
    CONDUCTED,
    EIRP,
    ERP,
    FAR_MM,
    MPE,
    Case,
    limit_of,
    ratio_of,
    reach_mm,
    value_of,
)
from rfbench.workflows.audit.causes import (
    AUTHORITIES,
    Slip,
    authority_of,
    cautious_habits,
    power_slips,
    rule_slips,
)
from rfbench.workflows.audit.examiner import Examiner, Quantity

_ONE_MW, _EXCLUSION = "1mw", "sar-exclusion"
# 0.55 rounds to 1, but that is another limit; 2.7 mW is printed as 3 in the FCC's own table.
_FAIR_ROUNDING_OF_A_LIMIT = 1.25


@dataclass(frozen=True)
class Claim:
    """A printed value or limit, with the method that it is a figure of."""

    entry: Entry
    case: Case
    method: str
    in_mw: bool

    def quantity(self, measure: Callable[[Trial, bool], float]) -> Quantity:
        def of(case: Case) -> float | None:
            trial = case.trial(self.method)
            return measure(trial, self.in_mw) if isinstance(trial, Trial) else None

        return of


def examine_results(examiner: Examiner) -> tuple[list[Claim], list[Claim]]:
    """Returns the values and the limits that the row prints, for the check of its verdict."""
    printed = _printed(examiner, Role.DENSITY) + _printed(examiner, Role.VALUE)
    distances = _printed(examiner, Role.MIN_DISTANCE)
    limits = []
    for entry in _printed(examiner, Role.LIMIT):
        only_for_a_distance = bool(distances) and not printed
        if claim := _claim(examiner, entry, printed, [], far=only_for_a_distance):
            _check_limit(examiner, claim)
            limits.append(claim)
    values = []
    for entry in printed:
        if claim := _claim(examiner, entry, [limit.entry for limit in limits], limits):
            _check_value(examiner, claim)
            values.append(claim)
    for entry in distances:
        _check_distance(examiner, entry)
    for role in (Role.RATIO, Role.MARGIN, Role.MAX_GAIN):
        for entry in _printed(examiner, role):
            _check_headroom(examiner, entry, values, limits)
    return values, limits


def is_foreign(examiner: Examiner, column: Column) -> bool:
    """Whether a heading names another country's rules; if so, its column is left unchecked."""
    named = [name for name, (_, pattern) in AUTHORITIES.items() if column.heading.says(pattern)]
    foreign = bool(named) and authority_of(examiner.case.rules) not in named
    if foreign:
        examiner.skip(column, f"It is for the {named[0]} rules. Audit it with their --rules.")
    return foreign


def _printed(examiner: Examiner, role: Role) -> list[Entry]:
    record, entries = examiner.row.record, []
    for column, cell in record.cells.get(role, ()):
        if role is not Role.DENSITY and is_foreign(examiner, column):
            continue
        try:
            entries += record.entries(role, [(column, cell)])
        except InputError as error:
            examiner.skip(column, str(error))
    return entries


def _case_for(examiner: Examiner, column: Column) -> Case:
    """A heading may name the distance, body part or population that its figures hold for."""
    heading, case = column.heading, examiner.case
    if heading.distance:
        case = case.but(distance_mm=parse(heading.distance.replace(",", "."), DISTANCE_MM))
    if population := word_for(Role.POPULATION, heading.words):
        case = case.but(population=population)
    if body := word_for(Role.BODY, heading.words):
        case = case.but(body=body)
    return case


def _claim(
    examiner: Examiner, entry: Entry, partners: list[Entry], limits: list[Claim], far: bool = False
) -> Claim | None:
    """Find the method. A figure with no unit has that of the value or limit beside it."""
    figure, case = entry.figure, _case_for(examiner, entry.column)
    partner = next((p.figure for p in partners if p.figure.unit and not p.figure.is_level), None)
    if not figure.unit and partner:
        value = figure.number * partner.convert(Decimal(1))
        figure = replace(figure, unit=partner.unit, convert=partner.convert, value=value)
    in_mw = is_power_unit(figure.unit)
    is_mobile = (case.transmitter.distance_mm or 0) >= MOBILE_MM
    by_density = is_mobile or far or not isinstance(case.trial(MPE), str)
    if (
        figure.unit.endswith("m2")
        or entry.column.role is Role.DENSITY
        or (by_density and not figure.unit)
    ):
        case = case.but(distance_mm=FAR_MM) if far else case
        methods = [MPE]
    elif in_mw or not figure.unit:
        methods = [method for method in case.methods() if method != MPE] or [MPE]
    else:
        examiner.skip(entry.column, f"A figure in {figure.unit} is neither a value nor a limit.")
        return None
    trials = {method: case.trial(method) for method in methods}
    if not examiner.fits(figure, 1.0) and not any(c.method == _ONE_MW for c in limits):
        trials.pop(_ONE_MW, None)
    applying = {method: trial for method, trial in trials.items() if isinstance(trial, Trial)}
    entry = replace(entry, figure=figure)
    if not applying:
        reason = next(iter(trials.values()))
        examiner.differs(entry, None, f"The formula is used outside its range. {reason}")
        return None
    measure = limit_of if entry.column.role is Role.LIMIT else value_of
    method = next((limit.method for limit in limits if limit.method in applying), None) or min(
        applying,
        key=lambda m: abs(math.log(measure(applying[m], in_mw) / max(figure.value, 1e-30))),
    )
    if not figure.unit and (w_m2 := W_M2_PER_UNIT.get(applying[method].threshold.unit)):
        figure = replace(figure, convert=lambda n: float(n) * w_m2, value=figure.number * w_m2)
    return Claim(replace(entry, figure=figure), case, method, in_mw and method != MPE)


def _outside_the_formula(claim: Claim, trial: Trial) -> str:
    """What to say of a v06 figure where the rule has a threshold in mW."""
    if claim.method != _EXCLUSION or claim.in_mw or not trial.threshold.unit:
        return ""
    return (
        "The formula is used outside its range: it covers 100 MHz to 6 GHz, up to 50 mm. "
        f"Here {trial.threshold.clause} holds {number(trial.amount)} mW against "
        f"{number(trial.threshold.limit)} mW."
    )


def _check_limit(examiner: Examiner, claim: Claim) -> None:
    figure, quantity, trial = claim.entry.figure, claim.quantity(limit_of), _trial(claim)
    expected = limit_of(trial, claim.in_mw)
    # With no unit, a v06 limit may be the threshold in mW that the figure allows.
    rights = {expected, limit_of(trial, True)} if claim.method == _EXCLUSION else {expected}
    if any(
        examiner.fits(figure, right) and figure.value < right * _FAIR_ROUNDING_OF_A_LIMIT
        for right in rights
    ):
        examiner.checked += 1
        return
    slips = [(cause, quantity(case)) for cause, case in rule_slips(claim.case)]
    inside = claim.case.but(band=Band(1000, 1000), distance_mm=5.0)
    if outside := _outside_the_formula(claim, trial):
        slips += [(outside, quantity(inside.but(body=body))) for body in ("trunk", "limb")]
    reasons = [
        f"{method} does not apply. {reason}"
        for method in claim.case.methods()
        if claim.method != MPE != method and isinstance(reason := claim.case.trial(method), str)
    ]
    basis = f"{claim.method} gives it at {number(trial.threshold.frequency_mhz, 6)} MHz."
    cause = examiner.cause(figure, expected, slips, " ".join([basis, *reasons[:1]]))
    examiner.differs(claim.entry, expected, cause)


def _trial(claim: Claim) -> Trial:
    trial = claim.case.trial(claim.method)
    assert isinstance(trial, Trial)
    return trial


def _right_cases(examiner: Examiner, case: Case) -> Iterator[Case]:
    """The case as it is, from the row's rounded steps, and by the habits that are no fault."""
    own = case.transmitter
    setting = {"distance_mm": own.distance_mm, "body": own.body, "population": own.population}
    for right in (case, *(rounded.but(**setting) for rounded in examiner.rounded)):
        yield right
        yield from cautious_habits(right)


def _slips(examiner: Examiner, case: Case) -> Iterator[Slip]:
    yield from power_slips(case, examiner.row.powers)
    yield from rule_slips(case)


def _check_value(examiner: Examiner, claim: Claim) -> None:
    case, quantity, trial = claim.case, claim.quantity(value_of), _trial(claim)
    others = [replace(case, compared=name) for name in (CONDUCTED, EIRP, ERP)]
    others = [] if claim.method == MPE else others
    lower = [other for other in others if (quantity(other) or 0) < (quantity(case) or 0)]
    is_figure = not trial.threshold.unit and not claim.in_mw

    def also_right() -> Iterator[float | None]:
        yield from map(quantity, _right_cases(examiner, case))
        yield from (quantity(other) for other in others if other not in lower)
        if is_figure:
            yield from (trial.value, round_half_up(trial.amount) * trial.threshold.per_mw)
            yield trial.amount  # with no unit, it may be the power itself

    def slips() -> Iterator[Slip]:
        if outside := _outside_the_formula(claim, trial):
            in_range = quantity(case.but(band=Band(1000, 1000), distance_mm=5.0))
            yield outside, case.scaled(claim.entry.figure.value / trial.amount if in_range else 1)
        for other in lower:
            rule = f"where the rule compares the {trial.compared}"
            yield f"The lower power was compared: the {other.compared}, {rule}.", other
        yield from _slips(examiner, case)

    rounding = f"With the KDB's rounding it is {trial.value:.1f}." if is_figure else ""
    examiner.judge(
        claim.entry, quantity, case, also_right=also_right(), slips=slips(), otherwise=rounding
    )


def _check_distance(examiner: Examiner, entry: Entry) -> None:
    """A safe distance may be rounded up, and as far as the lab likes."""
    claim = Claim(entry, _case_for(examiner, entry.column).but(distance_mm=FAR_MM), MPE, False)
    if isinstance(reason := claim.case.trial(MPE), str):
        examiner.differs(entry, None, f"The formula is used outside its range. {reason}")
        return
    quantity = claim.quantity(lambda trial, _: reach_mm(trial))
    rights = [quantity(case) or 0 for case in _right_cases(examiner, claim.case)]
    is_tenfold = entry.figure.value > MOBILE_MM and examiner.fits(entry.figure, 10 * rights[0])
    if entry.figure.value > rights[0] and not is_tenfold:
        rights.append(entry.figure.value)
    examiner.judge(
        entry, quantity, claim.case, also_right=rights, slips=_slips(examiner, claim.case)
    )


def _check_headroom(
    examiner: Examiner, entry: Entry, values: list[Claim], limits: list[Claim]
) -> None:
    """A ratio, a margin or a highest gain: all follow from value over limit."""
    role, figure = entry.column.role, entry.figure
    claims = limits + values or [Claim(entry, examiner.case, MPE, False)]
    claim = claims[0]
    if isinstance(claim.case.trial(claim.method), str):
        examiner.skip(entry.column, "The row prints no value or limit that it could follow from.")
        return
    limit = limit_of(_trial(claim), claim.in_mw)
    forms: list[Callable[[float], float]]
    if role is Role.MAX_GAIN:
        forms = [lambda ratio: db_to_ratio(claim.case.transmitter.gain_dbi or 0) / ratio]
    elif role is Role.RATIO:
        forms = [lambda ratio: ratio] + [lambda ratio: 100 * ratio] * (not figure.unit)
    elif figure.unit == "%":
        forms = [lambda ratio: 1 - ratio, lambda ratio: ratio]
    elif figure.is_level:
        forms = [lambda ratio: 1 / ratio, lambda ratio: ratio]
    elif figure.unit:
        forms = [lambda ratio: limit * (1 - ratio), lambda ratio: limit * (ratio - 1)]
    else:
        examiner.skip(entry.column, "A margin with no unit could be a ratio, a difference or dB.")
        return
    ratio = claim.quantity(lambda trial, _: ratio_of(trial))
    ratios = [ratio(case) for case in _right_cases(examiner, claim.case)] + [_trial(claim).ratio]
    ratios += [value.entry.figure.value / limit for value in values]
    ratios += [
        v.entry.figure.value / m.entry.figure.value
        for v in values
        for m in limits
        if m.entry.figure.value
    ]
    rights = [form(each) for form in forms for each in ratios if each]
    if role is Role.MAX_GAIN and figure.value < rights[0]:
        rights.append(figure.value)  # a limit on EIRP may allow less than exposure does
    quantity = claim.quantity(lambda trial, _: forms[0](ratio_of(trial)))
    examiner.judge(
        entry, quantity, claim.case, also_right=rights, slips=_slips(examiner, claim.case)
    )
