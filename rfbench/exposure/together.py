"""Radios that transmit together, under one rule set and condition."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

from rfbench.exposure.device import Device
from rfbench.exposure.method import SumRule
from rfbench.exposure.results import Sum, Term, Verdict
from rfbench.exposure.source import Source, margin_db
from rfbench.rf.display import against_limit, distance, listed, number
from rfbench.rf.rounding import at_most


class Share(NamedTuple):
    """What one mode would bring to a sum: infinity, where none of its methods may enter."""

    ratio: float
    method: str | None
    source: Source


def _share(source: Source, rule: SumRule) -> Share:
    ratios = ((rule.share(trial), trial.method) for trial in source.trials)
    ratio, method = min(((r, m) for r, m in ratios if r is not None), default=(math.inf, None))
    return Share(ratio, method, source)


class Tally:
    """One sum rule over one group. `modes` has each radio's shares, the worst first."""

    def __init__(self, rule: SumRule, modes: dict[str, list[Share]]) -> None:
        self.rule = rule
        self.modes = modes
        self.worst = [shares[0] for shares in modes.values()]
        ratios = [share.ratio for share in self.worst]
        self.total = math.fsum(ratios)
        # Sums from either end, not the total less one term: a term may be huge or infinite.
        before = accumulate(ratios, initial=0.0)
        after = list(accumulate(reversed(ratios), initial=0.0))[-2::-1]
        self.others = {radio: b + a for radio, b, a in zip(modes, before, after, strict=False)}

    def total_with(self, source: Source, ratio: float) -> float:
        """The total if this one mode brought `ratio`."""
        radio = source.transmitter.radio
        rivals = [share.ratio for share in self.modes[radio][:2] if share.source is not source]
        return self.others[radio] + max([ratio, *rivals])


def tally_groups(
    sources: Sequence[Source], groups: Iterable[Sequence[str]], rules: Sequence[SumRule]
) -> list[list[Tally]]:
    """For each group with two or more of its radios among `sources`, a tally per sum rule."""
    modes: dict[str, list[Source]] = {}
    for source in sources:
        modes.setdefault(source.transmitter.radio, []).append(source)
    present = dict.fromkeys(tuple(radio for radio in group if radio in modes) for group in groups)

    def ranked(radio: str, rule: SumRule) -> list[Share]:
        return sorted((_share(mode, rule) for mode in modes[radio]), key=lambda s: -s.ratio)

    return [
        [Tally(rule, {radio: ranked(radio, rule) for radio in group}) for rule in rules]
        for group in present
        if len(group) > 1
    ]


def sums_of(tallies: Sequence[Tally], device: Device) -> Iterator[Sum]:
    """The first rule's sum, and each other that is complete and has something else to say."""
    first = tallies[0]
    passing = (t for t in tallies if t.rule.may_decide(device) and t.rule.holds(t.total, device))
    deciding = next(passing, first)
    for tally in tallies:
        if tally is first or tally is deciding or first.total != tally.total < math.inf:
            yield _sum(tally, device, decides=tally is deciding)


def _sum(tally: Tally, device: Device, *, decides: bool) -> Sum:
    rule = tally.rule
    passed, limited = rule.holds(tally.total, device), rule.limited(device)
    total = tally.total if tally.total < math.inf else None
    verdict, next_step = (Verdict.PASS, None) if passed else _shortfall(tally)
    terms = tuple(
        Term(
            radio=share.source.transmitter.radio,
            transmitter=share.source.transmitter.name,
            method=share.method,
            ratio=share.ratio if share.method else None,
        )
        for share in tally.worst
    )
    addition = " + ".join("?" if term.ratio is None else number(term.ratio) for term in terms)
    return Sum(
        radios=tuple(tally.modes),
        condition=tally.worst[0].source.condition,
        method=rule.method,
        title=rule.title,
        clause=rule.clause,
        terms=terms,
        sum=total,
        limit=1.0 if limited else None,
        margin_db=margin_db(total) if limited else None,
        passed=passed,
        decides=decides,
        verdict=verdict,
        next_step=next_step if decides else None,
        working=(
            rule.formula,
            addition if total is None else f"{addition} = {against_limit(total, 1)[0]}",
        ),
    )


def _shortfall(tally: Tally) -> tuple[Verdict, str]:
    """The verdict of a sum that does not pass, and what to do about it."""
    radios = [[share.source for share in shares] for shares in tally.modes.values()]
    if not at_most(math.fsum(max(map(_established, modes)) for modes in radios), 1):
        return Verdict.FAIL, f"Together they exceed the limit. {_common_distance(radios)}"
    sources = [
        share.source for modes in tally.modes.values() for share in modes if not share.method
    ]
    if unmeasured := [s.transmitter.name for s in sources if not s.power.known and not s.trials]:
        return Verdict.INCOMPLETE, f"The sum needs the power of {listed(unmeasured)}."
    remedy = "enter a measured SAR or field as an evaluated result"
    if sources:
        remedy = (
            f"No method gives {listed([s.transmitter.name for s in sources])} a ratio: {remedy}"
        )
        if any(source.transmitter.gain_dbi is None for source in sources):
            remedy += ", or state the antenna gain"
    else:
        largest = max(tally.worst, key=lambda share: share.ratio).source.transmitter.name
        remedy = f"Lower the largest term, {largest}, or {remedy}"
    if all(_within_1_mw(source) for modes in radios for source in modes):
        remedy += ". Each is within 1 mW, so an antenna spacing of 2 cm or more would exempt them"
    return Verdict.EVALUATION_REQUIRED, (
        f"{remedy}. If they never transmit together, leave them out of the simultaneous groups."
    )


def _established(source: Source) -> float:
    """The share of an exposure limit that a source is shown to take, as no exemption can show."""
    ratios = [trial.ratio for trial in source.trials if trial.threshold.conclusive]
    return min(ratios, default=0.0)


def _within_1_mw(source: Source) -> bool:
    return any(trial.method == "1mw" and trial.passed for trial in source.trials)


def _common_distance(radios: Sequence[Sequence[Source]]) -> str:
    if any([t.method for t in s.trials][-1:] != ["mpe"] for modes in radios for s in modes):
        return "Lower the largest terms."
    squares = (max(s.trials[-1].ratio * s.situation.counted_mm**2 for s in m) for m in radios)
    reach_mm = math.sqrt(math.fsum(squares))
    return f"Keep people {distance(reach_mm)} from every antenna, or lower the EIRP or duty."
