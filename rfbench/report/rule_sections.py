"""A section for each rule set: its limits, the results, their working, and the sums."""

import re
from collections.abc import Iterator, Sequence
from itertools import groupby

from rfbench.exposure import RULE_SETS, Assessment
from rfbench.exposure.measured import MEASURED
from rfbench.exposure.results import Check, Evaluation, LimitTable, Sum
from rfbench.report.device_sections import MOST_WORKED
from rfbench.report.document import (
    Block,
    Heading,
    Paragraph,
    Row,
    Table,
    Text,
    Working,
    exact,
    margin,
    numeric,
    ratio,
    row,
    table,
    typeset,
    without_advice,
)
from rfbench.report.formulas import legend, with_proper_units
from rfbench.rf import display
from rfbench.rf.rounding import round_up

_RESULT_HEADINGS = (
    *("Mode", "Compared", "f (MHz)", "d (mm)", "Value", "Unrounded", "Limit", "Unit"),
    *("Ratio", "Margin (dB)", "Least d (mm)", "Result"),
)
_LEAST_DISTANCE = "“Least d” is the distance at which the power density equals its limit."
_HOW_TO_READ = (
    "Each mode is evaluated at the worst frequency of its band, which covers every channel. One "
    "method is enough: the marked row is the one on which the mode's verdict rests."
)


def rule_sections(result: Assessment) -> Iterator[Block]:
    rows_used: dict[str | None, set[int]] = {}
    for check in (check for each in result.evaluations for check in each.checks):
        rows_used.setdefault(check.table, set()).update(check.table_rows)
    radios = {mode.name: mode.radio for mode in result.transmitters}
    shown: set[object] = set()  # rule sets share tables and calculations
    for evaluation in result.evaluations:
        yield Heading(evaluation.title)
        titles = {check.table for check in evaluation.checks}
        if tables := [each for each in RULE_SETS[evaluation.rules].tables if each.title in titles]:
            yield Heading("Limits", 2)
        for limits in tables:
            if limits in shown:
                yield Paragraph(f"The limits of {limits.title}, are given above.")
            else:
                yield _limits(limits, rows_used[limits.title])
            shown.add(limits)
        yield from _workings(evaluation, radios, shown)
        yield from _results(evaluation, explained=evaluation is result.evaluations[0])
        yield from _simultaneous(evaluation)


def _met(judged: Check | Sum) -> str:
    return "met" if judged.passed else "NOT MET" if judged.decides else "not met"


def _under(condition: str, text: str) -> str:
    return f"{condition}: {text}" if condition else text


def _limits(limits: LimitTable, used: set[int]) -> Table:
    def cell(text: str) -> Text:
        return Text(text, float(text)) if re.fullmatch(r"[\d.]+", text) else typeset(text)

    return table(
        limits.title,
        [with_proper_units(heading) for heading in limits.headings],
        (row(*map(cell, cells), marked=i in used) for i, cells in enumerate(limits.rows)),
        typeset(f"The marked rows are used. {limits.note}".strip()),
    )


def _results(evaluation: Evaluation, *, explained: bool) -> Iterator[Block]:
    groups: dict[str, list[Row]] = {}
    for check in evaluation.checks:
        if check.applies:
            group = _under(check.condition, f"{check.title}, {check.clause}")
            groups.setdefault(group, []).append(_result_row(check, group))
    for outcome in evaluation.outcomes:
        if outcome.method is None:
            group = _under(outcome.condition, "No method applies")
            blanks = [""] * (len(_RESULT_HEADINGS) - 2)
            unsettled = row(outcome.transmitter, *blanks, "UNKNOWN", marked=True, group=group)
            groups.setdefault(group, []).append(unsettled)
    notes = [_HOW_TO_READ] * explained
    notes += [_LEAST_DISTANCE] * any(c.min_distance_mm is not None for c in evaluation.checks)
    yield Heading("Results", 2)
    rows = (each for group in groups.values() for each in group)
    yield table(f"Results under {evaluation.title}", _RESULT_HEADINGS, rows, " ".join(notes))
    if reasons := tuple(_reasons(evaluation)):
        yield Working("Methods that do not apply", reasons)


def _result_row(check: Check, group: str) -> Row:
    assert check.value is not None and check.limit is not None
    value, limit = display.against_limit(check.value, check.limit, check.unit)
    reach_mm = check.min_distance_mm
    return row(
        check.transmitter,
        (check.compared or "").replace("conducted power", "Conducted"),
        numeric(check.frequency_mhz, ".7g"),
        exact(check.distance_mm),
        Text(value, check.value),
        numeric(check.unrounded_value),
        Text(limit, check.limit),
        with_proper_units(check.unit or ""),
        ratio(check.ratio),
        margin(check.margin_db),
        "" if reach_mm is None else Text(f"{round_up(reach_mm, 1):.1f}", reach_mm),
        _met(check),
        marked=check.decides,
        group=group,
    )


def _reasons(evaluation: Evaluation) -> Iterator[Text]:
    modes: dict[tuple[str, str, str | None], list[str]] = {}
    for check in evaluation.checks:
        if not check.applies:
            key = (check.condition, check.title, check.reason)
            modes.setdefault(key, []).append(check.transmitter)
    for (condition, title, reason), names in modes.items():
        everyone = len(names) == sum(each.condition == condition for each in evaluation.outcomes)
        subject = title if everyone else f"{title}, for {display.listed(names, '; ')}"
        yield Text(f"{_under(condition, subject)}. {reason}")


def _workings(
    evaluation: Evaluation, radios: dict[str, str], shown: set[object]
) -> Iterator[Block]:
    """The worst mode of each radio, and of each method that any mode meets."""
    applied = sorted((c for c in evaluation.checks if c.applies), key=lambda c: -(c.ratio or 0))
    of_radio: dict[tuple[str, str], Check] = {}
    of_method: dict[tuple[str, str], Check] = {}
    for check in applied:
        if check.decides:
            of_radio.setdefault((check.condition, radios[check.transmitter]), check)
        if check.decides or check.passed:
            of_method.setdefault((check.condition, check.method), check)
    chosen = {*list(of_radio.values())[:MOST_WORKED], *of_method.values()}
    workings = [_working(check, shown) for check in evaluation.checks if check in chosen]
    if not workings:
        return
    yield Heading("Calculation", 2)
    yield from workings
    if symbols := legend(p for each in workings for line in each.lines for p in line.pieces):
        yield Working("Symbols", (typeset(symbols),))
    if len(radios) > len({check.transmitter for check in chosen}):
        yield Paragraph("These are the worst cases. The other modes follow the same steps.")


def _working(check: Check, shown: set[object]) -> Working:
    title = _under(check.condition, f"{check.title}, {check.transmitter}")
    if (title, check.working) in shown:
        return Working(title, (typeset(f"As worked above: {check.working[-1]}"),))
    shown.add((title, check.working))
    if check.method == MEASURED:  # its working quotes the user
        return Working(title, (Text(" ".join(check.working)),))
    return Working(title, tuple(_run_together(check.working)))


def _run_together(working: Sequence[str]) -> Iterator[Text]:
    """Sentences form a paragraph, and a formula with a fraction has a line of its own."""
    lines = (typeset(line, stacked=True) for line in working)
    for tall, alike in groupby(lines, lambda line: any(piece.tall for piece in line.pieces)):
        if tall:
            yield from alike
        else:
            yield typeset(" ".join(line.text for line in alike))


def _simultaneous(evaluation: Evaluation) -> Iterator[Block]:
    sums = evaluation.simultaneous
    if not sums:
        return
    methods = {check.method: check.title for check in evaluation.checks}
    rules = dict.fromkeys(
        f"{s.title}: {s.working[0] if s.decides else without_advice(s.working[0])}" for s in sums
    )
    yield Heading("Simultaneous transmission", 2)
    yield table(
        f"Radios that transmit together, under {evaluation.title}",
        ("Radio", "Worst mode", "Method", "Ratio", "Limit", "Margin (dB)", "Result"),
        (line for each in sums for line in _sum_rows(each, methods)),
        " ".join(rules).replace("`", ""),
    )


def _sum_rows(total: Sum, methods: dict[str, str]) -> Sequence[Row]:
    group = _under(total.condition, f"{total.title}, {total.clause}")
    terms = [
        row(
            *(term.radio, term.transmitter, methods.get(term.method or "", "None gives a ratio")),
            *(ratio(term.ratio), "", "", ""),
            group=group,
        )
        for term in total.terms
    ]
    outcome = _met(total) if total.sum is not None else "UNKNOWN"
    last = row(
        *("Sum", "", "", ratio(total.sum), numeric(total.limit), margin(total.margin_db)),
        outcome if total.decides else f"{outcome}; not relied on",
        marked=total.decides,
        group=group,
    )
    return [*terms, last]
