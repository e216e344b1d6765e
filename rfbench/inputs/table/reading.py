"""Reads every table of a file as one device."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import PurePath

from rfbench.errors import InputError, suggest
from rfbench.exposure.device import Device
from rfbench.inputs.grid import Cell, Grid, read_grids
from rfbench.inputs.table.cells import Notation, decimal_marks_of, starts_with_figure
from rfbench.inputs.table.columns import FREQUENCIES, Choices, Column, cell_at, settle_columns
from rfbench.inputs.table.entries import Record, Source
from rfbench.inputs.table.headings import INPUTS, NAMES, POWERS, Role, Stage, read_heading
from rfbench.inputs.table.layout import Block, Cells, find_tables, place_of
from rfbench.inputs.table.notes import Notes
from rfbench.inputs.table.options import TableOptions
from rfbench.inputs.table.rows import Row, read_row

_HOW_TO_READ = {"--simultaneous", "--decimal-mark", "--sheet", "--column", "--unit"}
# What one mode's rows share. A blank loss or duty cycle is not filled: that would lower exposure.
_SHARED_BY_A_MODE = INPUTS - {Role.LOSS, Role.DUTY, Role.BODY, Role.POPULATION}
_SUM_ROW = re.compile(r"(total|sum|simultaneous)\b|[∑Σ]", re.IGNORECASE)


@dataclass(frozen=True)
class TableReading:
    device: Device
    notes: tuple[str, ...]
    rows: tuple[Row, ...]  # one for each of the device's transmitters
    unused_options: tuple[str, ...]  # as the command line spells them


def read_table(content: bytes, name: str, options: TableOptions) -> TableReading:
    """A device with a transmitter for each row of each table in a delimited or XLSX file."""
    choices = Choices.of(options)
    source = Source(name, options, {}, Notes(), set())
    tables = []
    for grid in _chosen_sheets(read_grids(content, name), source):
        layout = find_tables(grid, name, list(choices.roles))
        for row in layout.text:
            _note_unread(row, source)
        for block in layout.blocks:
            if _lists_limits(block):
                source.notes.add("A table of limits is not read", block.place)
                continue
            try:
                tables.append(
                    (grid, block, settle_columns(block, choices, bool(options.frequency)))
                )
            except InputError as error:
                raise InputError(f"{name}, {block.place}: {error}") from None
    if not tables:
        raise InputError(
            f"{name} holds no table that rfbench can read. It needs a row of headings, such as "
            '"Mode, Frequency (MHz), Power (dBm), Gain (dBi), Distance (cm)", and rows under it.'
        )
    choices.check_against([column for _, _, columns in tables for column in columns], name)
    rows = []
    for grid, block, columns in tables:
        _note_columns(columns, block.place if len(tables) > 1 else "", source.notes)
        notations = {} if options.decimal_mark else _notations(grid, block, columns)
        table = replace(source, notations=notations)
        rows += [read_row(record) for record in _records(block, columns, table)]
    if not rows:
        raise InputError(f"{name} has headings, but no row of figures under them.")
    return _reading(PurePath(name).stem, rows, source)


def read_options(options: TableOptions) -> TableReading:
    """A device with the one transmitter that the options describe."""
    source = Source("", options, {}, Notes(), set())
    return _reading("Transmitter", [read_row(Record(source, "", {}, []))], source)


def _chosen_sheets(grids: list[Grid], source: Source) -> list[Grid]:
    wanted, sheets = source.options.sheet, [grid.sheet for grid in grids if grid.sheet]
    chosen = [g for g in grids if wanted is None or (g.sheet or "").lower() == wanted.lower()]
    if wanted is not None and not chosen:
        raise InputError(
            f'{source.name} has no visible sheet "{wanted}". {suggest(wanted, sheets)}'
        )
    for grid in grids:
        for sheet in grid.hidden_sheets:
            source.notes.add("Hidden sheets are not read", f'"{sheet}"')
        if not any(grid is one for one in chosen):
            source.notes.add("Other sheets are not read", f'"{grid.sheet}"')
    return chosen


def _lists_limits(block: Block) -> bool:
    headings = [read_heading(text) for text in block.headings]
    has_power = any(heading.role in (Role.POWER, Role.EIRP, Role.ERP) for heading in headings)
    return not has_power and any(h.says(r"averag\w+ time|reference period") for h in headings)


def _note_unread(row: Cells, source: Source) -> None:
    text = " ".join(" ".join(dict.fromkeys(cell.text for cell in row)).split())
    shortened = text if len(text) <= 80 else f"{text[:77]}..."
    source.notes.add("Taken as text, and not read", f'{place_of(row)}: "{shortened}"')


def _note_columns(columns: list[Column], place: str, notes: Notes) -> None:
    used = [column for column in columns if column.role not in (None, Role.IGNORE)]
    notes.add("Columns: " + "; ".join(f"{column} as {column.purpose}" for column in used), place)
    if unused := [str(column) for column in columns if column not in used]:
        notes.add(f"Columns not used: {', '.join(unused)}", place)


def _notations(grid: Grid, block: Block, columns: list[Column]) -> dict[int, Notation]:
    """A column's own numbers show its decimal mark; failing those, the whole table's do."""
    own = {
        column.index: decimal_marks_of(
            row[column.index] for row in block.rows if column.index < len(row)
        )
        for column in columns
        if column.role and column.role not in (*NAMES, Role.IGNORE)
    }
    everywhere = {mark for marks in own.values() for mark in marks}
    notations = {}
    for index, marks in own.items():
        marks = marks or everywhere
        comma_likely = "," in marks or (not marks and grid.delimiter == ";")
        notations[index] = Notation(min(marks) if len(marks) == 1 else None, False, comma_likely)
    return notations


def _records(block: Block, columns: list[Column], source: Source) -> Iterator[Record]:
    """Saved as text, a merged cell is blank in every row but its first."""
    used = [(column, column.role) for column in columns if column.role]
    names = [column.index for column, role in used if role in NAMES - {Role.LABEL}]
    of_a_source = _columns_of_a_source(columns)
    above: dict[int, Cell] = {}
    for row in block.rows:
        if not row:
            above = {}
            continue
        filled = {c.index: cell for c, _ in used if (cell := cell_at(row, c.index))}
        label = next(cell.text for cell in row if cell.text)
        has_figures = any(starts_with_figure(filled[n].text) for n in of_a_source if n in filled)
        if not filled or (_SUM_ROW.match(label) and not has_figures):
            _note_unread(row, source)
            continue
        same_mode = all(
            n in above and filled[n].text == above[n].text for n in names if n in filled
        )
        continues = bool(names) and same_mode
        cells: dict[Role, list[tuple[Column, Cell]]] = {}
        for column, role in used:
            index = column.index
            is_blank = index >= len(row) or not row[index].text
            if is_blank and index in above and _is_shared(column, continues, filled, names):
                filled[index] = above[index]
                source.notes.add(f"A blank under {column} repeats the cell above", place_of(row))
            if index in filled:
                cells.setdefault(role, []).append((column, filled[index]))
            elif role in INPUTS:
                source.notes.add(f"{column} is empty", place_of(row))
        above = filled
        yield Record(source, place_of(row), cells, columns)


def _columns_of_a_source(columns: list[Column]) -> list[int]:
    """Where a figure shows that a row called "Total" is a source, and not a sum of other rows."""
    frequencies = [column.index for column in columns if column.role in FREQUENCIES]
    # The total of a mode's antennas is the power that counts.
    by_antenna = any(c.role is Role.LABEL and c.heading.says("ant|port") for c in columns)
    if frequencies and not by_antenna:
        return frequencies
    return [column.index for column in columns if column.role in INPUTS]


def _is_shared(column: Column, continues: bool, filled: dict[int, Cell], names: list[int]) -> bool:
    if column.role in NAMES:
        # A new name starts afresh the columns to its right, but not those to its left.
        return continues or not any(n in filled for n in names if n < column.index)
    is_measurement = column.role in POWERS and column.stage is Stage.MEASURED
    return continues and column.role in _SHARED_BY_A_MODE and not is_measurement


def _reading(name: str, rows: list[Row], source: Source) -> TableReading:
    named = [
        replace(row, transmitter=replace(row.transmitter, name=title, radio=radio))
        for row, (title, radio) in zip(rows, _names(rows), strict=True)
    ]
    device = Device(name=name, transmitters=tuple(row.transmitter for row in named))
    radios = device.radios
    groups = _groups(source.options.simultaneous, radios)
    if groups is None and len(radios) > 1:
        groups = (radios,)
        source.notes.add(
            f"The {len(radios)} radios are taken to transmit together. If they do not, give "
            '--simultaneous none or --simultaneous "RADIO,RADIO". Modes with the same name '
            'under "Radio" never do'
        )
    heeded = _HOW_TO_READ | source.used_options
    unused = tuple(option for option in source.options.given() if option not in heeded)
    return TableReading(
        replace(device, simultaneous=groups), source.notes.sentences(), tuple(named), unused
    )


def _names(rows: list[Row]) -> list[tuple[str, str]]:
    """A name of its own for each row, and its radio."""

    def text(row: Row, *roles: Role) -> str:
        cells = [cell for role in roles for _, cell in row.record.cells.get(role, ())]
        name = row.record.source.name
        return " ".join(" ".join(dict.fromkeys(cell.checked(name) for cell in cells)).split())

    modes = [text(row, Role.TECHNOLOGY, Role.MODE) or text(row, Role.MODULATION) for row in rows]
    names = [
        mode or text(row, Role.RADIO, Role.LABEL) or str(row.transmitter.band)
        for row, mode in zip(rows, modes, strict=True)
    ]
    names = _told_apart(names, [text(row, Role.RADIO, Role.MODULATION, Role.LABEL) for row in rows])
    names = _told_apart(names, [str(row.transmitter.band) for row in rows])
    names = _told_apart(names, [f"({row.record.place})" for row in rows])
    names = _told_apart(names, [f"#{number}" for number in range(1, len(rows) + 1)])
    return [
        (name, text(row, Role.RADIO) or mode or name)
        for row, name, mode in zip(rows, names, modes, strict=True)
    ]


def _told_apart(names: list[str], details: list[str]) -> list[str]:
    """Add its detail to a name, where rows of that name differ in it."""
    kinds = Counter(name for name, _ in set(zip(names, details, strict=True)))
    return [
        f"{name} {detail}".strip() if kinds[name] > 1 else name
        for name, detail in zip(names, details, strict=True)
    ]


def _groups(stated: tuple[str, ...], radios: tuple[str, ...]) -> tuple[tuple[str, ...], ...] | None:
    if not stated:
        return None
    if [group.lower() for group in stated] == ["none"]:
        return ()
    groups = []
    for group in stated:
        members = tuple(dict.fromkeys(map(str.strip, group.split("," if "," in group else "+"))))
        for member in members:
            if member not in radios:
                hint = suggest(member, radios[:50])
                raise InputError(f'--simultaneous: there is no radio "{member}". {hint}')
        if len(members) < 2:
            raise InputError(f'--simultaneous {group}: name two or more radios, or write "none".')
        groups.append(members)
    return tuple(groups)
