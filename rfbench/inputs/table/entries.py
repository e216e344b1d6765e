"""One row's figures by role, with whatever the headings and the options add to them."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from rfbench.errors import InputError, suggest
from rfbench.inputs.grid import Cell
from rfbench.inputs.table.cells import (
    Figure,
    MissingUnitError,
    Notation,
    read_duty,
    read_figures,
)
from rfbench.inputs.table.columns import Column
from rfbench.inputs.table.headings import POWERS, Role, Stage, read_heading
from rfbench.inputs.table.notes import Notes
from rfbench.inputs.table.options import TableOptions, flag
from rfbench.rf.quantities import DecimalMark

# Two printed figures this close are one value: 27 dBm is written 500 mW, and pi 3.14.
SAME = 1.006

_MARKS: dict[str, DecimalMark] = {"point": ".", "comma": ","}
_HOLD_AT_A_DISTANCE = {
    Role.FIELD_DISTANCE: (Role.FIELD,),
    Role.DISTANCE: (Role.DENSITY, Role.VALUE, Role.LIMIT),
}
_AFTER_AT = {
    Role.FREQUENCY: re.compile(r"@\s*(\d.*z|\d.*[㎒㎓])", re.IGNORECASE),
    Role.FIELD_DISTANCE: re.compile(r"@\s*(\d.*m\w*)", re.IGNORECASE),
}
_STATED_ELSEWHERE = {Role.TOLERANCE, *_HOLD_AT_A_DISTANCE, *_AFTER_AT}


@dataclass(frozen=True, slots=True)
class Entry:
    """A figure, and where it stands."""

    column: Column
    cell: Cell
    figure: Figure


@dataclass(frozen=True)
class Source:
    """What the rows of one table share."""

    name: str  # of the file; empty where the options are all there is
    options: TableOptions
    notations: dict[int, Notation]  # by column
    notes: Notes
    used_options: set[str]


@dataclass(frozen=True)
class Record:
    """The filled cells of one row."""

    source: Source
    place: str
    cells: dict[Role, list[tuple[Column, Cell]]]
    columns: list[Column]

    def note(self, text: str) -> None:
        self.source.notes.add(text, self.place)

    def error(self, problem: str) -> InputError:
        where = ", ".join(filter(None, (self.source.name, self.place)))
        return InputError(f"{where}: {problem}" if where else problem)

    def own(self, role: Role) -> list[tuple[Column, Cell]]:
        """What the table itself says: in the role's column, else in another's cell or heading."""
        if found := self.cells.get(role):
            return found
        column_stating, text = self._stated_elsewhere(role)
        if column_stating is None:
            return []
        self.source.notes.add(f"The {role} is taken from {column_stating}")
        return [(_outside(role, column_stating.heading.text), Cell(text, self.place))]

    def supplied(self, role: Role) -> list[tuple[Column, Cell]]:
        key = role.replace("-", "_")
        text = getattr(self.source.options, key, None)
        if not text:
            return []
        self.source.used_options.add(flag(key))
        if self.source.name:
            self.source.notes.add(f"{flag(key)} {text} is used where the table gives no {role}")
        return [(_outside(role, flag(key)), Cell(text, ""))]

    def find(self, role: Role) -> list[tuple[Column, Cell]]:
        return self.own(role) or self.supplied(role)

    def entries(self, role: Role, cells: list[tuple[Column, Cell]]) -> list[Entry]:
        entries = []
        for column, cell in cells:
            with self.reading(column, cell) as notation:
                if role is Role.DUTY:
                    figures: tuple[Figure, ...] = (read_duty(cell, column.units, notation),)
                else:
                    figures = read_figures(cell, role, column.units, notation)
            entries += [Entry(column, cell, figure) for figure in figures]
        return entries

    @contextmanager
    def reading(self, column: Column, cell: Cell) -> Iterator[Notation]:
        """Gives the cell's notation, and adds its place to any error."""
        cell.checked(self.source.name)
        try:
            yield self.source.notations.get(column.index) or stated_notation(self.source.options)
        except InputError as error:
            if not cell.place:
                raise InputError(f"{column.handle}: {error}") from None
            remedy = ""
            if isinstance(error, MissingUnitError):
                remedy = f' Or put the unit in the heading, or give --unit "{column.handle}=UNIT".'
            raise InputError(
                f"{self.source.name}, {cell.place} ({column}): {error}{remedy}"
            ) from None

    def two_candidates(self, role: Role, first: Entry, second: Entry) -> InputError:
        handles = [first.column.handle, second.column.handle]
        if handles[0] == handles[1]:
            handles = [str(first.column.index + 1), str(second.column.index + 1)]
        return self.error(
            f"the {role} could be {first.cell.text} under {first.column} or {second.cell.text} "
            f'under {second.column}. Give --column "{role}={handles[0]}" or '
            f'--column "{role}={handles[1]}"; where the two add up, put their total in a column '
            f'headed "Total {role}".'
        )

    def _stated_elsewhere(self, role: Role) -> tuple[Column | None, str]:
        if role not in _STATED_ELSEWHERE:
            return None, ""
        for power in POWERS if role in _AFTER_AT else ():
            for column, cell in self.cells.get(power, ()):
                if found := _AFTER_AT[role].search(cell.text[:200]):
                    return column, found[1]
        for column in self.columns:
            heading = column.heading
            if heading.distance and column.role in _HOLD_AT_A_DISTANCE.get(role, ()):
                return column, heading.distance
            if role is Role.TOLERANCE and heading.tolerance and column.role in POWERS:
                return column, heading.tolerance
        return None, ""


def stated_notation(options: TableOptions) -> Notation:
    if options.decimal_mark is None:
        return Notation()
    if options.decimal_mark not in _MARKS:
        raise InputError(f"--decimal-mark: {suggest(options.decimal_mark, _MARKS)}")
    return Notation(_MARKS[options.decimal_mark], stated=True)


def agree(first: tuple[float, float], second: tuple[float, float]) -> bool:
    """Whether two spans of rounding can hold the same value."""
    return first[0] <= second[1] * SAME and second[0] <= first[1] * SAME


def _outside(role: Role, origin: str) -> Column:
    """Stands for an option or a heading, to the right of every column."""
    return Column(1 << 20, read_heading(origin), role, Stage.MEASURED, ())
