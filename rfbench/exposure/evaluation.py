"""A device under one rule set: every condition's checks and sums, and what follows from them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from rfbench.exposure.device import Device
from rfbench.exposure.method import RuleSet
from rfbench.exposure.results import Check, Evaluation, Separation, Sum, Verdict, WorstCase, worst
from rfbench.exposure.source import Source
from rfbench.exposure.together import Tally, sums_of
from rfbench.rf.display import distance, listed
from rfbench.rf.rounding import at_most


@dataclass(frozen=True)
class Scene:
    """The transmitters of one condition under one rule set, and the tallies of each group."""

    condition: str
    sources: list[Source]
    groups: list[list[Tally]]


def evaluation_of(rule_set: RuleSet, scenes: Sequence[Scene], device: Device) -> Evaluation:
    results = [source.results() for scene in scenes for source in scene.sources]
    outcomes = tuple(outcome for outcome, _ in results)
    checks = tuple(check for _, its_checks in results for check in its_checks)
    sums = tuple(s for scene in scenes for group in scene.groups for s in sums_of(group, device))
    verdicts = [(outcome.condition, outcome.verdict) for outcome in outcomes]
    verdicts += [(each.condition, each.verdict) for each in sums if each.decides]
    not_passed = {condition for condition, verdict in verdicts if verdict is not Verdict.PASS}
    next_steps = [(o.transmitter, o.condition, o.next_step) for o in outcomes]
    next_steps += [(_subject(each), each.condition, each.next_step) for each in sums]
    case = max(_cases(checks, sums), key=lambda case: case.ratio, default=None)
    misleads = case is not None and bool(not_passed) and at_most(case.ratio, 1)
    return Evaluation(
        rules=rule_set.id,
        title=rule_set.title,
        verdict=worst(verdict for _, verdict in verdicts),
        checks=checks,
        simultaneous=sums,
        outcomes=outcomes,
        worst_case=None if misleads else case,
        separations=tuple(
            _separation(scene)
            for scene in scenes
            if scene.sources and scene.condition not in not_passed
        ),
        next_steps=_gathered(next_steps),
        warnings=_gathered((c.transmitter, c.condition, w) for c in checks for w in c.warnings),
    )


def _subject(each: Sum) -> str:
    return listed(each.radios, " + ")


def _cases(checks: Iterable[Check], sums: Iterable[Sum]) -> Iterator[WorstCase]:
    for check in checks:
        if check.decides and check.ratio is not None:
            yield WorstCase(
                subject=check.transmitter,
                condition=check.condition,
                method=check.method,
                ratio=check.ratio,
                margin_db=check.margin_db,
            )
    for each in sums:
        if each.decides and each.sum is not None and each.limit is not None:
            yield WorstCase(
                subject=_subject(each),
                condition=each.condition,
                method=each.method,
                ratio=each.sum,
                margin_db=each.margin_db,
            )


def _separation(scene: Scene) -> Separation:
    farthest = max((source.situation for source in scene.sources), key=lambda s: s.distance_mm)
    if farthest.distance_mm == 0 or farthest.body == "implant":
        part = "a limb" if farthest.body == "limb" else "the body"
        statement = f"No separation from {part} is needed."
    else:
        part = "a limb" if farthest.on_limb else "the body"
        statement = (
            f"Keep at least {distance(farthest.distance_mm)} between the antenna and {part}."
        )
    return Separation(
        condition=scene.condition, distance_mm=farthest.distance_mm, statement=statement
    )


def _gathered(messages: Iterable[tuple[str, str, str | None]]) -> tuple[str, ...]:
    """Each message once, after those whom it concerns."""
    subjects: dict[str, list[str]] = {}
    for subject, condition, message in messages:
        if message:
            name = f"{subject} ({condition})" if condition else subject
            subjects.setdefault(message, []).append(name)
    return tuple(f"{listed(names)}: {message}" for message, names in subjects.items())
