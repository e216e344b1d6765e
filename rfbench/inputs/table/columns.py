"""Settles what each column of a table holds, from its heading, its cells and the options."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from rfbench.errors import InputError, suggest
from rfbench.inputs.grid import Cell
from rfbench.inputs.table.cells import is_empty, starts_with_figure
from rfbench.inputs.table.headings import (
    NAMES,
    POWERS,
    Heading,
    Role,
    Stage,
    is_power_unit,
    read_heading,
    spelt,
)
from rfbench.inputs.table.layout import Block, plain
from rfbench.inputs.table.options import TableOptions
from rfbench.rf.quantities import normalise

WORDS = {
    Role.BODY: {
        "implant": r"implant",
        "trunk": r"trunk|head|body|\b1.?g",
        "limb": r"limb|extremit|wrist|\b10.?g",
    },
    Role.POPULATION: {
        "general": r"general|public|(un|no[nt]).?(controlled|occupational)",
        "occupational": r"occupational|controlled|worker",
    },
}
FREQUENCIES = (Role.FREQUENCY, Role.LOW_FREQUENCY, Role.HIGH_FREQUENCY)
DIRECTIONAL = r"directional|total|composite|combined"
NET_OF_LOSS = r"minus|net|(incl|with|after).*(loss|cable)"

_STAGED_ROLES = {stage.value: stage for stage in (Stage.TARGET, Stage.MAXIMUM, Stage.AVERAGED)}
_MULTIPLIER = r"factor|reflect|mimo|stream|chain|array|beamform|correction|offset"
_CELL_UNIT = re.compile(r"\d ?([a-z%][a-z/^2 ]*)\)?$")
_PER_BANDWIDTH = re.compile(r"(dbm|dbw|w) ?(/|per) ?\d* ?[km]?hz", re.IGNORECASE)
_FIRST_NUMBER = re.compile(r"-?\d+(?:[.,]\d+)?")
_LARGEST_USUAL_TOLERANCE_DB = 3


@dataclass(frozen=True)
class Column:
    index: int
    heading: Heading
    role: Role | None
    stage: Stage
    units: tuple[str, ...]
    chosen: bool = False  # by --column

    def __str__(self) -> str:
        return f'"{self.heading.text}"' if self.heading.text else f"column {self.index + 1}"

    @property
    def handle(self) -> str:
        """What to type for it in an option."""
        return self.heading.text or str(self.index + 1)

    @property
    def purpose(self) -> str:
        if self.role not in POWERS or self.stage is Stage.MEASURED:
            return str(self.role)
        return f"{'tune-up maximum' if self.stage is Stage.MAXIMUM else self.stage} {self.role}"


@dataclass(frozen=True)
class Choices:
    """The `--column` and `--unit` options, by heading."""

    roles: dict[str, str]
    units: dict[str, str]

    @classmethod
    def of(cls, options: TableOptions) -> "Choices":
        roles, units = {}, {}
        for choice in options.column:
            role, _, heading = (part.strip() for part in choice.partition("="))
            known = [*Role, *_STAGED_ROLES]
            if not heading:
                raise InputError(f'--column {choice}: write ROLE=HEADING, such as "power=Pout".')
            if role.lower() not in known:
                raise InputError(f'--column: "{role}" is not a role. {suggest(role, known)}')
            roles[heading] = role.lower()
        for choice in options.unit:
            heading, _, unit = (part.strip() for part in choice.rpartition("="))
            if not heading or not unit:
                raise InputError(f'--unit {choice}: write HEADING=UNIT, such as "Gain=dBi".')
            units[heading] = spelt(unit)
        return cls(roles, units)

    def check_against(self, columns: Sequence[Column], name: str) -> None:
        for heading in (*self.roles, *self.units):
            if not any(_is_called(column, heading) for column in columns):
                headings = dict.fromkeys(column.handle for column in columns)
                raise InputError(f'{name} has no column "{heading}". {suggest(heading, headings)}')


def settle_columns(block: Block, choices: Choices, has_frequency: bool) -> list[Column]:
    """`has_frequency`: an option gives it, so that a band's name need not stand in."""
    width = max(map(len, [block.headings, *block.rows]))
    texts = [_texts(block, index) for index in range(width)]
    headings = block.headings + [""] * (width - len(block.headings))
    columns = [_column(n, heading, texts[n], choices) for n, heading in enumerate(headings)]
    columns = [column for column in columns if column.heading.text or texts[column.index]]
    for position, column in enumerate(columns):
        if column.role is Role.TOLERANCE and not column.chosen:
            columns[position] = _tolerance_or_power(column, columns, texts)
    columns = [
        column if column.chosen else _among_others(column, columns, texts, has_frequency)
        for column in columns
    ]
    for column in columns:
        _refuse_unknown(column, texts[column.index])
    return columns


def word_for(role: Role, text: str) -> str | None:
    """The body part or the population that a text names."""
    words = WORDS[role].items()
    return next((word for word, pattern in words if re.search(pattern, text, re.I)), None)


def cell_at(row: Sequence[Cell], index: int) -> Cell | None:
    return row[index] if index < len(row) and not is_empty(row[index].text) else None


def _texts(block: Block, index: int) -> list[str]:
    cells = (cell_at(row, index) for row in block.rows)
    return [normalise(cell.text[:200]).lower() for cell in cells if cell]


def _is_called(column: Column, typed: str) -> bool:
    heading = column.heading
    return plain(typed) in (plain(heading.text), plain(heading.words), str(column.index + 1))


def _column(index: int, text: str, texts: list[str], choices: Choices) -> Column:
    heading = read_heading(text)
    column = Column(index, heading, heading.role, heading.stage, heading.units)
    for typed, unit in choices.units.items():
        if _is_called(column, typed):
            column = replace(column, units=(unit,))
    for typed, role in choices.roles.items():
        if _is_called(column, typed) and role in _STAGED_ROLES:
            kind = column.role if column.role in POWERS else Role.POWER
            return replace(column, role=kind, stage=_STAGED_ROLES[role], chosen=True)
        if _is_called(column, typed):
            return replace(column, role=Role(role), chosen=True)
    unit = _unit_of(column, texts)
    if not heading.units and read_heading(unit).is_only_a_unit:
        column = replace(column, role=read_heading(f"{text} ({unit})").role)
    return _by_cells(column, texts)


def _unit_of(column: Column, texts: list[str]) -> str:
    if column.units:
        return column.units[0]
    found = _CELL_UNIT.search(texts[0]) if texts and starts_with_figure(texts[0]) else None
    return spelt(found[1]) if found else ""


def _by_cells(column: Column, texts: list[str]) -> Column:
    role, figures = column.role, any(map(starts_with_figure, texts))
    if role is Role.VERDICT and figures:
        role = Role.LIMIT if column.heading.says("exclu|exempt") else Role.VALUE
    elif role in (Role.VALUE, Role.LIMIT) and texts and not any(map(_FIRST_NUMBER.search, texts)):
        role = Role.VERDICT
    elif role in WORDS and not any(word_for(role, text) for text in texts):
        role = None
    elif role is Role.POWER and texts and all(text.startswith(("±", "+/-")) for text in texts):
        role = Role.TOLERANCE
    elif role is Role.DUTY and not column.units:
        return replace(column, units=_duty_units(column, texts))
    return replace(column, role=role)


def _duty_units(column: Column, texts: list[str]) -> tuple[str, ...]:
    """Bare numbers are percentages where none can be a fraction, and fractions where all can."""
    bare = _numbers([text for text in texts if _FIRST_NUMBER.fullmatch(text)])
    # A "duty factor" of 8 may mean one part in eight.
    if all(number > (10 if column.heading.says("factor") else 1) for number in bare):
        return ("%",)
    return ("numeric",) if all(number <= 1 for number in bare) else ()


def _numbers(texts: list[str]) -> list[float]:
    found = filter(None, map(_FIRST_NUMBER.search, texts))
    return [float(number[0].replace(",", ".")) for number in found]


def _tolerance_or_power(column: Column, columns: list[Column], texts: list[list[str]]) -> Column:
    """Labs head "tolerance" a tolerance, a target with its tolerance, and the maximum itself."""
    own, unit = texts[column.index], _unit_of(column, texts[column.index])
    if any(re.search(r"\d[ a-z(]*(?:±|\+|~|to|- ?\d)", text) for text in own):
        return replace(column, role=Role.POWER, stage=Stage.TARGET)
    signed = any(text.startswith(("±", "+/-", "(±")) for text in own) or "±" in column.heading.text
    before = [other for other in columns[: column.index] if other.role in POWERS]
    if column.heading.says("for tolerance") and before and not (unit or signed):
        return replace(column, role=before[-1].role, stage=Stage.MAXIMUM, units=before[-1].units)
    if signed or not own or not is_power_unit(unit):
        in_db = any(
            _unit_of(c, texts[c.index]).startswith("db") for c in columns if c.role in POWERS
        )
        return replace(column, units=column.units or (("db",) if signed and in_db else ()))
    powers = [c for c in columns if c.role is Role.POWER and _unit_of(c, texts[c.index]) == unit]
    numbers = _numbers(own)
    pairs = zip(numbers, _numbers(texts[powers[0].index]) if powers else (), strict=False)
    can_be_maximum = all(number >= power - 1 for number, power in pairs)
    can_be_tolerance = (
        any(other.role in POWERS for other in columns)
        and not column.heading.says("max")
        and unit == "dbm"
        and all(0 <= number <= _LARGEST_USUAL_TOLERANCE_DB for number in numbers)
    )
    has_maximum = any(c.role in POWERS and c.stage is not Stage.MEASURED for c in columns)
    if can_be_tolerance and (has_maximum or not can_be_maximum):
        return column
    if can_be_maximum and not can_be_tolerance:
        return replace(column, role=Role.POWER, stage=Stage.MAXIMUM)
    raise InputError(
        f"{column} could hold the tolerance or the tune-up maximum. Give "
        f'--column "tolerance={column.handle}" or --column "maximum={column.handle}".'
    )


def _among_others(
    column: Column, columns: list[Column], texts: list[list[str]], has_frequency: bool
) -> Column:
    """Some headings mean one thing alone, and another beside a better column."""
    role, heading, own = column.role, column.heading, texts[column.index]
    roles = {other.role for other in columns}
    rivals = [other for other in columns if other.role is role and other is not column]
    if role and any(rival.chosen and rival.stage is column.stage for rival in rivals):
        role = Role.IGNORE
    elif role is Role.BAND:
        in_hertz = heading.says("freq") or any(unit.endswith("hz") for unit in column.units)
        named_in_hertz = not has_frequency and all("hz" in text for text in own)
        is_frequency = (in_hertz or named_in_hertz) and roles.isdisjoint(FREQUENCIES)
        role = Role.FREQUENCY if is_frequency else Role.LABEL
    elif role is Role.GAIN and not heading.says(DIRECTIONAL):
        outranked = any(rival.heading.says(DIRECTIONAL) for rival in rivals)
        repeats = heading.says(NET_OF_LOSS) and any(not r.heading.says(NET_OF_LOSS) for r in rivals)
        role = Role.IGNORE if outranked or repeats else role
    elif role is Role.POWER and Role.LIMIT in roles and _picks_a_power(column, columns, texts):
        role = Role.VALUE
    elif role is Role.DISTANCE and heading.says("calc") and rivals:
        role = Role.MIN_DISTANCE
    elif role is None and column is columns[0] and roles.isdisjoint(NAMES - {Role.LABEL}):
        role = Role.MODE if any(not starts_with_figure(text) for text in own) else None
    return replace(column, role=role)


def _picks_a_power(column: Column, columns: list[Column], texts: list[list[str]]) -> bool:
    """Whether it repeats the conducted or the radiated power, as the one held against the limit."""
    before = [other for other in columns if other.index < column.index and other.role in POWERS]
    alike = [other for other in before if other.units == column.units]
    repeated = {text for other in alike for text in texts[other.index]}
    roles = {other.role for other in before}
    return (
        Role.POWER in roles
        and len(roles) > 1
        and not column.heading.says("conducted|tune")
        and repeated.issuperset(texts[column.index])
    )


def _refuse_unknown(column: Column, texts: list[str]) -> None:
    """An unknown level or power could raise the exposure; figures with no heading may have slid."""
    if column.chosen or not any(map(starts_with_figure, texts)):
        return
    if column.role in POWERS and _PER_BANDWIDTH.search(normalise(column.heading.text)):
        raise InputError(
            f"{column} is a power in part of the bandwidth. Add the whole power, and give "
            f'--column "ignore={column.handle}".'
        )
    if column.role is Role.DUTY and column.units == ("db",) and column.heading.says("correct"):
        raise InputError(
            f"{column} could be 10 log or 20 log of the duty cycle. Write the duty cycle in %, "
            f'or give --column "duty={column.handle}" if it is 10 log.'
        )
    if column.role:
        return
    unit = _unit_of(column, texts)
    if not column.heading.text and column.index > 0:
        problem = "has figures but no heading. Check the row for a stray delimiter, or give"
    elif unit.startswith("db") or is_power_unit(unit) or column.heading.says(_MULTIPLIER):
        problem = "could bear on the exposure, and rfbench does not know the heading. Give"
    else:
        return
    raise InputError(
        f'{column} {problem} --column "ROLE={column.handle}", with a role such as power, '
        "tolerance, gain, antennas or ignore."
    )
